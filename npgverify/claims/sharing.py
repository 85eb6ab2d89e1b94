"""What several claims need not each work out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from functools import lru_cache

from npgverify.claims.instance import Instance
from npgverify.engines.balls import BallRun
from npgverify.engines.settling import Settler
from npgverify.engines.starting import set_up
from npgverify.evaluation.models import ModelSource
from npgverify.evaluation.table import Table, Values
from npgverify.language.tree import free_names
from npgverify.mdp.model import MDP
from npgverify.methods.algorithm import Algorithm

Runs = dict[Hashable, BallRun]


class Shared:
    """For claims on one model from one first policy, taken one at a time. It holds values, and never a verdict."""

    def __init__(self, runs: Runs | None = None) -> None:
        self._runs = {} if runs is None else runs
        self._settlers: dict[Hashable, list[tuple[dict[str, Fraction | Table], Settler]]] = defaultdict(list)
        """Each with the values that its source reads."""

    def run(self, rule: Algorithm, instance: Instance, bits: int) -> BallRun:
        values = instance.values
        key = rule, bits, *(values[name] for name in _names_in(rule) if name in values)
        run = self._runs.get(key)
        if run is None:
            run = self._runs[key] = new_run(rule, instance, bits)
            run.keep_many_frames()
        return run

    def settler(self, run: BallRun | None, instance: Instance, bits: int) -> Settler:
        """Claims on one run share the terms of their equal parts, unless they give one parameter different values."""
        values = dict(instance.values)
        candidates = self._settlers[run, instance.mdp is None, bits]
        for known, settler in candidates:
            if all(known[name] == values[name] for name in known.keys() & values.keys()):
                known.update(values)  # no term has read the new names, since a parameter cannot hide a primitive
                return settler
        settler = new_settler(run, instance.mdp, values)
        candidates.append((values, settler))
        return settler


@lru_cache(maxsize=256)
def _names_in(rule: Algorithm) -> list[str]:
    return sorted(set().union(*map(free_names, rule.plain_formulas)))


def new_run(rule: Algorithm, instance: Instance, bits: int) -> BallRun:
    assert instance.mdp is not None
    return set_up(instance.mdp, rule, instance.values, instance.policy).ball_run(bits, enclose=True)


def new_settler(run: BallRun | None, mdp: MDP | None, values: Values) -> Settler:
    return Settler(run.source(values) if run else ModelSource(mdp, values), run)
