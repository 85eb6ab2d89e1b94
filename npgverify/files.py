"""Reading files as people save them, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import io
import json
import os
import re
import secrets
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from npgverify import limits
from npgverify.errors import InputError, LimitError, notify, quote, suggestion

PathLike = str | os.PathLike[str]
UNPACKED_BYTES = 2 * limits.FILE_BYTES
# UTF-32's marks come first, since one of them begins with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"), (codecs.BOM_UTF8, "utf-8-sig"),
]  # fmt: skip


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            too_long = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_long else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {quote(path, 200)}: {getattr(error, 'strerror', None) or error}.") from None
    if too_long or len(data) > limit:
        raise LimitError(f"{quote(path, 200)} is larger than the limit of {limit // 10**6} MB.")
    return data


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Python unpacks bzip2 and LZMA without a limit. Neither NumPy nor a spreadsheet program writes them."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        raise ValueError("it is compressed in an unusual way")
    return archive


def require_unpacked_size(source: str, size: int, limit: int = UNPACKED_BYTES) -> None:
    if size > limit:
        raise LimitError(f"{source} unpacks to more than {limit // 10**6} MB.")


@contextmanager
def unreadable_as(source: str, kind: str) -> Iterator[None]:
    """Report a damaged binary file. The libraries that decode one raise errors of every type."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = quote(str(error) or type(error).__name__, 100)
        raise InputError(f"{source} is not a readable {kind}: {cause}.") from None


def read_text(path: PathLike, limit: int = limits.FILE_BYTES, encoding: str | None = None) -> str:
    """Text with plain line ends. The encoding is found from the bytes, unless it is given."""
    data = read_bytes(path, limit)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and b"\0" in data[:200]:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        try:
            text = data.decode(encoding or marked or "utf-8")
        except UnicodeDecodeError:
            if encoding or marked:
                raise
            text = data.decode("cp1252")
            example = re.findall(r"\w*[^\x00-\x7f]\w*", text[: text.index(max(text)) + 20])[-1]
            notify(
                f"{quote(path, 200)} is not UTF-8, and was read as Windows-1252. "
                f"If {quote(example)} looks wrong, save the file as UTF-8."
            )
    except UnicodeError:
        raise InputError(f"{quote(path, 200)} is not text in a known encoding. Save it as UTF-8.") from None
    except LookupError:
        raise InputError(f"Unknown encoding {quote(encoding)}.") from None
    if "\0" in text:
        raise InputError(f"{quote(path, 200)} is not a text file.")
    text = re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
    if not text.strip():
        raise InputError(f"{quote(path, 200)} is empty.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def parse_json(text: str, source: PathLike) -> Any:
    """Decimals stay text, so that they can be read exactly."""

    def integer(digits: str) -> int | str:
        return int(digits) if len(digits) < 100 else digits

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in fields:
                raise InputError(f"{quote(source, 200)} gives {quote(key)} twice.")
            fields[key] = value
        return fields

    try:
        return json.loads(text, parse_float=str, parse_int=integer, parse_constant=str, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{quote(source, 200)} is not valid JSON: {error.msg} at {where}.") from None
    except RecursionError:
        raise LimitError(f"{quote(source, 200)} is nested too deeply.") from None


def fields_of(
    data: object, what: str, required: Collection[str], optional: Collection[str], *, newest: int = 1
) -> dict[str, Any]:
    """Check an object's keys and format version. A mistyped key is an error: ignoring it could change a verdict."""
    if not isinstance(data, dict):
        raise InputError(f"{what} must be an object with the fields {', '.join(required)}.")
    known = [*required, *optional, "format"]
    fields = {str(key).strip().lower(): value for key, value in data.items()}
    if len(fields) < len(data):
        raise InputError(f"{what} gives a field twice.")
    versions = [str(version) for version in range(1, newest + 1)]
    if str(fields.get("format", 1)).removesuffix(".0") not in versions:
        readable = " or ".join(versions)
        raise InputError(
            f"{what} has format {quote(fields['format'])}; this version of npgverify reads format {readable}."
        )
    for key in fields:
        if key not in known:
            raise InputError(f"{what} has an unknown field {quote(key)}.{suggestion(key, known)}")
    for key in required:
        if fields.get(key) is None:
            raise InputError(f"{what} lacks the field {quote(key)}.")
    return {key: value for key, value in fields.items() if key != "format" and value is not None}


def json_text(data: dict[str, Any]) -> str:
    """One field a line: tables stay compact, and the file stays readable."""
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()) + "\n}\n"


def require_writable(path: PathLike, *, folder: bool = False) -> None:
    """Find a bad destination before the long work, not after it."""
    target = Path(path)
    try:
        nearest = next(place for place in (target, *target.absolute().parents) if place.exists())
        wrong_kind = nearest.is_dir() != (folder or nearest is not target)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {quote(path, 200)}: {error}.") from None
    if wrong_kind or not os.access(nearest, os.W_OK):
        reason = ("is a folder" if nearest.is_dir() else "is a file") if wrong_kind else "is not writable"
        raise InputError(f"Cannot write {quote(path, 200)}: {quote(nearest, 200)} {reason}.")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    target = Path(path)
    data = content.encode() if isinstance(content, str) else content
    require_writable(target)
    draft = target.resolve().with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            target.write_bytes(data)
            return
        draft.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(target.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {quote(path, 200)}: {error.strerror}.") from None
