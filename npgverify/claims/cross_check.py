"""Compare a ball run with the literal update."""

from __future__ import annotations

from typing import Any

from flint import arb

from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome
from npgverify.claims.instance import Instance
from npgverify.claims.judge import Judge
from npgverify.claims.literal import literal_gaps
from npgverify.engines.source import RunSource
from npgverify.language.balls import Unsettled, precision
from npgverify.language.decimals import log10, to_ball, to_mpf

_LITERAL_WORK = 3_000_000
_LITERAL_DIGITS = 3000


def cross_check(claim: Claim, instance: Instance, k: int, outcome: Outcome) -> tuple[bool, str]:
    """Compare the ball run's gaps with those of the literal update, as far along as that is affordable."""
    mdp, rule, bits = instance.mdp, claim.rule, 2 * outcome.bits
    if mdp is None or not claim.needs_run or rule.kind not in ("step", "adaptive"):
        return True, ""
    with precision(bits):
        run: Any = Judge(claim, instance, bits).run
        source = RunSource(run.model, run)
        last = min(max(k, 1), _LITERAL_WORK // (mdp.n_states**2 * (mdp.n_states + len(mdp.actions))))
        if run.schedule.stop is not None:
            last = min(last, run.schedule.stop)
        if not last:
            return True, "The model is too large for the mpmath cross-check."
        while True:
            try:
                gaps = [arb(source.state_gap(last, s)) for s in source.states()]
                depth = max([-log10(gap) for gap in gaps if not gap.is_zero()], default=0)
            except Unsettled:
                depth = _LITERAL_DIGITS
            # The literal update subtracts V from V*, so it needs as many digits as the gap has leading zeros.
            if not last or (depth < _LITERAL_DIGITS and last < run.blurred_from):
                break
            last //= 2
        digits = int(2 * (max(depth, 0) + 0.3 * outcome.bits))
        multiple = rule.multiple if rule.kind == "adaptive" else None
        literal = literal_gaps(mdp, run.model.first, last, lambda j: to_mpf(arb(run.schedule(j))), multiple, digits)
        floor = arb(10) ** (-digits // 2)
        for s, (ball, value) in enumerate(zip(gaps, literal, strict=True)):
            if abs(ball - to_ball(value)) > abs(ball) / 10**15 + floor:
                return False, f"the ball engine and the literal mpmath update disagree at k = {last}, {mdp.place(s)}."
    return True, f"A literal mpmath transcription of the update gives the same gaps at k = {last}."
