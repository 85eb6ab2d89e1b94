"""Transition lists in CSV files, data frames and workbooks."""

import datetime
import io
import re
import sys
import zipfile
from fractions import Fraction as F

import numpy as np
import openpyxl
import pandas as pd
import pytest

import npgverify as npg
from npgverify import InputError, Notice

COLUMNS = ["state", "action", "next_state", "probability", "reward"]
# Puterman's two states, at gamma = 19/20.
ROWS = [[0, "a", 0, 0.5, 5], [0, "a", 1, 0.5, 5], [0, "b", 1, 1, 10], [1, "a", 1, 1, -1]]
VALUES = [F(-60, 7), -20]


@pytest.fixture
def table(tmp_path):
    """The model of these rows, which spaces separate."""

    def load(rows, header="s,a,to,p,r", gamma=0.9):
        path = tmp_path / "model.csv"
        path.write_text("\n".join([header, *rows.split(" ")]), encoding="utf-8")
        return npg.load(path, gamma)

    return load


def values(source, gamma=None):
    return npg.solve(source, gamma).values


@pytest.mark.parametrize("one", ["1.0", "1e0", "+1", "1.", "10E-1", '"1,0"', "1.000000000000000000e+00"])
@pytest.mark.parametrize("other", ["0.5", "start", "7"])
def test_spellings_of_a_number_are_one_id(table, one, other):
    with pytest.warns(Notice, match="one state"):
        assert sorted(values(table(f"{other},a,{one},1,0 1,a,1,1,1"))) == [9, 10]
    with pytest.warns(Notice, match="one action"):
        assert values(table(f"x,1,x,0.5,1 x,{one},x,0.5,1 x,{other},x,1,0")) == [10]


def test_numbered_labels_stay_apart_if_each_has_its_own_rows(table):
    with pytest.warns(Notice, match="'1.1' and '1.10' were read as different states"):
        assert values(table("1.1,a,1.10,1,0 1.10,a,1.10,1,1")) == [9, 10]
    assert table('"1,1",a,"1,10",1,0').states == ("1,1", "1,10")


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize("last", [10, 21])
def test_a_numbering_runs_on_past_nine(table, mark, last):
    rows = [f"1{mark}{i};right;1{mark}{i + 1};1;{int(i + 1 == last)}" for i in range(1, last)]
    with pytest.warns(Notice, match=f"'1{mark}1' and '1{mark}10'.* different states"):
        assert values(table(" ".join(rows), "s;a;to;p;r"))[0] == F(9, 10) ** (last - 2)


def test_padded_decimals_are_no_numbering(table):
    rows = [f"0.{i},right,0.{min(i + 1, 9)}0,1,{int(i == 9)}" for i in range(1, 10)]
    with pytest.warns(Notice, match="one state"):
        found = values(table(" ".join([*rows, "0.9,back,0.10,1,0"])))
    assert found == [10 * F(9, 10) ** (9 - i) for i in range(1, 10)]


def test_leading_zeros_count_only_among_words(table):
    with pytest.warns(Notice, match="'1' and '01' were read as different states"):
        assert values(table("root,a,1,1,0 1,a,01,1,0 01,b,01,1,1")) == [F(81, 10), 9, 10]
    for number in ("7", "0.5"):
        with pytest.warns(Notice, match="one state"):
            assert sorted(values(table(f"{number},a,01,1,0 1,a,1,1,1"))) == [9, 10]


def test_ids_follow_the_decimal_mark_of_the_table(table):
    for rows, header in (("0,5;a;0,50;1;1", "s;a;to;p;r"), ("0,5|a|0,50|1,0|1", "s|a|to|p|r")):
        with pytest.warns(Notice, match="'0,5' and '0,50' were read as one state"):
            assert values(table(rows, header)) == [10]
    with pytest.warns(Notice, match="'0,5' and '0,50' were read as different states"):
        assert values(table("0,5;a;0,50;1.0;1", "s;a;to;p;r")) == [1, 0]


def test_a_markdown_table(table):
    header = "| state | action | next_state | probability | reward |"
    assert values(table("|---|:--|--:|:-:|-| |0|a|0|1|-1|", header)) == [-10]


