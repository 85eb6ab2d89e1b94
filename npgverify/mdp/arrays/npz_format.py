"""The arrays in an .npz file. Each header is checked before its array is allocated, and nothing is unpickled."""

from __future__ import annotations

import math
import sys
import warnings
import zipfile

import numpy as np
from numpy.lib import format as npy

from npgverify.errors import InputError, quote
from npgverify.files import PathLike, open_archive, read_bytes, require_unpacked_size, unreadable_as


def read_npz(path: PathLike) -> dict[str, object]:
    source = quote(path, 200)
    with unreadable_as(source, ".npz file"), open_archive(read_bytes(path)) as archive:
        return _read_archive(archive, source)


def read_open_npz(opened: np.lib.npyio.NpzFile) -> dict[str, object]:
    """The arrays of what `np.load` returned."""
    source = "The .npz file"
    if opened.zip is None:
        raise InputError(f"{source} has been closed. Pass its path.")
    with unreadable_as(source, ".npz file"):
        if opened.allow_pickle:  # the caller has chosen to trust the file
            return {name: _unboxed(opened[name]) for name in opened.files}
        return _read_archive(opened.zip, source)


def _unboxed(array: np.ndarray) -> object:
    """NumPy saves an object, such as a sparse matrix, inside an array with no axes."""
    return array.item() if array.dtype == object and array.ndim == 0 else array


def _read_archive(archive: zipfile.ZipFile, source: str) -> dict[str, object]:
    arrays: dict[str, object] = {}
    unpacked = 0
    with warnings.catch_warnings(action="ignore"):  # NumPy warns of headers that Python 2 wrote
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            if name in arrays:
                raise InputError(f"{source} holds {quote(name)} twice.")
            unpacked += max(member.file_size, _declared_bytes(archive, member))
            require_unpacked_size(source, unpacked)
            with archive.open(member) as file:
                arrays[name] = _with_valid_text(npy.read_array(file, allow_pickle=False))
    return arrays


def _with_valid_text(array: np.ndarray) -> np.ndarray:
    """NumPy does not check its characters until they are used, and then raises a SystemError."""
    if array.dtype.kind == "U" and array.nbytes:
        codes = array.ravel().view(array.dtype.str[0] + "u4")
        if codes.max() > sys.maxunicode:
            raise ValueError("its text is not Unicode")
    return array


def _declared_bytes(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    with archive.open(member) as file:
        first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(f"{quote(member.filename)} holds pickled objects, which are never loaded. Save plain arrays.")
    return abs(math.prod(shape)) * max(1, dtype.itemsize)
