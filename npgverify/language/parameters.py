"""What a parameter ranges over: the reals, the integers, policies, distributions, or real tables."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    REAL = "real"
    INTEGER = "integer"
    POLICY = "policy"
    DISTRIBUTION = "distribution"


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind = Kind.REAL
    axes: str = ""
    """Some of 'ksa', in that order. A number has none."""

    @property
    def is_table(self) -> bool:
        return bool(self.axes)

    @property
    def is_stochastic(self) -> bool:
        return self.kind in (Kind.POLICY, Kind.DISTRIBUTION)

    def __str__(self) -> str:
        """As it is declared."""
        if self.kind is not Kind.REAL:
            return f"{self.name}:{self.kind.value}"
        if self.is_table:
            return f"{self.name}[{','.join(self.axes)}]"
        return self.name

    @property
    def in_words(self) -> str:
        if self.kind is not Kind.REAL:
            return f"{self.kind.value} {self.name}"
        return f"table {self}" if self.is_table else self.name