@pytest.mark.parametrize(("extra", "usual"), [("source", "state"), ("target", "next_state")])
def test_two_columns_for_one_role_are_both_named(table, extra, usual):
    with pytest.raises(InputError, match=f"'{usual}', '{extra}'"):
        table("0,a,0,1,1,book", ",".join([*COLUMNS, extra]))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("RUN", "run"),
        ("go_left", "go\u00a0left"),
        ("run", "'run'"),
        ("run", "run."),
        ("0.3", "0.30000000000000004"),
        ("1/2", "0.5"),
    ],
)
def test_similar_spellings_are_named(table, first, second):
    with pytest.raises(InputError, match=f"sums to 0.75.*'{first}' and .* different actions"):
        table(f"x,{first},x,0.75,1 x,{second},x,0.25,1")
    with pytest.warns(Notice, match=f"'{first}' and .* different states"):
        assert table(f"{first},a,{second},1,0").n_states == 2


def test_costs(table):
    with pytest.warns(Notice, match="minus the costs"):
        mdp = table("0,a,0,1,2 0,b,0,1,-1/2 0,c,0,1,inf", "s,a,to,p,Cost")
    assert values(mdp) == [5] and mdp.copies == ((1, 1, 0),)
    with pytest.warns(Notice, match="not subtracted"):
        assert values(table("0,a,0,1,1,5", "s,a,to,p,r,cost")) == [10]


@pytest.mark.parametrize(("yes", "no"), [("1.0", "0.0"), ("TRUE", "False"), ("1e0", "-0"), ('"1,0"', ""), ("Y", "n")])
def test_done(table, yes, no):
    assert values(table(f"0,a,1,1,0,{no} 1,a,,1,1,{yes}", "s,a,to,p,r,done")) == [F(9, 10), 1, 0]


@pytest.mark.parametrize("column", ["outcome", "idoutcome", "scenario"])
def test_outcomes_are_one_model_only_if_they_add_up_to_one(table, column):
    header = f"s,a,to,p,r,{column}"
    with pytest.warns(Notice, match="within one model"):
        assert values(table("0,a,0,0.25,4,win 0,a,0,0.75,0,lose 0,b,0,1,0,lose", header)) == [10]
    with pytest.raises(InputError, match="packs 2 models"):
        table("0,a,0,1,4,win 0,a,0,1,0,lose 0,b,0,1,0,lose", header)
    with pytest.raises(InputError, match=r"sums to 0\.75"):
        table("0,a,0,0.25,4,win 0,a,0,0.5,0,lose", header)


def test_models_that_share_no_pair_are_not_merged(table):
    with pytest.raises(InputError, match="packs 2 models"):
        table("0,a,0,1,1,A 0,b,0,1,0,B", "s,a,to,p,r,model")
    assert values(table("0,a,0,1,1,win 0,b,0,1,0,lose", "s,a,to,p,r,outcome")) == [10]


@pytest.mark.parametrize(
    ("rows", "header", "notice"),
    [
        ("0,a,0,1,1,0.5", "s,a,to,p,r,discount", "not used: 'discount'"),
        ("0,a,7,0,1,1", "s,a,,to,p,r", "Column 3 has no name"),
        ("0;a;0;1;10.000", "s;a;to;p;r", "not as a thousands separator"),
        ("0,a,0,1,1 #0,b,0,1,9", "s,a,to,p,r", "comment"),
        ("0,a,0,1,1,0 0,b,0,1,1,", "s,a,to,p,r,done", "read as false"),
    ],
)
def test_assumptions_get_a_notice(table, rows, header, notice):
    with pytest.warns(Notice, match=notice):
        table(rows, header)


def test_a_table_from_numpy(tmp_path):
    rows = [[state, "ab".index(action), *rest] for state, action, *rest in ROWS]
    np.savetxt(tmp_path / "model.txt", rows[::-1], header=" ".join(COLUMNS))
    mdp = npg.load(tmp_path / "model.txt", 0.95)
    assert mdp.states == ("0", "1") and values(mdp) == VALUES


