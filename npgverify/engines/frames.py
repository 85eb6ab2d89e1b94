"""One iterate on the reduced model, and NPG's update of it, in balls or in mpmath."""

from __future__ import annotations

from typing import Any

from npgverify.engines.evaluation import Evaluation, Table


class Frame:
    """One iterate, per class and move. `logits` are relative to the move `leaders[i]`, whose own is exactly 0."""

    __slots__ = ("exact", "gaps", "greedy_gaps", "k", "leaders", "logits", "losses", "origin", "pi", "spheres", "step")

    def __init__(self, k: int, pi: Any, gaps: list[Any], losses: Table, *, exact: bool = False) -> None:
        self.k, self.pi, self.gaps, self.losses, self.exact = k, pi, gaps, losses, exact
        self.origin = k
        """The first iteration with this very policy."""
        self.logits: Any = None
        self.leaders: Any = None
        self.spheres: Any = None
        self.step: Any = None
        self.greedy_gaps: Any = None

    def repeated(self) -> Frame:
        frame = Frame(self.k + 1, self.pi, self.gaps, self.losses, exact=self.exact)
        frame.logits, frame.leaders, frame.spheres = self.logits, self.leaders, self.spheres
        frame.origin = self.origin
        return frame


def softmax_step(frame: Frame, step: Any, evaluation: Evaluation) -> Frame:
    """The update (2.2), in the evaluation's numbers."""
    exp, zero, one = evaluation.numbers.exp, evaluation.zero, evaluation.one
    table, leaders, pi = [], [], []
    for old, leader, losses in zip(frame.logits, frame.leaders, frame.losses, strict=False):
        if len(old) == 1:
            logits, shares = old, [one]
        else:
            base = losses[leader]
            logits = [zero if c == leader else z - step * (losses[c] - base) for c, z in enumerate(old)]
            top = max(logits)  # any leader is valid, so an unsound maximum does no harm
            if top > zero:
                leader = next(c for c, z in enumerate(logits) if z is top)
                logits = [z - top for z in logits]
                logits[leader] = zero
            weights = [exp(z) for z in logits if z is not zero]
            scale = one / sum(weights, one)
            shares = [weight * scale for weight in weights]
            shares.insert(leader, scale)
        table.append(logits)
        leaders.append(leader)
        pi.append(shares)
    following = Frame(frame.k + 1, pi, *evaluation(pi))
    following.logits, following.leaders = table, leaders
    return following
