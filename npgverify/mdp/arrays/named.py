"""Models from arrays that are held by name: in an .npz file, a .mat file or a dict."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from npgverify.errors import InputError, notify, quote
from npgverify.mdp.arrays.containers import as_array, is_sparse, members
from npgverify.mdp.arrays.cube import hides_its_layout, is_per_action
from npgverify.mdp.arrays.keyed import is_keyed
from npgverify.mdp.arrays.pairs import from_pairs
from npgverify.mdp.arrays.reading import from_arrays
from npgverify.mdp.intake import quote_some
from npgverify.mdp.model import MDP

NAMES = {
    "transitions": ("transitions", "transition", "p", "t", "q"),
    "rewards": ("rewards", "reward", "r"),
    "gamma": ("gamma", "discount", "beta"),
    "rho": ("rho",),
    "layout": ("layout",),
    "copies": ("copies",),
    "states": ("states",),
    "actions": ("actions",),
    "s_indices": ("s_indices",),
    "a_indices": ("a_indices",),
}
Fields = dict[str, object]


def names_transitions(stored: Mapping[str, object]) -> bool:
    return any(str(name).lower() in NAMES["transitions"] for name in stored)


def from_named_arrays(stored: Mapping[str, object], source: str, gamma: object, layout: object) -> MDP:
    fields = pick_fields(stored, source, gamma, layout)
    is_named_q = _name_of("transitions", stored, source) in ("Q", "q")
    if is_named_q and "beta" in map(str.lower, stored):
        assume_layout(fields, "SAS", "as QuantEcon has it")
    return from_fields(fields)


def pick_fields(stored: Mapping[str, object], source: str, gamma: object, layout: object) -> Fields:
    """The arrays under the names of `from_arrays`' arguments. A given `gamma` or `layout` overrides the stored one."""
    fields: Fields = {}
    unused = list(stored)
    for field in NAMES:
        name = _name_of(field, stored, source)
        if name is None:
            continue
        unused.remove(name)
        if stored[name] is not None:
            fields[field] = _decoded(stored[name])
    if not {"transitions", "rewards"} <= fields.keys():
        held = quote_some(stored) or "nothing"
        raise InputError(f"{source} needs arrays named transitions (or P) and rewards (or R). It holds {held}.")
    if unused:
        notify(f"Arrays not used: {quote_some(unused)}.")
    for field, given in (("gamma", gamma), ("layout", layout)):
        fields[field] = _single(fields.get(field)) if given is None else given
    return {field: value for field, value in fields.items() if value is not None}


def assume_layout(fields: Fields, layout: str, reason: str) -> None:
    """Follow the custom of the arrays' source, if neither the user nor the shape tells the layout."""
    transitions = fields["transitions"]
    if "layout" in fields or is_per_action(transitions) or is_sparse(transitions) or is_keyed(transitions):
        return
    array = fields["transitions"] = as_array(transitions, "transitions")
    if hides_its_layout(array.shape):
        fields["layout"] = layout
        notify(
            f"With as many actions as states, the shape does not tell the layout. It was taken to be {layout}, "
            f"{reason}. Give another with --layout or layout=."
        )


def from_fields(fields: Fields) -> MDP:
    if not {"s_indices", "a_indices"} & fields.keys():
        return from_arrays(**fields)
    for field in ("layout", "copies"):
        if field in fields:
            raise InputError(f"A model with s_indices and a_indices takes no {field}.")
    return from_pairs(**fields)


def _name_of(field: str, stored: Mapping[str, object], source: str) -> str | None:
    names = [name for name in stored if name.lower() in NAMES[field]]
    if len(names) > 1 and field == "transitions":
        # A saved workspace often has a table Q, a vector t or a number p beside the array P.
        most_axes = max(_axis_count(stored[name]) for name in names)
        names = [name for name in names if _axis_count(stored[name]) == most_axes]
    if len(names) > 1 and field == "rewards":
        names = [name for name in names if not _is_single(stored[name])] or names
    if len(names) > 1:
        raise InputError(f"{source} holds both {' and '.join(map(quote, names[:5]))}. Which is the {field}?")
    return names[0] if names else None


def _axis_count(value: object, most: int = 3) -> int:
    """MATLAB gives even vectors and numbers two axes, so there an axis of length 1 does not count."""
    if most == 0:
        return 0
    if is_keyed(value):
        value = list(value.values())
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.squeeze().tolist()
    if isinstance(value, list | tuple):
        return 1 + _axis_count(value[0], most - 1) if value else 0
    shape = getattr(value, "shape", ())
    axes = len(shape) if len(shape) > 2 else sum(length > 1 for length in shape)
    return min(axes, most)


def _is_single(value: object) -> bool:
    return members(value) is None and math.prod(getattr(value, "shape", ())) == 1


def _single(value: object) -> object:
    return value.ravel()[0] if isinstance(value, np.ndarray) and value.size == 1 else value


def _decoded(value: object) -> object:
    if isinstance(value, np.ndarray) and value.dtype.kind == "S":
        return np.char.decode(value, errors="replace")
    return value
