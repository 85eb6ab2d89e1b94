"""An algorithm run on a batch of models, in floats, as a source of values."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.axes import K
from npgverify.arithmetic.batched import Batched, Reader
from npgverify.arithmetic.batched_loops import EVERY, Step
from npgverify.arithmetic.floats import EQUAL, LEAST_LOGIT, NO_MASS, Array, as_float, scalar
from npgverify.deadlines import require_time
from npgverify.engines.batch import Batch, augmented, is_compiled, solve
from npgverify.engines.batch_source import ModelBatch, at_step
from npgverify.engines.kernels import KERNELS
from npgverify.engines.updates import update_of
from npgverify.evaluation.evaluator import Evaluator
from npgverify.language.expansion import in_primitives
from npgverify.language.tree import free_names
from npgverify.language.vocabulary import ALONG_THE_RUN, LOGIT, LOSS, RELATIVE_LOSS
from npgverify.methods.algorithm import Algorithm

_COMPILED_KERNELS = ("softmax", "adaptive", "greedy")
_ENTRIES_BETWEEN_CHECKS = 2e8
"""Of the transition tensor, times steps. A compiled run stops after so many, for the deadline and for Ctrl-C."""


class BatchIterate(NamedTuple):
    """Each array is indexed [state, column, instance]. A column's logit and mass are those of all its copies."""

    k: int
    logits: np.ndarray
    masses: np.ndarray
    losses: np.ndarray


Advance = Callable[[BatchIterate], np.ndarray]
"""It gives the next logits."""


