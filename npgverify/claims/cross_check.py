"""Compare what balls found with a literal reading in mpmath. It can withhold a confirmation, and never gives one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb
from mpmath import mpf

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.balls import Number, Undefined, Unsettled, precision
from npgverify.arithmetic.decimals import log10, to_ball, to_mpf
from npgverify.arithmetic.infinity import Infinite
from npgverify.arithmetic.mp import Mpmath
from npgverify.claims.claim import Claim
from npgverify.claims.instance import Witness
from npgverify.claims.judge import Judge, shown_relation
from npgverify.claims.literal import LiteralModel, LiteralSource, TooLong, printed_npg
from npgverify.engines.balls import BallRun
from npgverify.errors import InputError

_LITERAL_WORK = 3_000_000
"""Steps times operations, at `_CHEAP_DIGITS`. It takes some seconds."""
_FORMULA_COST = 20
"""How much slower a step is when it is evaluated from its formula."""
_CHEAP_DIGITS = 1000
_DEEPEST_GAP = 3000
"""In leading zeros."""
_MOST_DIGITS = 250_000
_ATTEMPTS = 4
_GROWTH = 8
"""Of the digits, from one attempt to the next."""
_AGREEING_DIGITS = 15
_LEFT_OUT = "The mpmath cross-check was left out: "


class Opinion(NamedTuple):
    agrees: bool
    remark: str = ""


def cross_check(claim: Claim, witness: Witness, bits: int, *, is_wide: bool) -> list[Opinion]:
    """`bits` were enough to find the violation. Of a wide claim the two sides are compared too."""
    with precision(2 * bits):
        check = _CrossCheck(claim, witness, bits)
        opinions = (
            [check.of_gaps()]
            if claim.needs_run and (is_wide or claim.rule.traits.is_softmax or claim.rule.stop)
            else []
        )
        if is_wide:
            opinions.append(check.of_sides())
    return opinions


class _CrossCheck:
    def __init__(self, claim: Claim, witness: Witness, bits: int) -> None:
        self._claim = claim
        self._witness = witness
        self._instance = witness.instance
        self._judge = Judge(claim, witness.instance, 2 * bits)
        mdp = witness.instance.mdp
        # A literal reading subtracts nearly equal numbers, so it needs many times the digits of the model's own.
        self._digits = int(0.6 * bits) + 8 * _longest_number(witness)
        operations = mdp.n_states**2 * (mdp.n_states + len(mdp.actions)) if mdp else 1
        self._step_cost = operations * max(1, self._digits / _CHEAP_DIGITS) ** 2
        self._steps_by_formula = int(_LITERAL_WORK / _FORMULA_COST / (self._step_cost + 10))

    def of_gaps(self) -> Opinion:
        """As far along the run as is affordable."""
        run = self._judge.run
        assert run is not None
        if not run.model.size:
            return Opinion(True)  # every policy is optimal, so there is no gap to compare
        rule = self._claim.rule
        is_printed_npg = rule.traits.is_softmax or bool(rule.kernel and rule.stop)
        affordable = int(_LITERAL_WORK / self._step_cost) if is_printed_npg else self._steps_by_formula
        last = min(max(self._witness.k, 1), affordable)
        if is_printed_npg and rule.stop:
            last = min(last, run.schedule.stop)
        while last and not _is_within_reach(run, last):
            last //= 2
        if not last:
            return Opinion(True, _LEFT_OUT + "it cannot follow even one step of this run.")
        gaps = _state_gaps(run, last)
        self._digits += int(2 * _depth(gaps))

        def by_printed_update(numbers: Mpmath) -> list[mpf]:
            model = LiteralModel(run.model.mdp, numbers)
            schedule = [to_mpf(arb(run.schedule(k))) for k in range(last)]
            multiple = rule.multiple if rule.has_a_level else None
            return printed_npg(model, model.first_policy(self._instance), schedule, multiple)

        def by_formula(numbers: Mpmath) -> list[mpf]:
            source = LiteralSource(self._instance, rule, numbers, last)
            return [source.state_gap(last, s) for s in source.states()]

        agrees = self._compare(gaps, by_printed_update if is_printed_npg else by_formula, last)
        if agrees is None:
            return Opinion(True, _LEFT_OUT + "rounding leaves the literal run unclear.")
        if agrees:
            return Opinion(True, f"A literal mpmath transcription of the update gives the same gaps at k = {last}.")
        return Opinion(False, f"the ball engine and the literal mpmath update disagree at k = {last}.")

    def of_sides(self) -> Opinion:
        witness = self._witness
        relation = shown_relation(self._claim.conclusions[witness.part])
        point = {K: witness.k, STATE: witness.state, ACTION: witness.action}
        if relation is None or witness.left is None:
            return Opinion(True)

        def literally(numbers: Mpmath) -> list[mpf]:
            source = LiteralSource(self._instance, self._claim.rule, numbers, self._steps_by_formula)
            return [source.value(side, point) for side in relation.args]

        self._judge.point.update(point)
        try:
            sides = list(map(self._judge.value, relation.args))
            agrees = self._compare(sides, literally, witness.k + 1) if self._steps_by_formula else None
        except Unsettled:
            agrees = None
        if agrees is None:
            return Opinion(True, "The two sides were not cross-checked: they are beyond a literal reading in mpmath.")
        if agrees:
            return Opinion(True, "A literal reading in mpmath gives the same two sides.")
        return Opinion(False, f"balls and a literal reading in mpmath disagree on the sides at {witness.place}.")

    def _compare(self, balls: Sequence[Number], literal: Callable[[Mpmath], list[mpf]], steps: int) -> bool | None:
        """None if mpmath has no clear answer of its own.

        A huge step at an exact tie blows up its rounding, and then more digits end the disagreement.
        """
        floor = arb(10) ** (-self._digits // 2)
        earlier: list[Number] = []
        for attempt in range(_ATTEMPTS):
            digits = min(self._digits * _GROWTH**attempt, _MOST_DIGITS)
            cost = steps * self._step_cost * (digits / max(self._digits, _CHEAP_DIGITS)) ** 2
            if attempt > 1 and cost > 10 * _LITERAL_WORK:
                break
            numbers = Mpmath(digits)
            try:
                values = [value if isinstance(value, Infinite) else to_ball(value) for value in literal(numbers)]
            except TooLong:
                return None
            except (Undefined, Unsettled, InputError):
                continue
            if _are_close(balls, values, floor):
                return True
            if earlier and _are_close(earlier, values, floor) and not numbers.met_a_near_tie:
                return False
            earlier = values
        return None


def _are_close(first: Sequence[Number], second: Sequence[Number], floor: arb) -> bool:
    def is_close(one: Number, other: Number) -> bool:
        if isinstance(one, Infinite) or isinstance(other, Infinite):
            return one is other
        return not abs(one - other) > abs(one) / 10**_AGREEING_DIGITS + floor

    return all(map(is_close, first, second))


def _longest_number(witness: Witness) -> int:
    """In decimal digits."""
    mdp = witness.instance.mdp
    if mdp is None:
        return 0
    denominators = [mdp.gamma.denominator, *(reward.denominator for row in mdp.rewards for reward in row)]
    denominators += [row.total for rows in mdp.rows for row in rows]
    return max(denominators).bit_length() // 3


def _state_gaps(run: BallRun, k: int) -> list[arb]:
    source = run.source()
    return [arb(source.state_gap(k, s)) for s in source.states()]


def _depth(gaps: list[arb]) -> float:
    """How many digits are lost when V is subtracted from V*."""
    return max([0.0, *(-log10(gap) for gap in gaps if not gap.is_zero())])


def _is_within_reach(run: BallRun, k: int) -> bool:
    """The claim may need no step at all, and then the algorithm need not have one."""
    try:
        gaps = _state_gaps(run, k)
        return _depth(gaps) < _DEEPEST_GAP and k < run.blurred_from
    except (Unsettled, InputError):
        return False
