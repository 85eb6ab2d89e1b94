"""Rows of probabilities given as mappings. A whole number is a state's position, and any other key is its label."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from npgverify.errors import notify
from npgverify.mdp.series import start_by_label


class ByPosition(dict[object, object]):
    """A row that npgverify wrote, so that its keys are known to be positions."""


class StateKeys:
    def __init__(self, states: Sequence[str]) -> None:
        self._states = states
        self._positions = {label: position for position, label in enumerate(states) if not label.isdigit()}
        self._misplaced = {label for position, label in enumerate(states) if label.isdigit() and label != str(position)}
        self._has_notified = False

    def start(self, rho: object) -> object:
        """As `by_position`, but ρ may also be a Series that names the states."""
        return self.by_position(start_by_label(rho, self._states))

    def by_position(self, row: object) -> object:
        """A mapping with positions in place of its labels. Any other row is left as it is."""
        if not isinstance(row, Mapping) or isinstance(row, ByPosition):
            return row
        if not self._has_notified and not self._misplaced.isdisjoint(map(str, row)):
            self._has_notified = True
            notify("The keys of sparse rows were read as positions, counted from 0, and not as the states' labels.")
        if not all(str(key) in self._positions for key in row):
            return row
        return {self._positions[str(key)]: chance for key, chance in row.items()}
