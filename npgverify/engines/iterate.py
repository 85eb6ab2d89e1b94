"""What every engine yields."""

from __future__ import annotations

from collections.abc import Callable

import mpmath

from npgverify.arithmetic.balls import Number
from npgverify.arithmetic.decimals import to_mpf
from npgverify.engines.reduction import DROPPED, Reduced
from npgverify.engines.source import Indexed
from npgverify.errors import InputError
from npgverify.rationals import to_flint


class Iterate:
    """One iterate. Numbers are mpmath `mpf`s from every engine, since a float cannot hold 1e-4342."""

    __slots__ = ("_convert", "_gap", "_model", "_policy", "_state_gaps", "_step", "_sup_gap", "k")

    def __init__(
        self,
        k: int,
        gap: Number,
        sup_gap: Number,
        step: Number | None,
        model: Reduced,
        convert: Callable[[Number], mpmath.mpf],
        state_gaps: Indexed,
        policy: Indexed | None,
    ) -> None:
        """Engines pass their own numbers, and `convert` turns one into an `mpf` when it is asked for."""
        self.k = k
        self._gap = gap
        self._sup_gap = sup_gap
        self._step = step
        self._model = model
        self._convert = convert
        self._state_gaps = state_gaps
        self._policy = policy

    @property
    def gap(self) -> mpmath.mpf:
        """V*(ρ) - V(ρ)."""
        return self._convert(self._gap)

    @property
    def sup_gap(self) -> mpmath.mpf:
        return self._convert(self._sup_gap)

    @property
    def gap_radius(self) -> mpmath.mpf | None:
        """From the ball engine, a bound on the error of `gap`. From the others, None."""
        return to_mpf(self._gap.rad()) if hasattr(self._gap, "rad") else None

    @property
    def step(self) -> mpmath.mpf | None:
        """The step that led here, or None."""
        return None if self._step is None else to_mpf(self._step)

    def repeats_step_of(self, other: Iterate | None) -> bool:
        return other is not None and self._step is other._step

    @property
    def state_gaps(self) -> list[mpmath.mpf]:
        gaps = self._state_gaps
        return [mpmath.mpf(0) if i == DROPPED else self._convert(gaps[i]) for i in self._model.state_class]

    @property
    def policy(self) -> list[list[mpmath.mpf]]:
        """`policy[s][a]`: the probability of column a, all its copies together."""
        model = self._model
        table = self._policy
        if table is None:
            raise InputError("Value iteration has no policy.")

        def mass(s: int, a: int) -> mpmath.mpf:
            i = model.state_class[s]
            copies = model.mdp.copies[s][a]
            if i == DROPPED or not copies:
                return to_mpf(to_flint(model.first[s][a]))
            return mpmath.fmul(
                self._convert(table[i][model.move_of[s, a]]), to_mpf(model.share(s, a) * copies), exact=True
            )

        return [[mass(s, a) for a in range(len(row))] for s, row in enumerate(model.first)]

    def __repr__(self) -> str:
        return f"Iterate(k={self.k}, gap={mpmath.nstr(self.gap, 6)})"
