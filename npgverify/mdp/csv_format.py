"""Transition lists, as spreadsheets and other MDP tools write them."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from typing import Any

from npgverify import limits
from npgverify.errors import InputError, LimitError, notify, quote
from npgverify.mdp.builder import SINK, Builder
from npgverify.mdp.model import MDP, require_size

_COLUMNS = {
    "state": ("state", "idstatefrom", "statefrom", "fromstate", "from", "source", "currentstate", "s"),
    "action": ("action", "idaction", "a"),
    "next_state": (
        "nextstate",
        "idstateto",
        "stateto",
        "tostate",
        "to",
        "target",
        "next",
        "s'",
        "state'",
        "snext",
        "sprime",
    ),
    "probability": ("probability", "prob", "p"),
    "reward": ("reward", "r"),
    "terminated": ("terminated", "done", "terminal"),
    "model": ("idoutcome", "outcome", "model", "idmodel", "scenario"),
}
_REQUIRED = ("state", "action", "next_state", "probability", "reward")
_ROLE = {name: role for role, names in _COLUMNS.items() for name in names}
_WHOLE = re.compile(r"[+-]?[0-9]+(?:[.,]0*)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
Record = tuple[int, dict[str, str]]


def model_from_csv(text: str, gamma: Any) -> MDP:
    records = _records(text)
    models = {record.get("model") for _, record in records}
    if len(models) > 1:
        raise InputError(
            f"The table packs {len(models)} models, told apart by its idoutcome (or model) column. "
            "They are not merged: keep the rows of one."
        )
    states, state_of = _identifiers([record[key] for key in ("state", "next_state") for _, record in records], "state")
    actions, action_of = _identifiers([record["action"] for _, record in records], "action")
    builder, number = Builder(states, actions), _number_reader(records)
    for line, record in records:
        ends = _TRUTH.get(record.get("terminated", "").lower())
        if ends is None:
            raise InputError(f"On line {line}, terminated must be true or false, not {quote(record['terminated'])}.")
        chance, reward = number(record["probability"]), number(record["reward"])
        target = SINK if ends else state_of[record["next_state"]]
        builder.add(state_of[record["state"]], action_of[record["action"]], target, chance, reward, f"on line {line}")
    return builder.build(gamma)


def _role(cell: str) -> str | None:
    return _ROLE.get(re.sub(r"[^a-z0-9']", "", cell.lower().replace("’", "'").replace("′", "'")))


def _header(text: str) -> tuple[int, str]:
    """The number of lines above the header, and the delimiter."""
    closest: set[str | None] = set()
    for above, line in enumerate(text[:100_000].split("\n")[:100]):
        for delimiter in ",;\t| ":
            roles = set(map(_role, line.split(delimiter))) & set(_REQUIRED)
            if len(roles) == len(_REQUIRED):
                return above, delimiter
            closest = max(closest, roles, key=len)
    missing = [role for role in _REQUIRED if role not in closest]
    problem = f"The header lacks {', '.join(missing)}" if len(closest) > 1 else "No header was found"
    raise InputError(f"{problem}. A transition list needs the columns {', '.join(_REQUIRED)}, in any order.")


def _records(text: str) -> list[Record]:
    above, delimiter = _header(text)
    require_size(1, 1, text.count("\n"))
    reader = csv.reader(io.StringIO(text.split("\n", above)[-1]), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [
            (above + reader.line_num, [unicodedata.normalize("NFC", cell).strip() for cell in row]) for row in reader
        ]
    except csv.Error as error:
        raise InputError(f"Line {above + reader.line_num} cannot be read: {error}.") from None
    (_, names), *rows = rows
    roles = list(map(_role, names))
    for role in _COLUMNS:
        if roles.count(role) != 1 and (role in _REQUIRED or role in roles):
            raise InputError(f"The header needs exactly one column for {role}, and has {roles.count(role)}.")
    unused = [quote(name) for name, role in zip(names, roles, strict=True) if name and not role]
    if unused:
        notify(f"Columns not used: {', '.join(unused[:10])}.")
    width, records = max(i for i, name in enumerate(names) if name) + 1, []
    for line, cells in rows:
        if not any(cells) or cells == names or (cells[0].startswith("#") and sum(map(bool, cells)) < len(_REQUIRED)):
            continue
        if any(cells[width:]):
            raise InputError(
                f"Line {line} has more cells than the header. Is a decimal comma being taken for a separator?"
            )
        record = {role: cell for role, cell in zip(roles, cells, strict=False) if role}
        for role in _REQUIRED:
            if not record.get(role):
                raise InputError(f"Line {line} has no {role}.")
        records.append((line, record))
    if not records:
        raise InputError("The table has a header but no rows.")
    return records


def _identifiers(cells: list[str], what: str) -> tuple[list[str], dict[str, int]]:
    """The labels, and each cell's index. Integers keep their numeric order; other labels, the order they come in."""
    distinct = list(dict.fromkeys(cells))
    if not all(_WHOLE.fullmatch(cell) for cell in distinct):
        return distinct, {cell: i for i, cell in enumerate(distinct)}
    numbers = {cell: int(re.split("[.,]", cell[:100])[0]) for cell in distinct}
    largest = max(distinct, key=lambda cell: abs(numbers[cell]))
    if abs(numbers[largest]) > limits.IDENTIFIER:
        raise LimitError(f"The {what} id {quote(largest)} is past the limit of {limits.IDENTIFIER:,}.")
    place = {number: i for i, number in enumerate(sorted(set(numbers.values())))}
    return list(map(str, place)), {cell: place[number] for cell, number in numbers.items()}


def _number_reader(records: list[Record]) -> Callable[[str], str]:
    """Reads a comma as the decimal mark, once the table has shown that this is what it means."""
    cells = [(line, record[key]) for line, record in records for key in ("probability", "reward")]
    commas = [(line, cell) for line, cell in cells if "," in cell]
    points = next(((line, cell) for line, cell in cells if "." in cell), None)
    if commas and points:
        raise InputError(
            f"Line {commas[0][0]} has {quote(commas[0][1])} and line {points[0]} has {quote(points[1])}: "
            "is the decimal mark a comma or a point? Use one, and no thousands separator."
        )
    if commas and all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise InputError(
            f"On line {commas[0][0]}, {quote(commas[0][1])} is ambiguous: the comma could mark decimals or thousands. "
            "Use a decimal point, and no thousands separator."
        )
    return lambda cell: cell.replace(",", ".")
