"""Fuzz the readers of models: any input must give a model or an InputError, and quickly.

    pip install '.[fuzz]'
    python fuzz/readers.py csv -max_total_time=60
    python fuzz/readers.py csv crash-FILE          # run one saved finding again

The first argument is one of json, csv, npz, mat, xlsx and name (built-in models and gym:ID). The others go to
libFuzzer, which saves a finding in the current folder. The seeds are written to a temporary folder.
"""

import contextlib
import io
import json
import os
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import atheris
import numpy as np
import openpyxl
from scipy import sparse
from scipy.io import savemat

with atheris.instrument_imports(include=["npgverify"]):
    from npgverify import InputError, limits
    from npgverify.mdp.loading import load

TRANSITIONS = np.array([[[0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]], [[1, 0, 0]] * 3])
REWARDS = np.array([[0, 0], [0, 1], [4, -np.inf]])
PAIRS = {"Q": TRANSITIONS[0], "R": [1, 2, 3], "s_indices": [0, 1, 2], "a_indices": [0, 1, 0]}
TABLE = [
    ["state", "action", "next_state", "probability", "cost", "done", "outcome"],
    [0, "run", 1.0, 0.25, "1/3", False, "win"],
    [0, "run", "end", 0.75, -2, True, "lose"],
    [1, "RUN", "01", 1, "inf", 0, "win"],
    [1, "wait", 0, "100%", 1e-3, 0.0, "win"],
]
# Random changes to an archive nearly all fail its checksum. So an input may instead spell out the members.
BETWEEN_MEMBERS = b"\n--member--\n"


def json_seeds() -> list[bytes]:
    models = [
        {"format": 1, "rewards": [[1, "1/2"]], "transitions": [[[1], {"0": "1"}]], "copies": [[1, 9]], "rho": [1]},
        {"rewards": [[0], [1]], "transitions": [[{"1": 1}], [[0.5, 0.5]]], "states": [1, "b"], "actions": ["a"]},
        {"P": TRANSITIONS.tolist(), "R": REWARDS.tolist(), "layout": "ASS", "rho": [1, 0, 0]},
        {"P": [[[0, 1]], [[0, 0]]], "R": {"0": [0, 1]}, "copies": [[1], [2]]},
        PAIRS | {"Q": TRANSITIONS[0].tolist()},
        {"0": {"0": [[0.5, 0, 1, False], [0.5, 1, 0, True]]}, "1": [[[1, 1, 0, 0]]]},
    ]
    return [json.dumps(model).encode() for model in models]


def csv_seeds() -> list[bytes]:
    text = "\n".join(",".join(map(str, row)) for row in TABLE)
    european = "Title\r\n" + text.replace(",", ";").replace(".", ",")
    return [text.encode(), text.encode("utf-16"), european.encode(), b's a to p r\n1.1 0 1.10 1 0\n1.10 0 "x y" 1 1']


def npz_seeds() -> list[bytes]:
    labelled = {"P": TRANSITIONS, "R": REWARDS, "rho": [1, 0, 0], "actions": [b"a", b"b"], "layout": "ASS"}
    archives = [written(np.savez_compressed, **arrays) for arrays in (labelled, PAIRS)]
    return archives + [spelt_out(archive) for archive in archives]


def mat_seeds() -> list[bytes]:
    cells = np.fromiter(map(sparse.csc_array, TRANSITIONS), object)
    workspaces = [
        {"P": TRANSITIONS.transpose(1, 2, 0), "R": REWARDS, "rho": [1, 0, 0], "actions": ["wait", "cut"]},
        {"mdp": {"P": cells, "R": cells, "states": np.array(["a", "b", 3], object)}},
        {"P": sparse.csc_array(np.eye(2, dtype=bool)), "R": [1, 2]},
        PAIRS,
    ]
    packed = written(savemat, mdict=workspaces[0], do_compression=True)
    return [packed, *(written(savemat, mdict=variables) for variables in workspaces)]


def xlsx_seeds() -> list[bytes]:
    book = openpyxl.Workbook()
    for row in TABLE:
        book.active.append([*row, "=1+1" if row is not TABLE[0] else "check"])
    archive = written(book.save)
    return [archive, spelt_out(archive, skip=("theme", "docProps")), csv_seeds()[0]]


def workbook_of(data: bytes) -> bytes:
    """Random changes to XML nearly all fail to parse. So an input may also be the cells, with commas between them."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in data.decode(errors="replace").splitlines():
        sheet.append([cell_of(text) for text in line.split(",")])
    return written(book.save)


def cell_of(text: str) -> object:
    for number_type in (int, float):
        with contextlib.suppress(ValueError):
            return number_type(text[:100])
    return "".join(filter(str.isprintable, text)) or None


def name_seeds() -> list[bytes]:
    names = """bandit:rewards=1;1/2;0,actions=5 fork:c=3/5,actions=3 trap:actions=2 chain:states=4,slip=0.1,bait=1e-2
        grid:size=2,slip=25% tied all-dummy:states=2,reward=1 garnet:states=3,branching=2,seed=1 paper:states=2
        gym:FrozenLake-v1:desc=['SF','HG'],is_slippery=False,reward_schedule=(1,0,-1),success_rate=1/2"""
    return names.encode().split()


SEEDS = {
    "json": json_seeds,
    "csv": csv_seeds,
    "npz": npz_seeds,
    "mat": mat_seeds,
    "xlsx": xlsx_seeds,
    "name": name_seeds,
}


def written(save: Callable[..., object], **arguments: object) -> bytes:
    file = io.BytesIO()
    save(file, **arguments)
    return file.getvalue()


def spelt_out(archive: bytes, skip: tuple[str, ...] = ()) -> bytes:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        names = [name for name in opened.namelist() if not any(word in name for word in skip)]
        return BETWEEN_MEMBERS.join(name.encode() + b"\n" + opened.read(name) for name in names)


def zipped(data: bytes) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for member in data.split(BETWEEN_MEMBERS):
            name, _, content = member.partition(b"\n")
            archive.writestr(zipfile.ZipInfo(name[:100].decode("latin-1") or "_"), content)
    return file.getvalue()


def file_of(kind: str, data: bytes) -> bytes:
    if kind in ("npz", "xlsx") and BETWEEN_MEMBERS in data:
        return zipped(data)
    if kind == "xlsx" and not data.startswith(b"PK"):
        return workbook_of(data)
    return data


def read(kind: str, folder: Path, data: bytes) -> None:
    source: str | Path
    if kind == "name":
        source = data.decode(errors="replace")
        if os.path.exists(source):  # only names are under test, not the files that they may happen to name
            return
    else:
        source = folder / f"model.{kind}"
        source.write_bytes(file_of(kind, data))
    with contextlib.suppress(InputError):
        load(source, "9/10").to_json()


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in SEEDS:
        sys.exit(__doc__)
    kind, *options = sys.argv[1:]
    warnings.simplefilter("ignore")
    # A model near the true limits rightly takes minutes, which would pass for a hang.
    limits.STATE_ACTION_PAIRS = 2_000
    limits.TRANSITIONS = 20_000
    folder = Path(tempfile.mkdtemp(prefix="npgverify-fuzz-"))
    corpus = folder / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(SEEDS[kind]()):
        (corpus / f"seed-{number}").write_bytes(seed)
    if all(option.startswith("-") for option in options):
        options.append(str(corpus))
    atheris.Setup([sys.argv[0], "-timeout=10", "-print_final_stats=1", *options], lambda data: read(kind, folder, data))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
