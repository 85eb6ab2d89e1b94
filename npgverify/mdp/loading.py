"""`load`: a model from wherever the user has it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from npgverify.errors import InputError, quote, suggestion
from npgverify.files import parse_json, read_text
from npgverify.mdp import adapters, arrays, families
from npgverify.mdp.csv_format import model_from_csv
from npgverify.mdp.json_format import model_from_json
from npgverify.mdp.model import MDP
from npgverify.mdp.npz_format import read_npz


def load(source: Any, gamma: Any = None, *, layout: str | None = None, encoding: str | None = None) -> MDP:
    """Read a JSON, CSV or .npz file, a built-in name, `gym:ID`, a Gymnasium environment, a QuantEcon `DiscreteDP`,
    or a pair of arrays (transitions, rewards). `gamma` supplies or overrides the discount.

    >>> load("fork:c=3/5", gamma="1/2")
    MDP(states=3, actions=2, gamma=1/2)
    """
    if isinstance(source, tuple | list) and len(source) == 2:
        return arrays.from_arrays(source[0], source[1], gamma, layout=layout)
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".npz":
        return read_npz(source, gamma, layout)
    if layout is not None:
        raise InputError("A layout applies only to arrays and .npz files.")
    if isinstance(source, MDP):
        return source if gamma is None else source.replace(gamma=gamma)
    if isinstance(source, str | os.PathLike):
        return _named(os.fspath(source), gamma, encoding)
    if isinstance(source, Mapping):
        return model_from_json(dict(source), gamma)
    if all(hasattr(source, name) for name in ("R", "Q", "beta")):
        return adapters.from_discrete_dp(source, gamma)
    if hasattr(source, "unwrapped"):
        return adapters.from_environment(source, gamma)
    raise InputError(f"No model can be read from {quote(source)}. For arrays, pass the pair (transitions, rewards).")


def _named(name: str, gamma: Any, encoding: str | None) -> MDP:
    if not os.path.isfile(name):
        family = name.partition(":")[0]
        if family == "gym":
            return adapters.from_environment_id(name.partition(":")[2], gamma)
        if family.replace("_", "-") in families.NAMES:
            return families.built_in(name, gamma)
        if not os.path.exists(name):
            raise InputError(
                f"{quote(name, 200)} is neither a file nor a built-in model.{suggestion(family, families.NAMES)} "
                f"The built-in ones are {', '.join(families.NAMES)} and gym:ID."
            )
    suffix = Path(name).suffix.lower()
    if suffix in (".xlsx", ".xls", ".ods", ".npy", ".pkl", ".mat"):
        raise InputError(f"{suffix} files are not read. Save the model as CSV, JSON or .npz.")
    text = read_text(name, encoding=encoding)
    if suffix == ".json" or text.lstrip().startswith("{"):
        return model_from_json(parse_json(text, name), gamma)
    return model_from_csv(text, gamma)
