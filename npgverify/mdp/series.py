"""pandas objects in place of lists. pandas aligns by label, so its users may expect the same here."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from npgverify.errors import InputError, notify, quote


def is_pandas(value: object) -> bool:
    """True of a Series, an Index and a DataFrame. pandas is not imported."""
    return hasattr(value, "to_numpy") and hasattr(value, "ndim")


def notify_of_unused_labels(value: object, what: str) -> None:
    if any(list(axis) != list(range(len(axis))) for axis in getattr(value, "axes", ())):
        notify(f"{what} was read by position. Its row and column labels were not used.")


def start_by_label(rho: object, states: Sequence[str]) -> object:
    """If `rho` is a Series whose index names states, its entries in the order of the states. Otherwise `rho`."""
    axes = getattr(rho, "axes", [])
    if not is_pandas(rho) or len(axes) != 1:
        return rho
    labels = list(map(str, np.asarray(axes[0])))
    known = set(states)
    strangers = [label for label in labels if label not in known]
    only_counts_positions = labels == list(map(str, range(len(states))))
    if strangers and (only_counts_positions or len(strangers) == len(labels)):
        return rho
    if strangers:
        raise InputError(f"The index of rho names {quote(strangers[0])}, which is not a state.")
    if len(set(labels)) < len(labels):
        raise InputError("The index of rho names a state more than once.")
    if labels != list(states):
        notify("rho was matched to the states by its index, not by position. A state that it omits gets 0.")
    chances = dict(zip(labels, np.asarray(rho), strict=True))
    return [chances.get(state, 0) for state in states]
