"""`load`: a model from wherever the user has it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from npgverify.errors import InputError, quote, suggestion
from npgverify.files import parse_json, read_text
from npgverify.mdp import families
from npgverify.mdp.arrays import from_arrays
from npgverify.mdp.arrays.containers import is_sparse
from npgverify.mdp.arrays.mat_format import read_mat
from npgverify.mdp.arrays.matlab import from_matlab
from npgverify.mdp.arrays.named import from_named_arrays
from npgverify.mdp.arrays.npz_format import read_npz, read_open_npz
from npgverify.mdp.arrays.pairs import from_discrete_dp, is_discrete_dp
from npgverify.mdp.environments.reading import from_environment, is_environment
from npgverify.mdp.environments.registry import from_environment_id
from npgverify.mdp.environments.table import from_table
from npgverify.mdp.json_format import model_from_json
from npgverify.mdp.mappings import from_mapping, is_table_in_a_list, refuse_layout
from npgverify.mdp.model import MDP
from npgverify.mdp.tables.csv_format import model_from_csv
from npgverify.mdp.tables.frames import is_frame, model_from_frame
from npgverify.mdp.tables.records import are_records, model_from_records
from npgverify.mdp.tables.xlsx_format import model_from_xlsx

_NOT_READ = (".xls", ".xlsb", ".ods", ".npy", ".pkl", ".pickle", ".parquet", ".h5")


def load(source: object, gamma: object = None, *, layout: str | None = None, encoding: str | None = None) -> MDP:
    """Read a JSON, CSV, .xlsx, .npz or .mat file, a built-in name, `gym:ID`, a Gymnasium environment or its table,
    a QuantEcon `DiscreteDP`, a DataFrame of transitions, a dict of arrays, or the pair (transitions, rewards).
    `gamma` supplies or overrides the discount.

    >>> load("fork:c=3/5", gamma="1/2")
    MDP(states=3, actions=2, gamma=1/2)
    """
    if isinstance(source, MDP):
        refuse_layout(layout)
        return source if gamma is None else source.replace(gamma=gamma)
    if isinstance(source, str | os.PathLike):
        return _from_name(os.fsdecode(source), gamma, layout, encoding)
    if isinstance(source, tuple | list) and are_records(source):
        refuse_layout(layout)
        return model_from_records(source, gamma)
    if isinstance(source, tuple | list) and is_table_in_a_list(source):
        refuse_layout(layout)
        return from_table(source, gamma)
    if isinstance(source, tuple | list) and len(source) == 2:
        return from_arrays(source[0], source[1], gamma, layout=layout)
    if isinstance(source, np.lib.npyio.NpzFile):
        return from_named_arrays(read_open_npz(source), "The .npz file", gamma, layout)
    if isinstance(source, Mapping) and not is_sparse(source):
        return from_mapping(source, "The dict", gamma, layout)
    if is_frame(source):
        refuse_layout(layout)
        return model_from_frame(source, gamma)
    if is_discrete_dp(source):
        refuse_layout(layout)
        return from_discrete_dp(source, gamma)
    if is_environment(source):
        return from_environment(source, gamma, layout)
    raise InputError(f"No model can be read from {quote(source)}. For arrays, pass the pair (transitions, rewards).")


def _from_name(name: str, gamma: object, layout: str | None, encoding: str | None) -> MDP:
    family, _, rest = name.partition(":")
    if not os.path.isfile(name):
        if family == "gym":
            return from_environment_id(rest, gamma, layout)
        if family.replace("_", "-") in families.NAMES:
            refuse_layout(layout)
            return families.built_in(name, gamma)
    if not os.path.exists(name):
        raise InputError(
            f"{quote(name, 200)} is neither a file nor a built-in model.{suggestion(family, families.NAMES)} "
            f"The built-in ones are {', '.join(families.NAMES)} and gym:ID; `npgverify list models` describes them."
        )
    return _from_file(name, gamma, layout, encoding)


def _from_file(path: str, gamma: object, layout: str | None, encoding: str | None) -> MDP:
    suffix = Path(path).suffix.lower()
    source = quote(path, 200)
    if suffix in _NOT_READ:
        raise InputError(f"{suffix} files are not read. Save the model as CSV, JSON, .xlsx, .npz or .mat.")
    if suffix == ".npz":
        return from_named_arrays(read_npz(path), source, gamma, layout)
    if suffix == ".mat":
        return from_matlab(read_mat(path), source, gamma, layout)
    if suffix in (".xlsx", ".xlsm"):
        refuse_layout(layout)
        return model_from_xlsx(path, gamma)
    text = read_text(path, encoding=encoding)
    if suffix == ".json" or text.lstrip().startswith("{"):
        data = parse_json(text, path)
        return from_mapping(data, source, gamma, layout) if isinstance(data, dict) else model_from_json(data, gamma)
    refuse_layout(layout)
    return model_from_csv(text, gamma)
