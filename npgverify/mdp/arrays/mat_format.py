"""The variables in a MATLAB file of version 5, 6 or 7, in the forms that `scipy.io.loadmat` gives them.

`loadmat` itself is not used: a damaged file can crash the interpreter inside it, and it unpacks without limit.
A file is a header and a run of elements. An element is a type, a length and bytes, which may be further elements.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from npgverify.errors import InputError, LimitError, quote
from npgverify.files import UNPACKED_BYTES, PathLike, read_bytes, require_unpacked_size, unreadable_as

_HEADER_BYTES = 128
_MOST_ELEMENTS = 1_000_000
_DEEPEST_NESTING = 10

# The types of elements.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_ARRAY = 14
_COMPRESSED = 15
_UTF8 = 16
_UTF32 = 18

# The classes of arrays.
_CELL = 1
_STRUCT = 2
_CHAR = 4
_SPARSE = 5
_DOUBLE = 6
_UINT64 = 15
_OPAQUE = 17
_COMPLEX_FLAG = 0x800
_LOGICAL_FLAG = 0x200


class Element(NamedTuple):
    kind: int
    content: memoryview


class Unsupported(NamedTuple):
    """A variable that no model is made of. It does no harm unless the model needs it."""

    description: str


def read_mat(path: PathLike) -> dict[str, object]:
    source = quote(path, 200)
    data = read_bytes(path)
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"{source} is a MATLAB v7.3 (HDF5) file, which is not read. Save it with save(…, '-v7').")
    byte_order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if byte_order is None:
        raise InputError(f"{source} is not a MATLAB file of version 5 to 7. Save it with save(…, '-v7').")
    with unreadable_as(source, ".mat file"):
        return _Reader(source, byte_order).variables(memoryview(data)[_HEADER_BYTES:])


class _Reader:
    def __init__(self, source: str, byte_order: str) -> None:
        self._source = source
        self._byte_order = byte_order
        self._unpacked = 0
        self._element_count = 0

    def variables(self, body: memoryview) -> dict[str, object]:
        found: dict[str, object] = {}
        for element in self._elements(body):
            name, value = self._array(self._decompressed(element), depth=0)
            if name in found:
                raise InputError(f"{self._source} holds {quote(name)} twice.")
            if name:  # MATLAB keeps its own records in a variable without a name
                found[name] = value
        return found

    def _elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position < len(data):
            self._count_elements(1)
            kind, length = struct.unpack_from(self._byte_order + "II", data, position)
            if kind >> 16:  # up to four bytes share eight with their type and length
                length, kind = divmod(kind, 2**16)
                start = position + 4
                position = position + 8
            else:
                padding = 0 if kind == _COMPRESSED else -length % 8
                start = position + 8
                position = position + 8 + length + padding
            if start + length > min(position, len(data)):
                raise ValueError("it is cut short")
            yield Element(kind, data[start : start + length])

    def _count_elements(self, count: int) -> None:
        self._element_count += count
        if self._element_count > _MOST_ELEMENTS:
            raise LimitError(f"{self._source} has more than {_MOST_ELEMENTS:,} parts. Save only the model.")

    def _decompressed(self, element: Element) -> Element:
        if element.kind != _COMPRESSED:
            return element
        stream = zlib.decompressobj()
        data = stream.decompress(element.content, UNPACKED_BYTES - self._unpacked + 1)
        self._unpacked += len(data)
        require_unpacked_size(self._source, self._unpacked)
        if not stream.eof:  # the checksum comes at the end
            raise ValueError("it is cut short")
        return _take(self._elements(memoryview(data)))

    def _array(self, element: Element, depth: int) -> tuple[str, object]:
        """An array's name and value."""
        if element.kind != _ARRAY:
            raise ValueError("an array is missing")
        if not element.content:
            return "", np.empty((0, 0))
        parts = self._elements(element.content)
        flags = self._integers(_take(parts))[:1].item()
        if flags & 0xFF == _OPAQUE:
            return _text(_take(parts).content), Unsupported("an object, such as a string or a table")
        dimensions = self._integers(_take(parts))
        if not 2 <= len(dimensions) <= 32 or dimensions.min() < 0:
            raise ValueError("an array has an impossible shape")
        name = _text(_take(parts).content)
        return name, self._value(flags, tuple(dimensions.tolist()), parts, depth)

    def _value(self, flags: int, shape: tuple[int, ...], parts: Iterator[Element], depth: int) -> object:
        array_class = flags & 0xFF
        if flags & _COMPLEX_FLAG:
            return Unsupported("complex")
        if depth > _DEEPEST_NESTING:
            return Unsupported("nested too deeply")
        if _DOUBLE <= array_class <= _UINT64:
            return self._numbers(_take(parts)).reshape(shape, order="F")
        if array_class == _SPARSE:
            return self._sparse(shape, parts, logical=bool(flags & _LOGICAL_FLAG))
        if array_class == _CHAR and len(shape) == 2:
            return self._lines(shape, _take(parts))
        if array_class == _CELL:
            cells = (self._array(part, depth + 1)[1] for part in parts)
            return np.fromiter(cells, object).reshape(shape, order="F")
        if array_class == _STRUCT and math.prod(shape) == 1:
            return self._struct(parts, depth)
        return Unsupported("neither an array of numbers nor a cell array")

    def _numbers(self, element: Element) -> np.ndarray:
        if element.kind not in _NUMBER_TYPES:
            raise ValueError("numbers have an unknown type")
        native = _NUMBER_TYPES[element.kind]
        return np.frombuffer(element.content, self._byte_order + native).astype(native, copy=False)

    def _integers(self, element: Element) -> np.ndarray:
        numbers = self._numbers(element)
        if numbers.dtype.kind == "f":
            raise ValueError("a size or an index is not an integer")
        return numbers

    def _sparse(self, shape: tuple[int, ...], parts: Iterator[Element], *, logical: bool) -> object:
        from scipy.sparse import coo_array

        rows = self._integers(_take(parts))
        column_starts = self._integers(_take(parts))
        count = int(column_starts[-1])
        ascending = column_starts[0] == 0 and (column_starts[:-1] <= column_starts[1:]).all()
        if not ascending or count > len(rows) or len(column_starts) != shape[1] + 1:
            raise ValueError("a sparse matrix has impossible indices")
        stored = _take(parts)
        if logical and len(stored.content) < 8 * count:  # MATLAB writes these as bytes, whatever type it declares
            values = np.frombuffer(stored.content, np.uint8)
        else:
            values = self._numbers(stored)
        columns = np.repeat(np.arange(shape[1], dtype=np.int32), np.diff(column_starts).astype(np.int32))
        return coo_array((values[:count], (rows[:count], columns)), shape=shape)

    def _lines(self, shape: tuple[int, ...], element: Element) -> object:
        """A matrix of characters, as one string for each row."""
        if element.kind == _UTF8:
            letters = str(element.content, "utf-8", "replace")
        else:
            width = {1: 1, 2: 1, _UTF32: 4}.get(element.kind, 2)
            codes = np.frombuffer(element.content, f"{self._byte_order}u{width}")
            letters = codes.astype("<u4").tobytes().decode("utf-32-le", "replace")
        if not letters:
            return np.array([""])
        if len(letters) != math.prod(shape):
            return Unsupported("text in an unknown encoding")
        self._count_elements(shape[0])
        return np.array([letters[row :: shape[0]] for row in range(shape[0])])

    def _struct(self, parts: Iterator[Element], depth: int) -> dict[str, object]:
        width = self._integers(_take(parts)).item()
        padded_names = _take(parts).content
        fields = {}
        for start, part in zip(range(0, len(padded_names), max(width, 1)), parts, strict=True):
            fields[_text(padded_names[start : start + width])] = self._array(part, depth + 1)[1]
        return fields


def _take(elements: Iterator[Element]) -> Element:
    element = next(elements, None)
    if element is None:
        raise ValueError("it is cut short")
    return element


def _text(name: memoryview) -> str:
    return str(name[:1000], "utf-8", "replace").partition("\0")[0]
