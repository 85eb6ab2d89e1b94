"""What is done to a violation before it is shown: shrinking, a second look at smaller sizes, and plain tables."""

from __future__ import annotations

import math
import time
from contextlib import suppress

from npgverify.deadlines import OutOfTime, until
from npgverify.engines.batch import compiled_loops
from npgverify.search.boxes import unboxed
from npgverify.search.findings import Findings
from npgverify.search.itineraries import second_looks
from npgverify.search.rounds import run_round
from npgverify.search.shrinking import shrink
from npgverify.search.timing import Deadlines

_MOST_SECONDS = 4
"""With tables or many states, there is nearly always one more entry to simplify."""
_SHARE_BEFORE_UNBOXING = 0.6
_LONG_RUN = 500
"""From this k on, time is set aside for the certificate."""


def simplify(findings: Findings, *, afresh: bool) -> None:
    if findings.found is None:
        return
    now = time.time()
    deadlines = findings.deadlines
    last = deadlines.confirming(now) if findings.found.k > _LONG_RUN else deadlines.finishing
    seconds = min(last - now, _MOST_SECONDS) if last < math.inf else math.inf
    first_deadline = now + seconds * (_SHARE_BEFORE_UNBOXING if findings.boxed.boxes else 1)
    with compiled_loops(wanted=findings.has_compiled):
        _shrink(findings, first_deadline)
        if afresh:
            _search_afresh(findings, first_deadline)
        if findings.boxed.boxes:
            with suppress(OutOfTime), until(last):
                if stated := unboxed(findings.stated, findings.boxed, findings.found):
                    findings.leave_boxes(stated)
                    _shrink(findings, now + seconds)


def _shrink(findings: Findings, deadline: float) -> None:
    assert findings.found is not None
    with suppress(OutOfTime), until(deadline):
        for simpler in shrink(findings.claim, findings.found, deadline):
            findings.found = simpler  # kept at once, in case of Ctrl-C


def _search_afresh(findings: Findings, deadline: float) -> None:
    """Dropping a state seldom works without new numbers."""
    found = findings.found
    assert found is not None
    for size in range(1, min(4, found.draft.shape[0])):
        space = findings.space.narrowed("S", size, size)
        if space.is_empty:
            continue
        for itinerary in second_looks(findings.claim, space, findings.seed, found, is_compiled=findings.has_compiled):
            if smaller := run_round(findings.claim, space, itinerary, Deadlines(deadline, deadline)).found:
                findings.found = smaller
                _shrink(findings, deadline)
                return
