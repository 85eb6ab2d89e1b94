"""A model from a list of transitions. The readers of tables, arrays and environments share it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from npgverify import limits
from npgverify.errors import InputError, printable
from npgverify.mdp.intake import FORBIDDEN, ZERO_ROW, Intake, items, label_text
from npgverify.mdp.model import MDP, require_size
from npgverify.mdp.rows import NO_ROW, Row
from npgverify.mdp.state_keys import StateKeys
from npgverify.rationals import infinite_sign

SINK = -1
"""As a next state: the episode ends."""

Pair = tuple[int, int]


class Builder:
    def __init__(self, states: Sequence[object], actions: Sequence[object]) -> None:
        require_size(len(states), len(actions))
        self.states = list(map(label_text, states))
        self.actions = list(map(label_text, actions))
        self.intake = Intake()
        self._moves: dict[Pair, list[tuple[int, Fraction]]] = {}
        self._weighted_rewards: dict[Pair, Fraction] = {}
        self._pair_rewards: dict[Pair, object] = {}
        self._forbidden: set[Pair] = set()
        self._transition_count = 0
        self._has_sink = False

    @staticmethod
    def of_size(size: int, width: int, states: object, actions: object) -> Builder:
        """States and actions without labels are numbered from 0."""
        return Builder(
            range(size) if states is None else items(states, "The list of state labels", size),
            range(width) if actions is None else items(actions, "The list of action labels", width, "column"),
        )

    def place(self, state: int, action: int) -> str:
        return printable(f"state {self.states[state]}, action {self.actions[action]}")

    def offer(self, state: int, action: int) -> None:
        """List a pair. It is available if it gets transitions."""
        self._moves.setdefault((state, action), [])

    def forbid(self, state: int, action: int) -> None:
        """The pair's reward is -inf."""
        self.offer(state, action)
        self._forbidden.add((state, action))

    def pay(self, state: int, action: int, reward: object) -> None:
        """The reward of a pair that has none per transition."""
        self.offer(state, action)
        self._pair_rewards[state, action] = reward

    def add(self, state: int, action: int, target: int, chance: object, reward: object = 0, where: str = "") -> None:
        """One transition, with its own reward if it has one. Repeats add up."""
        where = where or f"at {self.place(state, action)}"
        pair = state, action
        self._transition_count += 1
        if self._transition_count > limits.TRANSITIONS:
            require_size(1, 1, self._transition_count)
        probability = self.intake.chance(chance, f"The probability {where}")
        moves = self._moves.setdefault(pair, [])
        if infinite_sign(reward) < 0:
            if probability:
                self.forbid(state, action)
            return
        payment = self.intake.number(reward, f"The reward {where}")
        if not probability:
            return
        if target == SINK:
            self._has_sink = True
            target = len(self.states)
        moves.append((target, probability))
        if payment:
            self._weighted_rewards[pair] = self._weighted_rewards.get(pair, 0) + probability * payment

    def allowed(self, state: int) -> list[int]:
        return [action for action in range(len(self.actions)) if (state, action) not in self._forbidden]

    def has_moves(self, state: int) -> bool:
        return any(self._moves.get((state, action)) for action in range(len(self.actions)))

    def build(self, gamma: object, rho: object = None, copies: Sequence[Sequence[object]] | None = None) -> MDP:
        if not self._moves:
            raise InputError("The model has no transitions.")
        labels = self.states
        if self._has_sink:
            labels = [*labels, _unused("terminal", labels)]
            rho = self._start_outside_sink(rho)
        width = len(self.actions)
        rewards: list[list[object]] = [[0] * width for _ in labels]
        counts: list[list[object]] = [[0] * width for _ in labels]
        rows = [[NO_ROW] * width for _ in labels]
        for (state, action), moves in self._moves.items():
            if (state, action) in self._forbidden:
                self.intake.note(FORBIDDEN, self.place(state, action))
            elif not moves:
                self.intake.note(ZERO_ROW, self.place(state, action))
            else:
                rows[state][action] = Row.of(moves)
                rewards[state][action] = self._reward((state, action), rows[state][action])
                counts[state][action] = 1 if copies is None else copies[state][action]
        # A terminal state gets as many actions as the others, so that it does not leave the paper's setting.
        most_actions = max(width - row.count(NO_ROW) for row in rows)
        for state in self._terminal_states(len(labels)):
            rows[state] = [Row((state,), (1,), 1)] * width
            counts[state] = [int(action < most_actions) for action in range(width)]
        mdp = MDP(rewards, rows, gamma, rho=rho, copies=counts, states=labels, actions=self.actions)
        mdp.changes = self.intake.report() + mdp.changes
        return mdp

    def _reward(self, pair: Pair, row: Row) -> object:
        if pair in self._pair_rewards:
            return self._pair_rewards[pair]
        # Over the row's own sum, so that renormalising the row leaves the mean reward as it is.
        return self._weighted_rewards.get(pair, 0) / Fraction(sum(row.weights), row.total)

    def _terminal_states(self, count: int) -> list[int]:
        listed = {state for state, _ in self._moves}
        terminal = [state for state in range(count) if state not in listed]
        for state in terminal:
            if state < len(self.states):
                self.intake.note("States without rows, taken to be terminal", printable(self.states[state]))
        return terminal

    def _start_outside_sink(self, rho: object) -> Row:
        size = len(self.states)
        if rho is None:
            return Row.of_weights((state, 1) for state in range(size))
        return self.intake.row(StateKeys(self.states).start(rho), size, "rho")


def _unused(label: str, labels: list[str]) -> str:
    taken = set(labels)
    while label in taken:
        label += "'"
    return label
