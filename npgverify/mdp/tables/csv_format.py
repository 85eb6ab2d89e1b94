"""Transition lists in text files, as spreadsheets and other MDP tools write them."""

from __future__ import annotations

import csv
import io

from npgverify.errors import InputError
from npgverify.mdp.model import MDP, require_size
from npgverify.mdp.tables.columns import LINES_BEFORE_HEADER, Line, missing_roles, no_header
from npgverify.mdp.tables.reading import model_from_table

_DELIMITERS = ",;\t| "


def model_from_csv(text: str, gamma: object) -> MDP:
    above, delimiter = _find_header(text)
    require_size(1, 1, text.count("\n"))
    table = text.split("\n", above)[-1]
    if delimiter == " ":
        table = table.removeprefix("# ")  # np.savetxt writes its header as a comment
    reader = csv.reader(io.StringIO(table), delimiter=delimiter, skipinitialspace=True)
    try:
        names = next(reader)
        lines = [Line(f"line {above + reader.line_num}", cells) for cells in reader if cells]
    except csv.Error as error:
        raise InputError(f"Line {above + reader.line_num} cannot be read: {error}.") from None
    return model_from_table(names, lines, gamma, semicolons=delimiter == ";")


def _find_header(text: str) -> tuple[int, str]:
    """The number of lines above the header, and the delimiter."""
    candidates = []
    for above, line in enumerate(text[:100_000].split("\n")[:LINES_BEFORE_HEADER]):
        for delimiter in _DELIMITERS:
            names = line.split(delimiter)
            if not missing_roles(names):
                return above, delimiter
            candidates.append(names)
    raise no_header(candidates)
