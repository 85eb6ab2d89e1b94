"""One iterate on the reduced model, and NPG's update of it, in balls or in mpmath."""

from __future__ import annotations

from npgverify import limits
from npgverify.arithmetic.balls import Number, Unsettled
from npgverify.engines.policy_values import ByMove, Evaluation
from npgverify.engines.reduction import Reduced
from npgverify.engines.spheres import Sphere


class Tie(Unsettled):
    """Two actions are too close to say which is greedy."""

    def __init__(self, model: Reduced, i: int, k: int) -> None:
        where = model.mdp.place(model.state_class.index(i))
        super().__init__(f"at k = {k}, the best actions at {where} are tied, or too close to tell apart")


class Tower(Unsettled):
    """The step is so large that no precision within the cap could give the next gap's digits."""

    def __init__(self, k: int) -> None:
        super().__init__(
            f"the step at k = {k} is beyond 2^{limits.PRECISION_BITS}, so the next gap is too small to write down. "
            "A near tie makes the adaptive step this large"
        )


class Frame:
    """One iterate, per class and move. A table that the method does not have is empty."""

    __slots__ = (
        "exact",
        "gaps",
        "greedy_gaps",
        "k",
        "leaders",
        "logits",
        "losses",
        "origin",
        "pi",
        "spheres",
        "step",
        "whole_losses",
    )

    def __init__(
        self, k: int, pi: ByMove, gaps: list[Number], losses: ByMove, whole_losses: bool = False, *, exact: bool = False
    ) -> None:
        self.k = k
        self.pi = pi
        self.gaps = gaps
        self.losses = losses
        self.whole_losses = whole_losses
        """Whether the losses are V* - Q, and do not lack the part that a state's moves share."""
        self.exact = exact
        self.origin = k
        """The first iteration with this very policy."""
        self.logits: ByMove = []
        """Relative to the move `leaders[i]`, whose own is exactly 0."""
        self.leaders: list[int] = []
        self.spheres: list[Sphere] = []
        self.step: Number | None = None
        self.greedy_gaps: list[Number] | None = None

    def repeated(self) -> Frame:
        frame = Frame(self.k + 1, self.pi, self.gaps, self.losses, self.whole_losses, exact=self.exact)
        frame.logits = self.logits
        frame.leaders = self.leaders
        frame.spheres = self.spheres
        frame.origin = self.origin
        return frame


def softmax_step(frame: Frame, step: Number, evaluation: Evaluation) -> Frame:
    """π·exp(ηQ), normalised, in the evaluation's numbers."""
    return softmax_frame(frame.k + 1, frame, step, frame.losses, evaluation)


def softmax_frame(k: int, earlier: Frame, step: Number, all_losses: ByMove, evaluation: Evaluation) -> Frame:
    """Iterate k, whose logits are the earlier ones less `step` times these losses."""
    exp = evaluation.numbers.exp
    zero = evaluation.zero
    one = evaluation.one
    is_positive = zero.__lt__
    table = []
    leaders = []
    pi = []
    for old, leader, losses in zip(earlier.logits, earlier.leaders, all_losses, strict=False):
        if len(old) == 1:
            logits = old
            shares = [one]
        else:
            base = losses[leader]
            logits = []  # of the other moves, until the leader's 0 is put in
            for c, z in enumerate(old):
                if c != leader:
                    logits.append(z - step * (losses[c] - base))
            if any(map(is_positive, logits)):
                leader, logits = _overtaken([*logits[:leader], zero, *logits[leader:]])
            weights = list(map(exp, logits))
            scale = one / sum(weights, one)
            shares = list(map(scale.__mul__, weights))
            logits.insert(leader, zero)
            shares.insert(leader, scale)
        table.append(logits)
        leaders.append(leader)
        pi.append(shares)
    following = Frame(k, pi, *evaluation(pi))
    following.logits = table
    following.leaders = leaders
    return following


def _overtaken(logits: list[Number]) -> tuple[int, list[Number]]:
    """The new leader, and the other logits relative to its own."""
    leader = max(range(len(logits)), key=logits.__getitem__)  # any leader is valid, so an unsound maximum does no harm
    return leader, [z - logits[leader] for c, z in enumerate(logits) if c != leader]
