"""Gymnasium's transition table: `P[s][a]` lists (probability, next state, reward, terminated)."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import TypeGuard

import numpy as np

from npgverify.errors import InputError, quote
from npgverify.mdp.arrays.containers import is_sparse
from npgverify.mdp.builder import SINK, Builder
from npgverify.mdp.model import MDP

_FORM = "P[s][a] must list (probability, next state, reward, terminated)."


def is_table(value: object) -> bool:
    """A table is keyed by state or action, or lies four lists deep. An array of probabilities lies three deep."""
    for depth in range(4):
        if is_sparse(value):  # a DOK matrix is a dict too
            return False
        if isinstance(value, Mapping):
            return depth < 2
        if not _is_list(value):
            return False
        value = next((part for part in value if not _is_list(part) or len(part)), None)
    return True


def from_table(table: object, gamma: object, rho: object = None) -> MDP:
    """A terminated transition leads to an added last state, which pays 0 for ever."""
    by_state = {state: _keyed(actions) for state, actions in _keyed(table).items()}
    state_index = _numbered(by_state)
    action_index = _numbered(action for actions in by_state.values() for action in actions)
    builder = Builder(list(state_index), list(action_index))
    for state, s in state_index.items():
        for action, outcomes in by_state[state].items():
            a = action_index[action]
            place = builder.place(s, a)
            for chance, next_state, reward, terminated in _outcomes(outcomes, place):
                target = SINK if _truth(terminated, place) else _index(next_state, state_index, place)
                builder.add(s, a, target, chance, reward, f"at {place}")
    return builder.build(gamma, rho)


def _is_list(value: object) -> TypeGuard[Sequence[object]]:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _keyed(value: object) -> dict[Hashable, object]:
    if _is_list(value):
        return dict(enumerate(value))
    if not isinstance(value, Mapping):
        raise InputError(f"{_FORM} The table has {quote(value)} in place of a list or a dict.")
    keyed = {_key(key): entry for key, entry in value.items()}
    if len(keyed) < len(value):
        raise InputError("The table lists a state or an action twice, once as a number and once as text.")
    return keyed


def _key(key: Hashable) -> Hashable:
    """JSON turns integer keys into text."""
    return int(key) if isinstance(key, str) and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", key) else key


def _numbered(keys: Iterable[Hashable]) -> dict[Hashable, int]:
    """Integers keep their numeric order, and labels the order in which they come."""
    distinct = list(dict.fromkeys(keys))
    integers = [int(key) for key in distinct if isinstance(key, int | np.integer)]
    ordered = sorted(integers) if len(integers) == len(distinct) else distinct
    return {key: position for position, key in enumerate(ordered)}


def _outcomes(outcomes: object, place: str) -> list[Sequence[object]]:
    if _is_list(outcomes):
        well_formed = [outcome for outcome in outcomes if _is_list(outcome) and len(outcome) == 4]
        if len(well_formed) == len(outcomes):
            return well_formed
    raise InputError(f"{_FORM} At {place} it is {quote(outcomes)}.")


def _truth(terminated: object, place: str) -> bool:
    """Text is refused, since Python takes even 'False' to be true."""
    if terminated is None or (isinstance(terminated, Real | np.bool_) and terminated in (0, 1)):
        return bool(terminated)
    raise InputError(f"At {place}, terminated must be true or false, not {quote(terminated)}.")


def _index(next_state: object, state_index: dict[Hashable, int], place: str) -> int:
    if isinstance(next_state, np.ndarray) and next_state.size == 1:
        next_state = next_state.item()
    try:
        return state_index[_key(next_state)]
    except (KeyError, TypeError):
        raise InputError(f"At {place}, the table names the next state {quote(next_state)}, which it lacks.") from None
