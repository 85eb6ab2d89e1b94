"""Transition lists in Excel workbooks."""

from __future__ import annotations

import io
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from npgverify.errors import InputError, LimitError, notify, quote
from npgverify.files import PathLike, open_archive, read_bytes, require_unpacked_size, unreadable_as
from npgverify.mdp.intake import quote_some
from npgverify.mdp.model import MDP
from npgverify.mdp.tables.columns import LINES_BEFORE_HEADER, Line, Unreadable, missing_roles, no_header
from npgverify.mdp.tables.merged_cells import Rows, merged_ranges, spread_first_value, within_table
from npgverify.mdp.tables.reading import model_from_table

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

# XML is slow to read, so these limits are lower than those of other files. Real sheets shrink about tenfold.
_UNPACKED_BYTES = 100_000_000
_MOST_SHRINKING = 100
_ALWAYS_ALLOWED_BYTES = 5_000_000
_MOST_ROWS = 2**20  # Excel's own limit
_MOST_CELLS = 5_000_000

_NOT_COMPUTED = Unreadable("is a formula with no saved value. Open the workbook in a spreadsheet program, and save it.")


class _Sheet(NamedTuple):
    title: str
    header_row: int
    names: list[object]


def model_from_xlsx(path: PathLike, gamma: object) -> MDP:
    source = quote(path, 200)
    data = read_bytes(path)
    # openpyxl warns of styles and extensions that it skips. They do not touch the values.
    with unreadable_as(source, ".xlsx file"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        _require_modest_size(data, source)
        workbook = _open(data, formulas=False)
        sheet = _find_table(workbook, source)
        rows = _rows_below_header(data, workbook, sheet, source)
        _fill_merged_cells(rows, workbook[sheet.title], sheet.names, source)
    lines = [Line(f"row {number}", cells) for number, cells in rows.items()]
    return model_from_table(sheet.names, lines, gamma)


def _require_modest_size(data: bytes, source: str) -> None:
    with open_archive(data) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    plausible = max(_ALWAYS_ALLOWED_BYTES, _MOST_SHRINKING * len(data))
    require_unpacked_size(source, unpacked, min(_UNPACKED_BYTES, plausible))


def _open(data: bytes, *, formulas: bool) -> Workbook:
    """openpyxl gives either the formulas or their saved values, never both."""
    try:
        import openpyxl
    except ImportError:
        raise InputError("An .xlsx file needs openpyxl. Install it with: pip install openpyxl") from None
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)


def _rows(worksheet: ReadOnlyWorksheet, source: str) -> Iterator[Sequence[ReadOnlyCell]]:
    worksheet.reset_dimensions()  # some programs record too small a size, and rows would be lost
    cell_count = 0
    for number, row in enumerate(worksheet.iter_rows(), start=1):
        cell_count += len(row)
        _require_few_cells(source, number, cell_count)
        yield row


def _require_few_cells(source: str, row_count: int, cell_count: int) -> None:
    if row_count > _MOST_ROWS or cell_count > _MOST_CELLS:
        raise LimitError(f"{source} has more than {_MOST_ROWS:,} rows or {_MOST_CELLS:,} cells.")


def _find_table(workbook: Workbook, source: str) -> _Sheet:
    tables: list[_Sheet] = []
    other_titles = []
    near_misses: list[list[object]] = []
    cell_count = 0
    for worksheet in workbook.worksheets:
        top = itertools.islice(_rows(worksheet, source), LINES_BEFORE_HEADER)
        rows = [list(map(_value, row)) for row in top]
        cell_count += sum(map(len, rows))
        _require_few_cells(source, len(rows), cell_count)
        header_row = next((number for number, row in enumerate(rows, start=1) if not missing_roles(row)), None)
        if header_row is not None:
            tables.append(_Sheet(worksheet.title, header_row, rows[header_row - 1]))
        elif any(rows):
            other_titles.append(worksheet.title)
            near_misses.append(min(rows, key=lambda row: len(missing_roles(row))))
    if not tables:
        raise no_header(near_misses)
    if len(tables) > 1:
        titles = quote_some([table.title for table in tables])
        raise InputError(f"{source} has a transition list on each of the sheets {titles}. Save one of them alone.")
    if other_titles:
        notify(f"The sheet {quote(tables[0].title)} was read. Sheets not used: {quote_some(other_titles)}.")
    return tables[0]


def _rows_below_header(data: bytes, workbook: Workbook, sheet: _Sheet, source: str) -> Rows:
    """Blank rows are left out, so that a merged range which crosses one does not make it a transition."""
    saved_rows = _rows(workbook[sheet.title], source)
    written_rows = _rows(_open(data, formulas=True)[sheet.title], source)
    zero_is_placeholder = _awaits_calculation(data)
    rows: Rows = {}
    has_formulas = False
    for number, (saved_row, written_row) in enumerate(zip(saved_rows, written_rows, strict=True), start=1):
        if number <= sheet.header_row or not saved_row:
            continue
        cells = list(map(_value, saved_row))
        for column, written in enumerate(written_row):
            if written.data_type == "f":
                has_formulas = True
                if not _was_computed(saved_row[column], zero_is_placeholder):
                    cells[column] = _NOT_COMPUTED
        if any(cell != "" for cell in cells):
            rows[number] = cells
    if has_formulas:
        notify("Formulas were not computed: their values were read as the workbook last saved them.")
    return rows


def _fill_merged_cells(rows: Rows, worksheet: ReadOnlyWorksheet, names: list[object], source: str) -> None:
    last_row = max(rows, default=0)
    merged_count = 0
    for whole_range in merged_ranges(worksheet):
        merged = within_table(whole_range, last_row, len(names))
        if merged.rows.start not in rows or not merged.columns:
            continue  # a title, the header, or something beside the table
        merged_count += len(merged.rows) * len(merged.columns)
        _require_few_cells(source, last_row, merged_count)
        _require_few_cells(source, last_row, len(rows) * merged.columns.stop)  # short rows grow to reach the range
        spread_first_value(merged, rows, names)


def _awaits_calculation(data: bytes) -> bool:
    """Libraries that write formulas without computing them save 0 for each, and set this flag."""
    with open_archive(data) as archive:
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))


def _was_computed(saved: ReadOnlyCell, zero_is_placeholder: bool) -> bool:
    if saved.value is None:
        return saved.data_type == "str"  # the formula's value is empty text
    return not (zero_is_placeholder and saved.value == 0)


def _value(cell: ReadOnlyCell) -> object:
    if cell.value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"is the error {quote(cell.value)}.")
    if cell.data_type == "d":
        return Unreadable("is a date. Spreadsheets turn entries such as 1/3 into dates: format the column as text.")
    return cell.value
