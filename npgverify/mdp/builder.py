"""A model from a list of transitions. The readers of tables, arrays and environments share it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from npgverify import limits
from npgverify.errors import InputError, printable
from npgverify.mdp.intake import Intake, items
from npgverify.mdp.model import MDP, require_size
from npgverify.mdp.rows import NO_ROW, Row

SINK = -1
"""As a next state: the episode ends."""


class Builder:
    def __init__(self, states: Sequence[Any], actions: Sequence[Any]) -> None:
        require_size(len(states), len(actions))
        self.states, self.actions, self.intake = list(map(str, states)), list(map(str, actions)), Intake()
        self._entries: dict[tuple[int, int], list[tuple[int, Fraction]]] = {}
        self._paid: dict[tuple[int, int], Fraction] = {}
        self._rewards: dict[tuple[int, int], Any] = {}
        self._count, self._ends = 0, False

    def place(self, state: int, action: int) -> str:
        return printable(f"state {self.states[state]}, action {self.actions[action]}")

    def add(self, state: int, action: int, target: int, chance: Any, reward: Any = 0, where: str = "") -> None:
        """One transition, with its own reward if it has one. Repeats add up."""
        where, key = where or f"at {self.place(state, action)}", (state, action)
        exact = self.intake.chance(chance, f"The probability {where}")
        entries = self._entries.setdefault(key, [])
        payment = self.intake.number(reward, f"The reward {where}")
        if exact:
            entries.append((len(self.states) if target == SINK else target, exact))
            self._ends |= target == SINK
            if payment:
                self._paid[key] = self._paid.get(key, 0) + exact * payment
        self._count += 1
        if self._count > limits.TRANSITIONS:
            require_size(1, 1, self._count)

    def pay(self, state: int, action: int, reward: Any) -> None:
        """The reward of a pair that has none per transition. It makes the pair available, if it has transitions."""
        self._rewards[state, action] = reward
        self._entries.setdefault((state, action), [])

    def build(self, gamma: Any, rho: Any = None, copies: Any = None) -> MDP:
        size, width = len(self.states) + self._ends, len(self.actions)
        rewards: list[list[Any]] = [[0] * width for _ in range(size)]
        rows, counts = [[NO_ROW] * width for _ in range(size)], [[0] * width for _ in range(size)]
        for (s, a), entries in self._entries.items():
            if not entries:
                self.intake.note(
                    "Actions taken to be unavailable because their transition row is all zero", self.place(s, a)
                )
                continue
            row = rows[s][a] = Row.of(entries)
            counts[s][a] = 1 if copies is None else copies[s][a]
            # Over the row's own sum, so that renormalising the row leaves the mean reward as it is.
            rewards[s][a] = self._rewards.get((s, a), self._paid.get((s, a), 0) / Fraction(sum(row.weights), row.total))
        listed = {s for s, _ in self._entries}
        most = max((sum(row) for row in counts), default=0) if copies is None else width
        for s in range(size):
            if s not in listed:
                # A terminal state gets as many actions as the others, so that it does not leave the paper's setting.
                rows[s], counts[s] = [Row((s,), (1,), 1)] * width, [int(a < most) for a in range(width)]
                if s < len(self.states):
                    self.intake.note("States without rows, taken to be terminal", printable(self.states[s]))
        labels = self.states
        if self._ends:
            start = [Fraction(1, size - 1)] * (size - 1) if rho is None else items(rho, "rho", size - 1)
            rho, labels = [*start, 0], [*labels, _unused("terminal", labels)]
        if not listed:
            raise InputError("The model has no transitions.")
        mdp = MDP(rewards, rows, gamma, rho=rho, copies=counts, states=labels, actions=self.actions)
        mdp.changes = self.intake.report() + mdp.changes
        return mdp


def _unused(label: str, labels: list[str]) -> str:
    taken = set(labels)
    while label in taken:
        label += "'"
    return label
