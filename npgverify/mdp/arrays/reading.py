"""`from_arrays`: a model from its transitions and its rewards."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from npgverify.errors import InputError, printable
from npgverify.mdp.arrays.containers import members
from npgverify.mdp.arrays.cube import Cube
from npgverify.mdp.arrays.keyed import action_labels, in_order_of, is_keyed
from npgverify.mdp.arrays.rewards import read_rewards
from npgverify.mdp.builder import SINK, Builder
from npgverify.mdp.intake import items, label_text
from npgverify.mdp.model import MDP
from npgverify.rationals import infinite_sign


def from_arrays(
    transitions: object,
    rewards: object,
    gamma: object = None,
    *,
    layout: object = None,
    rho: object = None,
    copies: object = None,
    states: object = None,
    actions: object = None,
) -> MDP:
    """`layout` is 'SAS', 'ASS' or 'SSA', and may be left out when the shape tells. Rewards are (S,), (S, A), one
    vector per action, or per transition in the same layout. A row of zeros, or a reward of -inf, marks an unavailable
    action. A state whose rows are all zero pays once, and the episode ends.

    >>> from_arrays([[[1, 0], [0, 1]], [[0, 1], [0, 1]]], [0, 1], 0.5, layout="ASS")
    MDP(states=2, actions=2, gamma=1/2)
    """
    if is_keyed(transitions):
        actions = action_labels(transitions) if actions is None else actions
        moves = _from_matrix_per_action(transitions, actions, layout)
    else:
        moves = Cube(members(transitions) or transitions, "transitions", layout)
    builder = Builder.of_size(moves.size, moves.width, states, actions)
    payments = read_rewards(rewards, moves, builder.actions)
    for state in range(moves.size):
        for action in range(moves.width):
            _add_pair(builder, state, action, moves, payments)
        if not builder.has_moves(state):
            _end_after_one_payment(builder, state, payments)
    return builder.build(gamma, rho, _read_copies(copies, moves))


def _from_matrix_per_action(transitions: Mapping[object, object], actions: object, layout: object) -> Cube:
    labels = list(map(label_text, items(actions, "The list of action labels")))
    moves = Cube(in_order_of(labels, transitions, "transitions"), "transitions", layout)
    if layout is None and moves.size == moves.width > 1:
        raise InputError(
            "With as many actions as states, the keys of transitions could be either. "
            "If they are actions, say so: --layout or layout= with ASS."
        )
    return moves


def _add_pair(builder: Builder, state: int, action: int, moves: Cube, payments: np.ndarray | Cube) -> None:
    by_target = {}
    if isinstance(payments, Cube):
        by_target = dict(payments.row(state, action))
        builder.offer(state, action)
    elif infinite_sign(payments[state, action]) < 0:
        # The row is not read: QuantEcon's users fill it with anything.
        builder.forbid(state, action)
        return
    else:
        builder.pay(state, action, payments[state, action])
    where = f"at {builder.place(state, action)}"
    for target, chance in moves.row(state, action):
        builder.add(state, action, target, chance, by_target.get(target, 0), where)


def _end_after_one_payment(builder: Builder, state: int, payments: np.ndarray | Cube) -> None:
    """The Bellman equation gives such a state the value of its best reward. A self-loop would pay it for ever."""
    allowed = builder.allowed(state)
    if not allowed:
        return
    pays = False
    if isinstance(payments, np.ndarray):
        for action in allowed:
            reward = builder.intake.number(payments[state, action], f"The reward at {builder.place(state, action)}")
            pays = pays or reward != 0
    for action in allowed:
        builder.add(state, action, SINK if pays else state, 1)
    builder.intake.note("States with no moves, taken to pay once and end the episode", printable(builder.states[state]))


def _read_copies(copies: object, moves: Cube) -> list[list[object]] | None:
    if copies is None:
        return None
    return [items(row, "A row of copies", moves.width, "action") for row in items(copies, "copies", moves.size)]
