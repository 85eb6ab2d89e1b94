"""What every engine yields."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import mpmath

from npgverify.engines.reduction import DROPPED, Reduced
from npgverify.errors import InputError
from npgverify.language.decimals import to_mpf
from npgverify.rationals import to_flint


class Iterate:
    """One iterate. Numbers are mpmath `mpf`s from every engine, since a float cannot hold 1e-4342."""

    __slots__ = ("_convert", "_details", "_gap", "_model", "_step", "_sup_gap", "k")

    def __init__(
        self,
        k: int,
        gap: Any,
        sup_gap: Any,
        step: Any,
        model: Reduced,
        convert: Callable[[Any], Any],
        details: tuple[Sequence[Any], Any],
    ) -> None:
        """Engines pass their own numbers, and `convert` turns one into an `mpf` when it is asked for."""
        self.k, self._gap, self._sup_gap, self._step = k, gap, sup_gap, step
        self._model, self._convert, self._details = model, convert, details

    @property
    def gap(self) -> Any:
        """V*(ρ) - V(ρ)."""
        return self._convert(self._gap)

    @property
    def sup_gap(self) -> Any:
        return self._convert(self._sup_gap)

    @property
    def gap_radius(self) -> Any:
        """From the ball engine, a bound on the error of `gap`. From the others, None."""
        return to_mpf(self._gap.rad()) if hasattr(self._gap, "rad") else None

    @property
    def step(self) -> Any:
        """The step that led here, or None."""
        return None if self._step is None else to_mpf(self._step)

    def repeats_step_of(self, other: Any) -> bool:
        return self._step is other._step

    @property
    def state_gaps(self) -> list[Any]:
        gaps = self._details[0]
        return [mpmath.mpf(0) if i == DROPPED else self._convert(gaps[i]) for i in self._model.state_class]

    @property
    def policy(self) -> list[list[Any]]:
        """`policy[s][a]`: the probability of column a, all its copies together."""
        model, table = self._model, self._details[1]
        if table is None:
            raise InputError("Value iteration has no policy.")

        def mass(s: int, a: int) -> Any:
            i, copies = model.state_class[s], model.mdp.copies[s][a]
            if i == DROPPED or not copies:
                return to_mpf(to_flint(model.first[s][a]))
            return mpmath.fmul(
                self._convert(table[i][model.move_of[s, a]]), to_mpf(model.share(s, a) * copies), exact=True
            )

        return [[mass(s, a) for a in range(len(row))] for s, row in enumerate(model.first)]

    def __repr__(self) -> str:
        return f"Iterate(k={self.k}, gap={mpmath.nstr(self.gap, 6)})"
