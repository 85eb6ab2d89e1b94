"""Models from .npz files."""

from __future__ import annotations

import io
import math
import zipfile
import zlib
from typing import Any

import numpy as np

from npgverify import limits
from npgverify.errors import InputError, LimitError, notify, quote
from npgverify.files import PathLike, read_bytes
from npgverify.mdp.arrays import from_arrays
from npgverify.mdp.model import MDP

_KEYS = {
    "transitions": ("transitions", "transition", "p", "t", "q"), "rewards": ("rewards", "reward", "r"),
    "gamma": ("gamma", "discount", "beta"), "rho": ("rho",), "layout": ("layout",), "copies": ("copies",),
    "states": ("states",), "actions": ("actions",),
}  # fmt: skip


def read_npz(path: PathLike, gamma: Any = None, layout: str | None = None) -> MDP:
    stored = _read_arrays(path)
    fields: dict[str, Any] = {}
    for field, keys in _KEYS.items():
        present = [key for key in stored if key.lower() in keys]
        if len(present) > 1:
            raise InputError(
                f"{quote(path, 200)} holds both {' and '.join(map(quote, present))}. Which is the {field}?"
            )
        if present:
            array = stored.pop(present[0])
            array = np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array
            fields[field] = array.flat[0] if field in ("gamma", "layout") and array.size == 1 else array
    if not {"transitions", "rewards"} <= fields.keys():
        raise InputError(f"{quote(path, 200)} needs arrays named transitions (or P) and rewards (or R).")
    if stored:
        notify(f"Arrays not used: {', '.join(map(quote, list(stored)[:10]))}.")
    return from_arrays(
        **fields | {key: value for key, value in (("gamma", gamma), ("layout", layout)) if value is not None}
    )


def _read_arrays(path: PathLike) -> dict[str, np.ndarray]:
    """Each header is checked before its array is allocated, and nothing is unpickled."""
    arrays, total = {}, 0
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
            for member in archive.infolist():
                with archive.open(member) as file:
                    first = np.lib.format.read_magic(file) == (1, 0)
                    shape, _, dtype = (
                        np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
                    )(file)
                if dtype.hasobject:
                    raise InputError(
                        f"{quote(member.filename)} holds pickled objects, which are never loaded. Save plain arrays."
                    )
                total += math.prod(shape) * max(1, dtype.itemsize)
                if total > 2 * limits.FILE_BYTES:
                    raise LimitError(f"{quote(path, 200)} unpacks to more than {2 * limits.FILE_BYTES // 10**6} MB.")
                with archive.open(member) as file:
                    arrays[member.filename.removesuffix(".npy")] = np.lib.format.read_array(file, allow_pickle=False)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, OSError, RuntimeError, SyntaxError) as error:
        raise InputError(f"{quote(path, 200)} is not a readable .npz file: {quote(error, 100)}.") from None
    return arrays
