"""What a claim is tried on, and what is found at one point of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from mpmath import mpf

from npgverify import limits
from npgverify.arithmetic.decimals import decimal
from npgverify.errors import LimitError
from npgverify.evaluation.table import Table, Values
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import Policy
from npgverify.rationals import fraction_text


@dataclass(frozen=True)
class Instance:
    mdp: MDP | None
    parameters: Mapping[str, Fraction]
    policy: Policy | None = None
    """The first policy, if it is given as a table."""
    tables: Mapping[str, Table] = field(default_factory=dict)

    @property
    def values(self) -> Values:
        return {**self.parameters, **self.tables}

    def fitted(self, *, mend: bool = True) -> Instance:
        """Refuse tables that do not fit the model. With `mend`, a row that nearly sums to 1 is rescaled."""
        if not self.tables:
            return self
        return replace(self, tables={key: table.fitted_to(self.mdp, mend=mend) for key, table in self.tables.items()})

    def continued(self) -> Instance:
        """With the last step of each table standing for all later ones."""
        return replace(self, tables={key: table.continued() for key, table in self.tables.items()})

    def as_far_as_read(self) -> Instance:
        endless = {key: table.as_far_as_read() for key, table in self.tables.items() if table.goes_on}
        return replace(self, tables={**self.tables, **endless})

    def require_short_numbers(self) -> None:
        """A certificate writes fractions, which can be longer than the decimals given. `replay` must read them."""
        numbers = list(self.parameters.values())
        numbers += [chance for row in self.policy or () for chance in row]
        numbers += [entry for table in self.tables.values() for entry in table.numbers()]
        if mdp := self.mdp:
            numbers += [mdp.gamma, *mdp.rho, *(reward for row in mdp.rewards for reward in row)]
            long_rows = [row for rows in mdp.rows for row in rows if row.total.bit_length() > limits.NUMBER_DIGITS]
            numbers += [chance for row in long_rows for chance in row.chances().values()]
        if any(len(fraction_text(number)) > limits.NUMBER_DIGITS for number in numbers):
            raise LimitError(f"As a fraction, a number of this instance has more than {limits.NUMBER_DIGITS:,} digits.")


@dataclass(frozen=True)
class Witness:
    """Both sides of one relation of a claim, at one point. The numbers are `mpf`s, for display."""

    instance: Instance
    k: int
    state: int | None
    action: int | None
    part: int
    """Which relation of the statement, if it has several."""
    left: mpf | None
    right: mpf | None
    ratio: mpf | None
    """The side that should be smaller over the other, so above 1 is a violation. None if their signs differ."""

    @property
    def place(self) -> str:
        mdp = self.instance.mdp
        if self.state is None or mdp is None:
            return f"k = {self.k}"
        return f"k = {self.k}, {mdp.place(self.state, self.action)}"

    def to_json(self) -> dict[str, Any]:
        numbers = {key: getattr(self, key) for key in ("left", "right", "ratio")}
        place = {"k": self.k, "state": self.state, "action": self.action}
        return place | {key: None if value is None else decimal(value, 7) for key, value in numbers.items()}
