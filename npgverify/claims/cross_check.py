"""Compare a ball run with the literal update."""

from __future__ import annotations

from typing import Any

import mpmath
from flint import arb

from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome
from npgverify.claims.instance import Instance
from npgverify.claims.judge import Judge
from npgverify.claims.literal import literal_gaps
from npgverify.engines.enclosing import EnclosingRun
from npgverify.engines.source import RunSource
from npgverify.errors import InputError
from npgverify.language.balls import Unsettled, precision
from npgverify.language.decimals import log10, to_ball, to_mpf
from npgverify.mdp.model import MDP

_LITERAL_WORK = 3_000_000
"""Steps times operations, at `_CHEAP_DIGITS`."""
_CHEAP_DIGITS = 1000
_DEEPEST_GAP = 3000
"""In leading zeros."""
_MOST_DIGITS = 250_000
_ATTEMPTS = 4


def cross_check(claim: Claim, instance: Instance, k: int, outcome: Outcome) -> tuple[bool, str]:
    """Compare the ball run's gaps with those of the literal update, as far along as that is affordable."""
    mdp, rule, bits = instance.mdp, claim.rule, 2 * outcome.bits
    if mdp is None or not claim.needs_run or rule.kind not in ("step", "adaptive"):
        return True, ""
    # The literal update subtracts nearly equal numbers, so it needs many times the digits of the model's own.
    digits = int(0.6 * outcome.bits) + 8 * _longest_number(mdp)
    cost = mdp.n_states**2 * (mdp.n_states + len(mdp.actions)) * max(1, digits / _CHEAP_DIGITS) ** 2
    with precision(bits):
        run: Any = Judge(claim, instance, bits).run
        if not run.model.size:
            return True, ""  # every policy is optimal, so there is no gap to compare
        last = min(max(k, 1), int(_LITERAL_WORK / cost))
        if run.schedule.stop is not None:
            last = min(last, run.schedule.stop)
        while last and not _is_within_reach(run, last):
            last //= 2
        if not last:
            return True, "The mpmath cross-check was left out: it cannot follow even one step of this run."
        gaps = _state_gaps(run, last)
        digits += int(2 * _depth(gaps))
        floor = arb(10) ** (-digits // 2)
        multiple = rule.multiple if rule.kind == "adaptive" else None
        # A huge step at an exact tie blows up mpmath's rounding, and then more digits end the disagreement.
        for tried in (min(digits * 8**attempt, _MOST_DIGITS) for attempt in range(_ATTEMPTS)):
            literal = literal_gaps(mdp, run.model.first, last, lambda j: _step(run, j), multiple, tried)
            wrong = [s for s, ball in enumerate(gaps) if abs(ball - to_ball(literal[s])) > abs(ball) / 10**15 + floor]
            if not wrong:
                return True, f"A literal mpmath transcription of the update gives the same gaps at k = {last}."
            if last * cost * (8 * tried / max(digits, _CHEAP_DIGITS)) ** 2 > 10 * _LITERAL_WORK:
                break
    return False, f"the ball engine and the literal mpmath update disagree at k = {last}, {mdp.place(wrong[0])}."


def _longest_number(mdp: MDP) -> int:
    """In decimal digits."""
    denominators = [mdp.gamma.denominator, *(reward.denominator for row in mdp.rewards for reward in row)]
    denominators += [row.total for rows in mdp.rows for row in rows]
    return max(denominators).bit_length() // 3


def _state_gaps(run: EnclosingRun, k: int) -> list[arb]:
    source = RunSource(run.model, run)
    return [arb(source.state_gap(k, s)) for s in source.states()]


def _depth(gaps: list[arb]) -> float:
    """How many digits are lost when V is subtracted from V*."""
    return max([0.0, *(-log10(gap) for gap in gaps if not gap.is_zero())])


def _is_within_reach(run: EnclosingRun, k: int) -> bool:
    """The claim may need no step at all, and then the algorithm need not have one."""
    try:
        gaps = _state_gaps(run, k)
        return _depth(gaps) < _DEEPEST_GAP and k < run.blurred_from
    except (Unsettled, InputError):
        return False


def _step(run: EnclosingRun, k: int) -> mpmath.mpf:
    return to_mpf(arb(run.schedule(k)))
