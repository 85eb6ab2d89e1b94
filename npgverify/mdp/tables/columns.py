"""The columns of a transition list, and its rows as records."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from npgverify.errors import InputError, notify, quote
from npgverify.mdp.intake import label_text, quote_some

REQUIRED = ("state", "action", "next_state", "probability", "reward")
LINES_BEFORE_HEADER = 100

_NAMES = {
    "state": "state idstatefrom statefrom fromstate from source currentstate s",
    "action": "action idaction a",
    "next_state": "nextstate idstateto stateto tostate to target next s' state' snext sprime",
    "probability": "probability prob p",
    "reward": "reward r",
    "terminated": "terminated done terminal",
    "outcome": "idoutcome outcome model idmodel scenario",
}
_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_MARKDOWN_RULE = re.compile(r":?-+:?")
_COST_NAMES = ("cost", "costs")
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
# These count only if no column has a usual name for their role.
_SPARE_ROLES = {
    "states": "state",
    "actions": "action",
    "nextstates": "next_state",
    "probabilities": "probability",
    "probs": "probability",
    "rewards": "reward",
    **dict.fromkeys(_COST_NAMES, "reward"),
}


class Unreadable(NamedTuple):
    """A spreadsheet's cell that holds no usable value. It does no harm in a column that is not used."""

    problem: str


class Line(NamedTuple):
    """A row as it was found. A cell is text or a number, and an empty cell is ''."""

    place: str
    cells: Sequence[object]


class Record(NamedTuple):
    """One transition. Its fields after `place` are the roles that a column can have."""

    place: str
    state: str
    action: str
    next_state: str
    probability: object
    reward: object
    terminated: str
    outcome: str


def plain_name(name: object) -> str:
    """A column's name without capitals, spaces or signs. A leading minus stays, since -reward is no reward."""
    text = unicodedata.normalize("NFKC", str(name)).lower().replace("’", "'").replace("′", "'")
    minus = "-" if re.match(r"[\s(]*[-−–]", text) else ""
    return minus + re.sub(r"[^a-z0-9']", "", text)


def roles_of(names: Iterable[object]) -> list[str | None]:
    plain = list(map(plain_name, names))
    usual = set(map(_ROLES.get, plain))
    spare = {name: role for name, role in _SPARE_ROLES.items() if role not in usual}
    return [_ROLES.get(name) or spare.get(name) for name in plain]


def missing_roles(names: Iterable[object]) -> list[str]:
    present = set(roles_of(set(names)))
    return [role for role in REQUIRED if role not in present]


def no_header(candidates: Iterable[Sequence[object]]) -> InputError:
    """The error for a table in which none of these rows is a whole header."""
    missing = min(map(missing_roles, candidates), key=len, default=list(REQUIRED))
    near_miss = len(REQUIRED) - len(missing) > 1
    problem = f"The header lacks {', '.join(missing)}" if near_miss else "No header was found"
    return InputError(f"{problem}. A transition list needs the columns {', '.join(REQUIRED)}, in any order.")


class Header:
    def __init__(self, cells: Sequence[object]) -> None:
        self._names = list(map(_text, cells))
        self._roles = roles_of(self._names)
        for role in _NAMES:
            self._require_one_column(role)
        self._column_of = {role: column for column, role in enumerate(self._roles) if role}
        self._width = max(column for column, name in enumerate(self._names) if name) + 1
        self.holds_costs = plain_name(self.name_of("reward")) in _COST_NAMES

    def _require_one_column(self, role: str) -> None:
        names = [name for name, its_role in zip(self._names, self._roles, strict=True) if its_role == role]
        if len(names) > 1:
            raise InputError(
                f"The columns {quote_some(names)} each stand for {role}. Keep one, and rename or delete the rest."
            )
        if not names and role in REQUIRED:
            raise no_header([self._names])

    def name_of(self, role: str) -> str:
        return self._names[self._column_of[role]]

    def records(self, lines: Sequence[Line]) -> list[Record]:
        self._notify_of_unused(lines)
        records = [self._record(line) for line in lines if not self._is_filler(line.cells)]
        if not records:
            raise InputError("The table has a header but no rows.")
        return records

    def _is_filler(self, cells: Sequence[object]) -> bool:
        """A blank row, a comment, Markdown's dashes or the end of its block, or the header again."""
        texts = list(map(_text, cells))
        filled = [text for text in texts if text]
        if not filled or texts == self._names or all(map(_MARKDOWN_RULE.fullmatch, filled)):
            return True
        is_comment = isinstance(cells[0], str) and texts[0].startswith(("#", "```"))
        is_one_merged_cell = len(set(filled)) == 1
        return is_comment and (len(filled) < len(REQUIRED) or is_one_merged_cell)

    def _record(self, line: Line) -> Record:
        if any(map(_text, line.cells[self._width :])):
            raise InputError(
                f"There are more cells on {line.place} than in the header. "
                "Is a decimal comma being taken for a separator?"
            )
        cells = {role: cell for role, cell in zip(self._roles, line.cells, strict=False) if role}
        for role, cell in cells.items():
            if isinstance(cell, Unreadable):
                raise InputError(f"On {line.place}, the {role} {cell.problem}")
            if role in ("probability", "reward") and isinstance(cell, _TIMES):
                raise InputError(
                    f"On {line.place}, the column {quote(self.name_of(role))} holds a duration or a date. "
                    "Convert it to numbers, in the unit that you mean."
                )
        texts = {role: _text(cells.get(role, "")) for role in _NAMES}
        for role in REQUIRED:
            # A transition that ends the episode needs no next state, so that one is checked later.
            if not texts[role] and role != "next_state":
                raise InputError(f"There is no {role} on {line.place}. Fill it in, or delete a row of totals or units.")
        return Record(
            line.place,
            texts["state"],
            texts["action"],
            texts["next_state"],
            cells["probability"],
            cells["reward"],
            texts["terminated"],
            texts["outcome"],
        )

    def _notify_of_unused(self, lines: Sequence[Line]) -> None:
        unused = [name for name, role in zip(self._names, self._roles, strict=True) if name and not role]
        if unused:
            notify(f"Columns not used: {quote_some(unused)}.")
        for name in unused:
            if plain_name(name) in _COST_NAMES:
                notify(f"The column {quote(name)} was not subtracted from {quote(self.name_of('reward'))}.")
                break
        nameless = {column for column in range(self._width) if not self._names[column]}
        if nameless:
            filled = {column for line in lines for column, cell in enumerate(line.cells) if _text(cell)}
            if nameless & filled:
                notify(f"Column {min(nameless & filled) + 1} has no name, and was not used.")


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).strip()
    # pandas turns a column of integers into floats at the first gap, and 1.0 is not a spelling that anyone chose.
    text = label_text(cell)
    return text.removesuffix(".0") if isinstance(cell, Real) else text
