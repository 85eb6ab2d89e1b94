"""What the rounds of one search have found so far."""

from __future__ import annotations

from npgverify.claims.claim import Claim
from npgverify.deadlines import OutOfTime, until
from npgverify.search.boxes import Boxed, boxed
from npgverify.search.drafts import Candidate
from npgverify.search.probing import Probes
from npgverify.search.sightings import Closest, Example
from npgverify.search.space import space_of
from npgverify.search.timing import Deadlines
from npgverify.search.trials import Report, widen

_MOST_EXAMPLES = 10
_FIRST_ROUNDS = 3
_MOST_CLOSEST = 12
"""Some of them become equalities, or leave the hypotheses, when they are rounded."""


class Findings:
    def __init__(self, stated: Claim, seed: int, deadlines: Deadlines) -> None:
        self.stated = stated
        self.boxed = boxed(stated)
        self.space = space_of(self.claim, self.boxed.domains)
        self.seed = seed
        self.deadlines = deadlines
        self.interrupted = False
        self.has_compiled = False
        self.instances = self.met = self.steps = 0
        self.ranges: dict[str, tuple[float, float]] = {}
        self.found: Candidate | None = None
        self.unconfirmed: int | None = None
        self.closest: Closest | None = None
        self.to_show: list[Closest] = []
        self.first_to_show: Closest | None = None
        """Of the first rounds. It is small and unpolished, so balls soon settle it, as they may not a near tie."""
        self.probes = Probes()
        self.probed_rounds = 0
        self.is_met = False
        """Whether balls have shown that some point meets the hypotheses."""
        self.lacked_time = False
        """To show that."""
        self._examples_tried = 0

    @property
    def claim(self) -> Claim:
        """As it is searched. In the end a violation is turned into one of the claim as stated."""
        return self.boxed.claim

    def leave_boxes(self, found: Candidate) -> None:
        self.boxed, self.found = Boxed(self.stated), found  # at once, in case of Ctrl-C

    def record(self, report: Report) -> None:
        self.instances += report.instances
        self.met += report.met
        self.steps += report.steps
        for name, (low, high) in report.ranges.items():
            widen(self.ranges, name, low, high)
        self.found = report.found
        self.has_compiled |= report.is_compiled
        if report.unconfirmed is not None:
            self.unconfirmed = report.unconfirmed
        if report.probes:
            self.probes.add(report.probes)
            self.probed_rounds += 1
            self.is_met |= bool(report.probes.met)
        for closest in report.closest.values():
            self._note(closest)
        if report.example and not (self.is_met or self.found):
            self._confirm(report.example)

    def _note(self, closest: Closest) -> None:
        if self.closest is None or closest.score > self.closest.score:
            self.closest = closest
        self.to_show = sorted([*self.to_show, closest], key=lambda one: (one.is_long, -one.score))[:_MOST_CLOSEST]
        if self.probed_rounds <= _FIRST_ROUNDS or not self.first_to_show:
            self.first_to_show = self.to_show[0]

    def _confirm(self, example: Example) -> None:
        """Now, since at a large k this takes more time than is left at the end."""
        self._examples_tried += 1
        # Floats that have misled so often will mostly do so again, and are then asked ever more seldom.
        if self._examples_tried <= _MOST_EXAMPLES or self._examples_tried.bit_count() <= 2:
            try:
                with until(self.deadlines.finishing):
                    self.is_met = example.is_confirmed(self.claim)
            except OutOfTime:
                self.lacked_time = True
