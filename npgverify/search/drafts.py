"""Instances in rationals that are cheap to change: the bridge between batches of floats and exact models."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import starmap
from operator import truediv
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb

from npgverify.arithmetic.decimals import readable
from npgverify.arithmetic.floats import as_float
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome, examine
from npgverify.claims.instance import Instance
from npgverify.engines.batch import Batch, BatchTable
from npgverify.errors import LimitError, NotAPolicy, StepError
from npgverify.evaluation.table import Table, read_table
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.tree import FOLDS, free_names
from npgverify.mdp.model import MDP
from npgverify.search.simulation import PLAIN, Lens
from npgverify.search.space import number_at

Part = TypeVar("Part")
Result = TypeVar("Result")
Chances = tuple[Fraction, ...]
TOLERANCES = (3e-2, 1e-3, 1e-6, 1e-11)
_MOST_DENOMINATORS = 8
_LEAST_DECIMAL = 1e-30
_ZERO = Fraction(0)
_BITS = 2048
_FURTHEST_AHEAD = 6000
"""As far as floats go."""


class Action(NamedTuple):
    reward: Fraction
    moves: Chances
    copies: int


class Draft(NamedTuple):
    states: tuple[tuple[Action, ...], ...]
    rho: Chances
    gamma: Fraction
    parameters: dict[str, Fraction]
    tables: Mapping[str, np.ndarray] = {}
    """Fractions, indexed [k, state, column] with length 1 for an axis that is lacking. The last step stands for all
    later ones, and a policy has each column's whole mass."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.states), len(self.states[0])

    @property
    def actions(self) -> int:
        return sum(action.copies for action in self.states[0])

    def instance(self, claim: Claim) -> Instance:
        rewards, moves, copies = ([[action[i] for action in state] for state in self.states] for i in range(3))
        mdp = MDP(rewards, moves, self.gamma, rho=self.rho, copies=copies) if claim.needs_mdp else None
        tables = {key: self._table(claim.declared[key], entries) for key, entries in self.tables.items()}
        fixed = Instance(mdp, {}, tables={key: table for key, table in claim.tables.items() if key in claim.names})
        return Instance(mdp, self.parameters | claim.parameters, tables={**tables, **fixed.fitted().tables})

    def _table(self, parameter: Parameter, entries: np.ndarray) -> Table:
        if parameter.kind is Kind.POLICY:
            entries = entries / np.array([[action.copies for action in state] for state in self.states], object)
        own_axes = tuple(slice(None) if axis in parameter.axes else 0 for axis in "ksa")
        return read_table(parameter.name, entries[own_axes].tolist(), parameter).continued()

    def as_far_as_read(self, instance: Instance) -> Draft:
        """Without the steps of its tables that were never asked for on this instance of it."""
        lengths = {key: instance.tables[key].as_far_as_read().length("k") for key in self.tables}
        return self._replace(tables={key: table[: lengths[key]] for key, table in self.tables.items()})

    def examined(self, claim: Claim, steps: Sequence[int], bits: int = _BITS) -> Outcome:
        """What balls say of it. An instance on which the algorithm has no step says nothing."""
        if self.parameters.get("eta", 1) <= 0 or not 0 < self.gamma < 1:
            return Outcome()
        # As gap[2^k] soon does. Following one such run would outlast the budget.
        if steps and farthest_step(claim, self, max(steps)) > 4 * max(steps) + _FURTHEST_AHEAD:
            return Outcome(undecided=True, reason="the claim reads an iteration that the search cannot reach")
        try:
            return examine(claim, self.instance(claim), steps, cap=bits)
        except NotAPolicy as error:
            return Outcome(refusal=f"{error} {self._in_words()}")
        except StepError as error:
            return Outcome(skipped=1, why_skipped=f"the algorithm cannot run: {str(error).rstrip('.')}")
        except LimitError as error:
            return Outcome(undecided=True, reason=str(error))

    def _in_words(self) -> str:
        facts = [f"S = {self.shape[0]}", f"A = {self.actions}", f"gamma = {readable(self.gamma)}"]
        facts += [f"{key} = {readable(value)}" for key, value in self.parameters.items()]
        advice = "Bound a number with --assume, and declare a table as NAME:policy or NAME:distribution."
        return f"The search met this at {', '.join(facts)}. {advice}"


def farthest_step(claim: Claim, draft: Draft, k: int) -> float:
    """Of those that the claim plainly reads at k."""
    parts = [part for node in claim.nodes for part in node.walk()]
    indices = [part.args[1] for part in parts if part.op == "at"]
    if claim.needs_run:
        indices += [part.args[1] for part in parts if part.op in FOLDS and free_names(part.args[1]) - {"k"}]
    values = (number_at(index, draft.parameters | claim.parameters, k) for index in indices if free_names(index))
    return max([k, *(float(arb(value)) for value in values if value is not None)])


class Candidate(NamedTuple):
    score: float
    """0 for a violation that floats cannot see."""
    draft: Draft
    k: int
    lens: Lens = PLAIN
    """What its score is about."""
    outcome: Outcome | None = None
    """What balls said of this very draft, if that was kept."""


def simplest(value: float, room: float) -> Fraction:
    """The first convergent of the continued fraction that is within `room`."""
    if not math.isfinite(value):
        return Fraction(0)
    top, bottom = value.as_integer_ratio()
    p = 1
    q = 0
    last_p = 0
    last_q = 1
    while True:
        whole, rest = divmod(top, bottom)
        p, last_p = whole * p + last_p, p
        q, last_q = whole * q + last_q, q
        if abs(p / q - value) <= room or not rest:
            return Fraction(p, q)
        top = bottom
        bottom = rest