FRAME = pd.DataFrame(ROWS, columns=COLUMNS)
FRAMES = {
    "plain": FRAME,
    "float ids": FRAME.astype({"next_state": float}),
    "nullable": FRAME.convert_dtypes(),
    "categories": FRAME.astype("category"),
    "text": FRAME.astype(str),
    "index": FRAME.set_index(COLUMNS[:3]),
    "index and column": FRAME.set_index("state", drop=False),
    "levels": FRAME.groupby(COLUMNS[:3]).agg({"probability": ["sum"], "reward": ["mean"]}),
    "blank row": FRAME.reindex(range(5)),
    "booleans": FRAME.assign(done=False),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_data_frames(frame):
    mdp = npg.load(frame, 0.95)
    assert (mdp.states, values(mdp)) == (("0", "1"), VALUES)


@pytest.mark.parametrize("width", ["f4", "f8"])
def test_floats_in_a_frame_follow_the_rule_for_floats(width):
    frame = pd.DataFrame([[0, 0, 0, 1 / 3, 0.1], [0, 0, np.nan, 2 / 3, 0.1]], columns=COLUMNS, dtype=width)
    assert values(frame.assign(done=[False, True]), 0.9) == [F(1, 7), 0]


@pytest.mark.parametrize("same", [(np.int64(0), np.int64(1)), (0.0, 1), (-0.0, True), [0, 1], np.array([0, 1])])
def test_equal_tuples_are_one_state(same):
    mdp = npg.load(pd.DataFrame([[(0, 1), "a", same, 1, 1]], columns=COLUMNS), 0.9)
    assert (mdp.states, values(mdp)) == (("(0, 1)",), [10])


def test_equal_tuples_saved_as_text_are_named(tmp_path):
    pd.DataFrame([[(0, 1), "a", (np.int64(0), 1.0), 1, 1]], columns=COLUMNS).to_csv(tmp_path / "model.csv")
    with pytest.warns(Notice, match="different states"):
        npg.load(tmp_path / "model.csv", 0.9)


@pytest.mark.parametrize("column", ["reward", "cost"])
@pytest.mark.parametrize("dtype", ["m8[s]", "m8[ns]", "M8[ns]"])
def test_times_are_not_numbers(column, dtype):
    frame = FRAME.drop(columns="reward").assign(**{column: np.arange(4).astype(dtype)})
    for source in (frame, frame.astype(object)):
        with pytest.raises(InputError, match=f"column '{column}' holds a duration or a date"):
            npg.load(source, 0.9)


def test_bad_frames_name_the_cause():
    with pytest.raises(InputError, match="no reward on the row at position 1"):
        npg.load(FRAME.assign(reward=[1, np.nan, 1, 1]), 0.9)
    with pytest.raises(InputError, match="lacks probability"):
        npg.load(FRAME.drop(columns="probability"), 0.9)


def workbook(folder, edit=("", ""), **sheets):
    """`edit` is a pattern in the workbook's XML and its replacement, for what openpyxl would not write."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    written = io.BytesIO()
    book.save(written)
    path = folder / "model.xlsx"
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, re.sub(*edit, source.read(name).decode()))
    return path


def test_workbooks(tmp_path):
    path = workbook(tmp_path, Notes=[["by hand"]], Model=[["Puterman"], [], COLUMNS, *ROWS])
    with pytest.warns(Notice, match="Sheets not used: 'Notes'"):
        assert values(path, 0.95) == VALUES
    too_small = ('<dimension ref="[^"]*"', '<dimension ref="A1:E2"')
    assert values(workbook(tmp_path, too_small, Model=[COLUMNS, *ROWS]), 0.95) == VALUES
    with pytest.raises(InputError, match="'One', 'Two'"):
        npg.load(workbook(tmp_path, One=[COLUMNS, *ROWS], Two=[COLUMNS, *ROWS]), 0.95)


def merged(*ranges):
    cells = "".join(f'<mergeCell ref="{cell_range}"/>' for cell_range in ranges)
    return "</sheetData>", f"</sheetData><mergeCells>{cells}</mergeCells>"


@pytest.mark.parametrize("beside", ["A1:F1", "A1:XFD1", "G1:XFD1048576", "A7:F1048576", "A6:F6"])
def test_merged_cells_share_their_first_value(tmp_path, beside):
    rows = [["Title"], [*COLUMNS, "done"], [0, "a", 1, 0.5, 3, True], [None, None, 2, 0.5, 4], [2, "a", 2, 1, 7, False]]
    path = workbook(tmp_path, merged("A3:A4", "B3:B4", "F3:F4", beside), Model=[*rows, ["# a comment"]])
    assert values(path, 0.9) == [F(7, 2), 0, 70, 0]


def test_merged_cells_that_only_make_a_row_tall_or_a_column_wide(tmp_path):
    tall = merged(*(f"{column}2:{column}3" for column in "ABCDE"))
    assert values(workbook(tmp_path, tall, Model=[COLUMNS, [0, "a", 0, 1, 1], [], [0, "b", 0, 1, 0]]), 0.9) == [10]
    assert values(workbook(tmp_path, merged("E1:F1", "D2:F2"), Model=[COLUMNS, [0, "a", 0, 1]]), 0.9) == [10]


def test_a_frame_with_an_index_saved_as_a_workbook(tmp_path):
    FRAME.set_index(["state", "action"]).to_excel(tmp_path / "model.xlsx")
    assert values(tmp_path / "model.xlsx", 0.95) == VALUES


def test_merged_cells_count_towards_the_limit(tmp_path):
    far_down = ('<row r="3"(.*)</sheetData>', '<row r="1000002"\\1' + merged("A2:F1000002")[1])
    rows = [[*COLUMNS, "done"], ROWS[0], ROWS[1]]
    with pytest.raises(InputError, match="5,000,000 cells"):
        npg.load(workbook(tmp_path, far_down, Model=rows), 0.9)


def test_formulas_need_a_saved_value(tmp_path):
    rows = [COLUMNS, [0, 0, 0, 1, "=1+2"]]
    no_value = r"<v ?/>|<v></v>"
    with pytest.warns(Notice, match="Formulas"):
        assert values(workbook(tmp_path, (no_value, "<v>3</v>"), Model=rows), 0.5) == [6]
    for placeholder in ("", "<v>0</v>"):
        with pytest.raises(InputError, match="row 2, the reward is a formula with no saved value"):
            npg.load(workbook(tmp_path, (no_value, placeholder), Model=rows), 0.5)
    assert values(workbook(tmp_path, Model=[[*COLUMNS, "check"], [0, 0, 0, 1, 3, "=D2"]]), 0.5) == [6]


@pytest.mark.parametrize(
    ("row", "edit", "cause"),
    [
        ([0, 0, "#N/A", 1, 1], ("", ""), "#N/A"),
        ([0, 0, 0, datetime.date(2020, 1, 3), 1], ("", ""), "is a date"),
        ([0, 0, 0, 1, 1], ('<row r="2"', '<row r="2000000000"'), "rows"),
        ([0, 0, 0, 1, 1], ("</sheetData>", " " * 10**7 + "</sheetData>"), "unpacks"),
        ([0, 0, 0, 1, 1], ("</sheetData>", ""), "not a readable .xlsx"),
    ],
    ids=["error", "date", "far row", "bomb", "damaged"],
)
def test_bad_workbooks_name_the_cause(tmp_path, row, edit, cause):
    with pytest.raises(InputError, match=cause):
        npg.load(workbook(tmp_path, edit, Model=[COLUMNS, row]), 0.5)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = workbook(tmp_path, Model=[COLUMNS, *ROWS])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="pip install openpyxl"):
        npg.load(path, 0.5)


def test_a_negated_column_is_not_the_reward(tmp_path):
    (tmp_path / "model.csv").write_text("state,action,next_state,probability,-reward\n0,a,0,1,1\n")
    with pytest.raises(npg.InputError, match="reward"):
        npg.load(tmp_path / "model.csv", 0.5)


@pytest.mark.parametrize("orient", ["records", "list"])
def test_a_table_in_plain_python(orient):
    frame = pd.DataFrame({"state": [0, 1], "action": "a", "next_state": [0, 1], "probability": 1, "reward": [1, 2]})
    assert list(npg.solve(npg.load(frame.to_dict(orient), 0.5)).values) == [2, 4]


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(npg.InputError, match="equally long"):
        npg.load({"s": [0], "a": [0], "next": [0], "p": [1], "r": [1, 2]}, 0.5)
