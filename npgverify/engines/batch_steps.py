"""Whole runs of the commonest methods, compiled. Each step is written for one instance, and tested against NumPy's."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from npgverify.arithmetic.floats import EQUAL, LEAST_LOGIT, NO_MASS, TINY
from npgverify.arithmetic.lanes import Code, Floats, Index, Rows, Table, compiled
from npgverify.engines.batch_loops import Model, copy


class Run(NamedTuple):
    """What a step may read."""

    model: Model
    logits: Table
    copies: Table
    log_shares: Table
    """log(copies·A)"""
    multiple: Table


def _play_softmax(run: Run) -> None:
    code = run.model.code
    logits = run.logits
    size, width = run.model.masses.shape
    for s in code.range(size):
        top = code.greatest(width, lambda a: logits[s, a])
        for a in code.range(width):
            logits[s, a] -= top
        if width.known == 2:  # one of them is 0, which saves an exponential
            other = (logits[s, 0] + logits[s, 1]).at_least(LEAST_LOGIT).exp()
            run.model.masses[s, 0] = code.where(logits[s, 0] < 0, other, 1)
            run.model.masses[s, 1] = code.where(logits[s, 0] < 0, 1, other)
        else:
            for a in code.range(width):
                run.model.masses[s, a] = logits[s, a].at_least(LEAST_LOGIT).exp()
        run.model.normalise(s)


def _plain_step(run: Run, step: Floats) -> Floats:
    code = run.model.code
    size, width = run.model.masses.shape
    for s in code.range(size):
        for a in code.range(width):
            run.logits[s, a] -= step * run.model.losses[s, a]
    _play_softmax(run)
    return step


def _adaptive_step(run: Run, level: Floats) -> Floats:
    code = run.model.code
    masses = run.model.masses
    losses = run.model.losses
    size, width = run.model.masses.shape
    needed = code.variable(level * 0)
    for s in code.range(size):
        least = run.model.least_loss(s)
        tied = least * (1 + EQUAL) + TINY
        lead = code.least(width, lambda a: code.where(losses[s, a] > tied, losses[s, a], math.inf)) - least
        # The largest logit is 0, so its mass is 1 over the softmax's total.
        log_share = code.greatest(width, lambda a: masses[s, a]).log()
        for a in code.range(width):
            surprise = run.log_shares[s, a] - log_share - run.logits[s, a]
            needed[()] = needed[()].at_least(code.where(losses[s, a] > tied, 0, (level + surprise) / lead))
    return _plain_step(run, needed[()] * run.multiple[()])


def _greedy_step(run: Run, step: Floats) -> Floats:
    code = run.model.code
    masses = run.model.masses
    losses = run.model.losses
    size, width = masses.shape
    for s in code.range(size):
        tied = run.model.least_loss(s) * (1 + EQUAL)
        for a in code.range(width):
            masses[s, a] = code.where(losses[s, a] > tied, 0, masses[s, a] + run.copies[s, a] * NO_MASS)
        run.model.normalise(s)
    return step


def _runner(advance: Callable[[Run, Floats], Floats], *, moves_logits: bool = True) -> Callable[..., None]:
    @compiled
    def run_steps(
        code: Code,
        copies: Table,
        log_shares: Table,
        multiple: Table,
        schedule: Table,
        logits_outside: Table,
        logits: Table,
        gaps: Table,
        kept_masses: Table,
        kept_logits: Table,
        kept_steps: Table,
        *arguments: Table | Rows,
    ) -> None:
        """As many steps as `gaps` has. The other histories keep what they have room for, and the logits go on."""
        model = Model.of(code, arguments)
        run = Run(model, logits, copies, log_shares, multiple)
        size, width = run.model.masses.shape
        copy(code, logits_outside, logits)
        _play_softmax(run)
        for k in code.range(gaps.shape[0]):
            model.evaluate()
            for s in code.range(size):
                gaps[k, s] = model.to_come(s)
            _keep(code, model.masses, kept_masses, k)
            _keep(code, logits, kept_logits, k)
            step = advance(run, schedule[k.capped(schedule.shape[0] - 1)])
            with code.only_if(k < kept_steps.shape[0]):
                kept_steps[k] = step
        if not moves_logits:
            for s in code.range(size):
                for a in code.range(width):
                    logits[s, a] = model.masses[s, a].log()
        copy(code, logits, logits_outside)

    return run_steps


def _keep(code: Code, table: Table, history: Table, k: Index) -> None:
    with code.only_if(k < history.shape[0]):
        for s in code.range(table.shape[0]):
            for a in code.range(table.shape[1]):
                history[k, s, a] = table[s, a]


RUNNERS: dict[str | None, Callable[..., None]] = {
    "softmax": _runner(_plain_step),
    "adaptive": _runner(_adaptive_step),
    "greedy": _runner(_greedy_step, moves_logits=False),
}
"""By the name of the kernel."""