class BatchRun(ModelBatch):
    def __init__(
        self,
        algorithm: Algorithm,
        batch: Batch,
        steps: int,
        *,
        keep_policies: bool,
        keep_steps: bool,
        keep_logits: bool = False,
    ) -> None:
        """Without `keep_policies` only the first is kept. Without the others, no step or no logit is."""
        super().__init__(batch, steps)
        self.algorithm = algorithm
        self.log_copies = np.log(batch.copies)
        self.log_actions = np.log(batch.copies[0].sum(axis=0))
        self._regrets = batch.optimum.regrets
        self._keeps_policies = keep_policies or reads_run(algorithm)
        self._keeps_steps = keep_steps
        self.gaps = np.empty((steps + 1, *batch.rho.shape))
        self.masses = np.empty((steps + 1 if self._keeps_policies else 1, *self._regrets.shape))
        self.logits = np.empty((steps + 1 if keep_logits else 0, *self._regrets.shape))
        self.policies: Array | None = None
        """What a claim is to see of π, once the run has ended."""
        self._steps_taken = np.full((steps + 1 if keep_steps else 1, len(batch)), np.nan)
        self._iterates: dict[int, BatchIterate] = {}
        self._now = -1
        self._tables = Batched(self, removes_noise=bool(algorithm.kernel) or update_of(algorithm).compares)
        self._evaluator = Evaluator(self._tables)
        self.stop = np.zeros(1)
        if is_compiled() and has_compiled_run(algorithm):
            self._run_compiled()
        else:
            self._run()

    @cached_property
    def _discounted(self) -> np.ndarray:
        return self.batch.moves * self.batch.gamma

    @cached_property
    def _system(self) -> np.ndarray:
        return augmented(self._discounted, self._regrets)

    def _run_compiled(self) -> None:
        from npgverify.engines.batch_loops import by_action, model_arguments
        from npgverify.engines.batch_steps import RUNNERS

        batch = self.batch
        formula = self._scheduled()
        schedule = formula() if formula else np.full((1, 1), np.nan)
        schedule = np.broadcast_to(schedule, (len(schedule), len(batch)))
        multiple = np.full(len(batch), as_float(self.algorithm.multiple))
        constants = batch.copies, self.log_copies + self.log_actions, multiple
        model = model_arguments(batch.moves, batch.gamma, self._regrets)
        logits = np.ascontiguousarray(self._first_logits())
        histories = self.gaps, self.masses, self.logits, self._steps_taken
        stride = 1 + int(_ENTRIES_BETWEEN_CHECKS / batch.moves.size)
        for first in range(0, self.steps + 1, stride):
            require_time()
            steps = schedule[min(first, len(schedule) - 1) :][:stride]
            parts = (history[first : first + stride] for history in histories)
            RUNNERS[self.algorithm.kernel](*constants, steps, logits, by_action(logits), *parts, *model)
        self._now = self.steps

    def _run(self) -> None:
        is_by_formula = not self.algorithm.kernel
        advance = self._by_formula() if is_by_formula else self._by_kernel()
        logits = self._first_logits()
        for k in range(self.steps + 1):
            require_time()
            logits -= np.maximum.reduce(logits, axis=1, keepdims=True)
            self.logits[k : k + 1] = logits
            masses = np.maximum(logits, LEAST_LOGIT)
            np.exp(masses, out=masses)
            if is_by_formula:
                masses *= logits > -np.inf  # a formula may ask whether a probability is 0
            masses /= np.add.reduce(masses, axis=1, keepdims=True)
            self.gaps[k] = gaps = solve(np.einsum("sab,sanb->snb", masses, self._system))
            if self._keeps_policies or not k:
                self.masses[k] = masses
            self._now = self._tables.point[K] = k
            if k == self.steps > 0 and not self._keeps_steps:
                break  # nothing would read the last update
            losses = np.einsum("sanb,nb->sab", self._discounted, gaps)
            losses += self._regrets
            logits = advance(BatchIterate(k, logits, masses, losses))

    def _first_logits(self) -> np.ndarray:
        formula = self.algorithm.first_policy
        if formula is None:
            return self.log_copies.copy()
        self._tables.point[K] = 0
        return np.log(self._evaluator.compile(formula)()[0, :, :, 0] * self.batch.copies)

    def _by_kernel(self) -> Advance:
        algorithm = self.algorithm
        kernel = KERNELS[algorithm.kernel]
        schedule = self._schedule()

        def advance(iterate: BatchIterate) -> np.ndarray:
            if algorithm.stop and not iterate.k:
                self.stop = np.ceil(self._evaluator.compile(in_primitives(algorithm.stop))().ravel())
            step = self._steps_taken[iterate.k % len(self._steps_taken)]
            if schedule:
                step[:] = kernel.step_in_batch(self, iterate, schedule(iterate.k))
            return kernel.in_batch(self, iterate, step)

        return advance

    def _scheduled(self) -> Callable[[], np.ndarray] | None:
        """The algorithm's formula, at the current step or at all. A negative one has no value."""
        if self.algorithm.formula is None:
            return None
        formula = self._evaluator.compile(in_primitives(self.algorithm.formula))

        def values() -> np.ndarray:
            found = formula()[:, 0, 0, 0]
            return np.where(found >= 0, found, np.nan)

        return values

    def _schedule(self) -> Callable[[int], np.ndarray] | None:
        values = self._scheduled()
        if values is None:
            return None
        if reads_run(self.algorithm):
            return lambda _: values()[0]
        return np.broadcast_to(values(), (self.steps + 1, len(self.batch))).__getitem__

    def _by_formula(self) -> Advance:
        update = update_of(self.algorithm)
        formula = self._evaluator.compile(update.formula)
        copies = self.batch.copies

        def advance(iterate: BatchIterate) -> np.ndarray:
            if not update.looks_back:
                self._iterates.clear()
            self._iterates[iterate.k] = iterate
            result = formula()[0, :, :, 0]
            return result + self.log_copies if update.gives_scores else np.log(result * copies)

        return advance

    def greedy(self, masses: np.ndarray, losses: np.ndarray) -> np.ndarray:
        """One step of policy iteration."""
        best = losses <= losses.min(axis=-2, keepdims=True) * (1 + EQUAL)
        weights = best * (masses + NO_MASS * self.batch.copies)
        return weights / weights.sum(axis=-2, keepdims=True)

    def reader(self, name: str) -> Reader | None:
        along_the_run: dict[str, Reader] = {
            "state_gap": lambda step: at_step(self.gaps, step)[:, :, None, None],
            "gap": self._gap,
            "pi": self._pi,
            "d": lambda step: self.batch.visitation(at_step(self.masses, step))[:, :, None, None],
            "greedy_state_gap": self._greedy_gaps,
            "eta_k": lambda step: at_step(self._steps_taken, step)[:, None, None, None],
            LOSS: lambda step: self._iterate(step).losses[None, :, :, None],
            RELATIVE_LOSS: lambda step: self._iterate(step).losses[None, :, :, None],
            LOGIT: lambda step: (self._iterate(step).logits - self.log_copies)[None, :, :, None],
        }
        if name in self.batch.parameters or name not in along_the_run:
            return super().reader(name)
        read = along_the_run[name]
        if name in ("d", "greedy_state_gap"):
            read = _remembering_all_steps(read)
        return lambda step: read(step) if step is EVERY or step <= self._now else scalar(np.nan)

    def _iterate(self, step: Step) -> BatchIterate:
        assert step is not None
        return self._iterates[step]

    def _gap(self, step: Step) -> Array:
        return np.einsum("ksb,sb->kb", at_step(self.gaps, step), self.batch.rho)[:, None, None, None]

    def _pi(self, step: Step) -> Array:
        if self.policies is not None:
            return at_step(self.policies, step)
        return (at_step(self.masses, step) / self.batch.copies)[:, :, :, None]

    def _greedy_gaps(self, step: Step) -> Array:
        losses = self._regrets + np.einsum("sanb,knb->ksab", self._discounted, at_step(self.gaps, step))
        system = np.einsum("ksab,sanb->snkb", self.greedy(at_step(self.masses, step), losses), self._system)
        return solve(system).transpose(1, 0, 2)[:, :, None, None]


def has_compiled_run(algorithm: Algorithm) -> bool:
    return algorithm.kernel in _COMPILED_KERNELS and not reads_run(algorithm)


def reads_run(algorithm: Algorithm) -> bool:
    """Whether its formulas need the policies or the gaps kept. The current losses and logits are at hand anyway."""
    if algorithm.kernel:
        return any(free_names(node) & ALONG_THE_RUN for node in algorithm.plain_formulas)
    return bool(free_names(update_of(algorithm).formula) & {"pi", "d", "greedy_state_gap"})


def _remembering_all_steps(read: Reader) -> Reader:
    kept: list[Array] = []

    def recall(step: Step) -> Array:
        if step is not EVERY:
            return read(step)
        if not kept:
            kept.append(read(EVERY))
        return kept[0]

    return recall
