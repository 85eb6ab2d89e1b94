"""What the evaluator keeps: values, or the reasons why there are none."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

from npgverify.arithmetic.balls import Undefined, Unsettled

Value = TypeVar("Value")
Trouble = TypeVar("Trouble", bound=Exception)
_ENTRIES_KEPT = 200_000
"""Some tens of megabytes."""
_LEAST_STEPS_KEPT = 8
_MOST_STEPS_KEPT = 2000
"""Finding the nearest step may take a look at each."""


def attempt(compute: Callable[[], Value]) -> Value | Exception:
    """The value, or the reason why there is none, which `outcome_of` raises again."""
    try:
        return compute()
    except (Undefined, Unsettled) as trouble:
        return afresh(trouble)


def outcome_of(attempted: Value | Exception) -> Value:
    if isinstance(attempted, Exception):
        raise afresh(attempted)
    return attempted


def afresh(trouble: Trouble) -> Trouble:
    """A copy without a traceback. To keep an exception that was raised is to keep all that its callers hold."""
    return Exception.__new__(type(trouble), *trouble.args)


def connect(parts: Sequence[Callable[[], object]], *, decisive: bool) -> bool:
    """'or' (decisive=True) or 'and' (False). One decisive part settles it, whatever the others are."""
    trouble: Exception | None = None
    for part in parts:
        try:
            if part() is decisive:
                return decisive
        except Unsettled as error:
            trouble = afresh(error)
        except Undefined as error:
            trouble = trouble or afresh(error)
    if trouble:
        raise afresh(trouble)
    return not decisive


class Table:
    """A recurrence at one step. An entry without a value spoils only the formulas that read it."""

    def __init__(self, entries: Mapping[object, object]) -> None:
        self._entries = entries

    def at(self, place: object) -> object:
        return outcome_of(self._entries[place])


class History(Generic[Value]):
    """The states of a running sum or recurrence at the steps used last, so that x[k+1], x[k-1] and x[0] are cheap."""

    def __init__(self, entries_per_step: int) -> None:
        self._capacity = max(_LEAST_STEPS_KEPT, min(_ENTRIES_KEPT // entries_per_step, _MOST_STEPS_KEPT))
        self._states: OrderedDict[int, Value] = OrderedDict()

    def keep(self, step: int, state: Value) -> None:
        self._states[step] = state
        self._states.move_to_end(step)
        if len(self._states) > self._capacity:
            self._states.popitem(last=False)

    def nearest(self, wanted: int) -> tuple[int, Value] | None:
        """The latest step that is kept and not after the one wanted, with its state."""
        step = next((near for near in (wanted, wanted - 1) if near in self._states), None)
        if step is None:
            step = max((kept for kept in self._states if kept <= wanted), default=None)
        if step is None:
            return None
        self._states.move_to_end(step)
        return step, self._states[step]