def near(value: float, tolerance: float) -> Fraction:
    """A simple fraction whose distances from both 0 and 1 are nearly the value's."""
    return simplest(value, tolerance * min(abs(value), abs(1 - value)) + 1e-15 * abs(value))


def _rounding_for(chances: set[float], tolerance: float) -> Callable[[float], Fraction]:
    """Many denominators would multiply up, in the chance that makes the sum 1 and in every value."""
    if len(chances) > _MOST_DENOMINATORS and min(chances) > _LEAST_DECIMAL:
        unit = 10 ** math.ceil(-math.log10(tolerance * min(chances)))
        return lambda chance: Fraction(round(chance * unit), unit)
    return lambda chance: near(chance, tolerance)


def distribution(chances: Sequence[float], tolerance: float) -> Chances:
    largest = max(range(len(chances)), key=chances.__getitem__)
    rounded = _rounding_for(set(chances) - {0}, tolerance)
    exact = [rounded(chance) if chance and i != largest else _ZERO for i, chance in enumerate(chances)]
    exact[largest] = 1 - sum((chance for chance in exact if chance is not _ZERO), _ZERO)
    return tuple(exact)


def rounded_table(parameter: Parameter, entries: np.ndarray, tolerance: float) -> np.ndarray:
    def signed(value: float) -> Fraction:
        return near(value, tolerance) if value >= 0 else -near(-value, tolerance)

    def row(chances: np.ndarray) -> np.ndarray:
        rounded = distribution(chances.tolist(), tolerance)
        return np.array(rounded if min(rounded) >= 0 else distribution(chances.tolist(), TOLERANCES[1]), object)

    if parameter.is_stochastic:
        return np.apply_along_axis(row, 2 if parameter.kind is Kind.POLICY else 1, entries)
    distinct, positions = np.unique(entries, return_inverse=True)
    table = np.array(list(map(signed, distinct.tolist())), object)[positions].reshape(entries.shape)
    while len(table) > 1 and (table[-1] == table[-2]).all():
        table = table[:-1]  # the last step stands for all later ones
    return table


def draft_of(claim: Claim, batch: Batch, i: int, tolerance: float) -> Draft:
    rewards, moves, copies = (array[..., i].tolist() for array in (batch.reward, batch.moves, batch.copies))
    states = tuple(
        tuple(
            Action(near(r, tolerance), distribution(row, tolerance), int(n)) for r, row, n in zip(*state, strict=True)
        )
        for state in zip(rewards, moves, copies, strict=True)
    )
    rho = distribution(batch.rho[:, i].tolist(), tolerance)
    parameters = {name: near(float(batch.parameters[name][i]), tolerance) for name in claim.free_numbers}
    tables = {
        one.name: rounded_table(one, batch.tables[one.name].entries[..., i], tolerance) for one in claim.free_tables
    }
    return Draft(states, rho, near(float(batch.gamma[i]), tolerance), parameters, tables)


def batch_of(claim: Claim, drafts: Sequence[Draft]) -> Batch:
    """The drafts must have one shape."""
    in_floats = once_for_each(_in_floats)
    actions = _stacked([[list(map(in_floats, state)) for state in draft.states] for draft in drafts])
    copies, reward, moves = (np.ascontiguousarray(actions[:, :, part]) for part in (0, 1, slice(2, None)))
    parameters = {
        name: np.array([as_float((draft.parameters | claim.parameters)[name]) for draft in drafts])
        for name in (*claim.free_numbers, *claim.parameters)
    }
    tables = fixed_tables(claim, len(drafts))
    for parameter in claim.free_tables:
        own = [draft.tables[parameter.name] for draft in drafts]
        steps = np.arange(max(map(len, own)))
        padded = [table.astype(float)[np.minimum(steps, len(table) - 1)] for table in own]
        tables[parameter.name] = BatchTable(parameter, _stacked(padded))
    rho = _stacked([as_floats(draft.rho) for draft in drafts])
    return Batch(reward, moves, copies, rho, _stacked(as_floats([draft.gamma for draft in drafts])), parameters, tables)


def _in_floats(action: Action) -> list[float]:
    return [action.copies, *as_floats([action.reward, *action.moves])]


def as_floats(chances: Sequence[Fraction]) -> list[float]:
    return list(starmap(truediv, map(Fraction.as_integer_ratio, chances)))


def once_for_each(function: Callable[[Part], Result]) -> Callable[[Part], Result]:
    """Drafts share most of their parts. Hashing one would take longer than the work, so it is known by its identity."""
    known: dict[int, tuple[Part, Result]] = {}

    def recall(part: Part) -> Result:
        if id(part) not in known:
            known[id(part)] = part, function(part)  # the part is kept, so that no other can take its identity
        return known[id(part)][1]

    return recall


def fixed_tables(claim: Claim, count: int) -> dict[str, BatchTable]:
    """Those that the claim itself gives, for so many instances."""
    tables = {}
    for key in claim.tables.keys() & claim.names:
        table = claim.tables[key]
        entries = np.array(list(map(as_float, table.numbers()))).reshape(
            *(table.length(axis) or 1 for axis in "ksa"), 1
        )
        tables[key] = BatchTable(table.parameter, entries.repeat(count, axis=-1))
    return dict(sorted(tables.items()))


def _stacked(by_instance: Sequence[object]) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(np.array(by_instance, float), 0, -1))
