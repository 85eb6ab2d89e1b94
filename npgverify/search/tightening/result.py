"""The answer about one constant."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from npgverify.arithmetic.decimals import decimal
from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim
from npgverify.display import Displayed
from npgverify.errors import InputError
from npgverify.rationals import to_flint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL_DIGITS = 20


def value_text(value: Fraction) -> str:
    """Exactly, since every value that is tried is a short decimal."""
    return decimal(to_flint(value), _ALL_DIGITS)


class Rung(NamedTuple):
    """A value at which balls have refuted the claim."""

    value: Fraction
    sizes: Mapping[str, float]
    """On that instance, of the quantities that grow along the ladder."""


@dataclass(frozen=True, repr=False)
class Tightening(Displayed):
    """How far a constant was refuted. That bounds the best constant from one side, and proves no bound true."""

    claim: Claim
    """With the constant as a parameter."""
    constant: str
    refuted_at: Fraction | None = None
    """The largest value with a certified counterexample, or the smallest if `larger_is_harder`."""
    unbounded: bool = False
    """Whether the refuted values seem to go on without bound. It is evidence, and no proof."""
    certificate: Certificate | None = None
    interrupted: bool = False
    larger_is_harder: bool = False
    tends_to_zero: bool = False
    """Whether the refuted values seem to fall to 0, where a larger one makes the claim harder."""
    every_value: bool = False
    """Whether the certificate's one instance serves all the way: for every value, or for every positive one."""
    at_end_of_range: bool = False
    """Whether the hypotheses allow no value beyond `refuted_at`, to its last digit."""
    holds_at: Fraction | None = None
    """A value that should be harder, at which the instance meets the relation that it fails. So it is not monotone."""
    beyond_floats: bool = False
    """Whether floats can no longer tell the sides apart at easier values."""
    ladder: tuple[Rung, ...] = ()
    """On ever more extreme instances, if the values had not settled."""
    freed_from: str | None = None
    """The definition or the fixed value that the constant had."""
    instances: int = 0
    """How many were tried, in floats."""
    notes: tuple[str, ...] = ()

    @property
    def along(self) -> tuple[str, ...]:
        """The quantities that grow along the ladder."""
        return tuple(self.ladder[-1].sizes) if self.ladder else ()

    @property
    def still_moving(self) -> bool:
        """Whether the values had not settled at the end of the search's range, though they may well converge."""
        return (bool(self.ladder) or self.beyond_floats) and not (self.unbounded or self.tends_to_zero)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Both sides of the claim on the certificate's instance.

        Args:
            ax: The Matplotlib Axes to draw on, which are returned. By default new ones.
        """
        if self.certificate is None:
            raise InputError(f"There is nothing to plot: no value of {self.constant} was refuted.")
        return self.certificate.plot(ax)

    def to_json(self) -> dict[str, object]:
        ladder = [
            {"refuted_at": value_text(value), "at": {name: f"{size:.4g}" for name, size in sizes.items()}}
            for value, sizes in self.ladder
        ]
        return {
            "constant": self.constant,
            "refuted_at": None if self.refuted_at is None else value_text(self.refuted_at),
            "unbounded": self.unbounded,
            "certificate": self.certificate and self.certificate.to_json(),
            "larger_is_harder": self.larger_is_harder,
            "tends_to_zero": self.tends_to_zero,
            "every_value": self.every_value,
            "still_moving": self.still_moving,
            "at_end_of_range": self.at_end_of_range,
            "holds_at": None if self.holds_at is None else value_text(self.holds_at),
            "along": list(self.along),
            "ladder": ladder,
            "freed_from": self.freed_from,
            "instances": self.instances,
            "interrupted": self.interrupted,
            "notes": list(self.notes),
            "claim": self.claim.name,
            "reading": self.claim.reading,
        }

    def __repr__(self) -> str:
        if self.refuted_at is None:
            return f"Tightening({self.claim.name!r}: no value of {self.constant} refuted)"
        trend = ", unbounded" * self.unbounded + ", tends to 0" * self.tends_to_zero
        return f"Tightening({self.claim.name!r}: refuted at {self.constant} = {value_text(self.refuted_at)}{trend})"
