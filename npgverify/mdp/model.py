"""The model: a finite discounted MDP with rational data."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import Any

from npgverify import limits
from npgverify.display import Displayed, Plotted
from npgverify.errors import InputError, LimitError, notify, printable, quote
from npgverify.files import PathLike, json_text, write_atomically
from npgverify.mdp.intake import FORBIDDEN, ZERO_ROW, Intake, items, label_text, short
from npgverify.mdp.rows import NO_ROW, Row
from npgverify.mdp.state_keys import StateKeys
from npgverify.rationals import fraction_text, infinite_sign, json_number, read_whole

ALWAYS_DENSE = 100
"""Up to this many states, a row of transitions is written as a list."""

_ONE_IF_IT_MOVES = object()
"""Stands for the number of copies when the model gives none."""
_UNAVAILABLE = Fraction(0), NO_ROW, 0


def require_size(states: int, actions: int = 1, transitions: int = 0) -> None:
    for count, most, what in (
        (states, limits.STATES, "states"),
        (actions, limits.ACTION_COLUMNS, "action columns"),
        (states * actions, limits.STATE_ACTION_PAIRS, "state-action pairs"),
        (transitions, limits.TRANSITIONS, "transitions"),
    ):
        if count > most:
            raise LimitError(f"The model has {count:,} {what}; the limit is {most:,}.")


class MDP(Displayed, Plotted):
    """A finite discounted MDP, held exactly. Treat it as immutable.

    `rewards[s][a]` and `transitions[s][a][s']` hold integers, fractions, floats or text such as "1/3". A row of
    `transitions` may also be a mapping from next states. `copies[s][a]` says how many identical actions a column
    stands for; 0 means unavailable. `states` and `actions` are labels.

    >>> MDP([[1, 0]], [[[1], [1]]], "9/10", copies=[[1, 9]]).n_actions
    10
    """

    def __init__(
        self,
        rewards: object,
        transitions: object,
        gamma: object,
        *,
        rho: object = None,
        copies: object = None,
        states: object = None,
        actions: object = None,
    ) -> None:
        intake = Intake()
        if gamma is None:
            raise InputError("The model has no discount. Give one with --gamma or gamma=.")
        self.gamma = intake.number(gamma, "The discount gamma")
        if not 0 < self.gamma < 1:
            raise InputError(f"The discount gamma must be strictly between 0 and 1, not {short(self.gamma)}.")
        rewards = items(rewards, "rewards")
        size = len(rewards)
        width = len(items(rewards[0], "rewards[0]")) if rewards else 0
        if not width:
            raise InputError("The model needs at least one state and one action.")
        require_size(size, width)
        self.states = _labels(states, size, "state")
        self.actions = _labels(actions, width, "action")
        transitions = items(transitions, "transitions", size)
        copies = [None] * size if copies is None else items(copies, "copies", size)
        keys = StateKeys(self.states)
        read = [self._read_state(s, rewards[s], transitions[s], copies[s], intake, keys) for s in range(size)]
        self.rewards: tuple[tuple[Fraction, ...], ...] = tuple(state[0] for state in read)
        self.rows: tuple[tuple[Row, ...], ...] = tuple(state[1] for state in read)
        self.copies: tuple[tuple[int, ...], ...] = tuple(state[2] for state in read)
        rho = keys.start(rho)
        start = Row(tuple(range(size)), (1,) * size, size) if rho is None else intake.row(rho, size, "rho")
        self.rho = tuple(intake.summing_to_one(start, "The start distribution rho").dense(size))
        self.n_states, self.n_actions = size, max(map(sum, self.copies))
        self.changes = intake.report()
        self.cache: dict[Any, Any] = {}

    def _read_state(
        self, s: int, rewards: object, rows: object, copies: object, intake: Intake, keys: StateKeys
    ) -> tuple[tuple[Fraction, ...], tuple[Row, ...], tuple[int, ...]]:
        width = len(self.actions)
        given = zip(
            items(rewards, f"rewards[{s}]", width, "action"),
            map(keys.by_position, items(rows, f"transitions[{s}]", width, "action")),
            [_ONE_IF_IT_MOVES] * width if copies is None else items(copies, f"copies[{s}]", width, "action"),
            strict=True,
        )
        pairs = [self._read_pair(self.place(s, a), *pair, intake) for a, pair in enumerate(given)]
        exact_rewards, exact_rows, counts = zip(*pairs, strict=True)
        if not any(counts):
            raise InputError(
                f"State {printable(self.states[s])} has no available action. "
                "If the episode ends there, give it an action that leads to a state that stays and pays 0."
            )
        return exact_rewards, exact_rows, counts

    def _read_pair(
        self, where: str, reward: object, chances: object, copies: object, intake: Intake
    ) -> tuple[Fraction, Row, int]:
        if copies is _ONE_IF_IT_MOVES:
            count = 1
        elif type(copies) is int and 0 <= copies <= limits.COPIES:
            count = copies
        else:
            count = read_whole(copies, f"The number of copies at {where}", 0, limits.COPIES)
        if not count:
            return _UNAVAILABLE
        if infinite_sign(reward) < 0:
            intake.note(FORBIDDEN, where)
            return _UNAVAILABLE
        what = f"The transition row of {where}"
        row = intake.row(chances, len(self.states), what)
        if copies is _ONE_IF_IT_MOVES and not row.targets:
            intake.note(ZERO_ROW, where)
            return _UNAVAILABLE
        row = intake.summing_to_one(row, what)
        return intake.number(reward, f"The reward at {where}"), row, count

    def place(self, state: int, action: int | None = None) -> str:
        """'state left, action jump', with the model's own labels."""
        return printable(f"state {self.states[state]}" + ("" if action is None else f", action {self.actions[action]}"))

    def available(self, state: int) -> list[int]:
        return [a for a, count in enumerate(self.copies[state]) if count]

    @property
    def transitions(self) -> list[list[list[Fraction]]]:
        """`transitions[s][a][s']`, written out densely."""
        return [[row.dense(self.n_states) for row in rows] for rows in self.rows]

    @cached_property
    def sources(self) -> list[set[int]]:
        """The states that can lead to each state."""
        found: list[set[int]] = [set() for _ in self.rows]
        for s, rows in enumerate(self.rows):
            for target in set().union(*(row.targets for row in rows)):
                found[target].add(s)
        return found

    @cached_property
    def reward_range(self) -> tuple[Fraction, Fraction]:
        offered = [self.rewards[s][a] for s in range(self.n_states) for a in self.available(s)]
        return min(offered), max(offered)

    def replace(self, **changes: Any) -> MDP:
        """A copy with some of the constructor's arguments changed."""
        return MDP(**self._arguments() | changes)

    def with_unit_rewards(self) -> MDP:
        """The model with rewards in [0, 1], as the claims presume. Rewards outside it are rescaled, with a notice."""
        low, high = self.reward_range
        if low >= 0 and high <= 1:
            return self
        spread = high - low or 1
        notify(
            f"Rewards span [{short(low)}, {short(high)}], and claims presume [0, 1]. "
            f"They were rescaled to (r {'+' if low < 0 else '-'} {short(abs(low))})/{short(Fraction(spread))}. "
            "Steps, tables and bounds are read in the new units."
        )
        return self.replace(rewards=[[(reward - low) / spread for reward in row] for row in self.rewards])

    def to_json(self) -> dict[str, Any]:
        data = {
            "format": 1,
            "gamma": fraction_text(self.gamma),
            "rewards": [[json_number(reward) for reward in row] for row in self.rewards],
            "transitions": [list(map(self._written, rows)) for rows in self.rows],
            "rho": [json_number(chance) for chance in self.rho],
            "copies": [list(row) for row in self.copies],
        }
        labels = {"states": self.states, "actions": self.actions}
        return data | {key: list(given) for key, given in labels.items() if given != tuple(map(str, range(len(given))))}

    def _written(self, row: Row) -> dict[str, int | str] | list[int | str]:
        if self.n_states > ALWAYS_DENSE and 4 * len(row.targets) < self.n_states:
            return {str(target): json_number(chance) for target, chance in row.chances().items()}
        return [json_number(chance) for chance in row.dense(self.n_states)]

    def save(self, path: PathLike) -> None:
        """Write the JSON form, which loses nothing."""
        write_atomically(path, json_text(self.to_json()))

    def _arguments(self) -> dict[str, Any]:
        names = ("rewards", "gamma", "rho", "copies", "states", "actions")
        return {"transitions": self.rows} | {name: getattr(self, name) for name in names}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MDP) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash((self.gamma, self.rewards))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"cache": {}}  # balls do not pickle

    def __repr__(self) -> str:
        return f"MDP(states={self.n_states}, actions={self.n_actions}, gamma={fraction_text(self.gamma)})"


def _labels(labels: object, count: int, what: str) -> tuple[str, ...]:
    if labels is None:
        return tuple(map(str, range(count)))
    texts = tuple(map(label_text, items(labels, f"The list of {what} labels", count, what)))
    repeated, times = Counter(texts).most_common(1)[0]
    if times > 1:
        raise InputError(f"The {what} label {quote(repeated)} is used more than once.")
    if any("\ud800" <= letter <= "\udfff" for text in texts if not text.isascii() for letter in text):
        raise InputError(f"A {what} label is not valid Unicode.")
    return texts
