"""Find derivations by running Python files, as pytest finds tests."""

from __future__ import annotations

import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from npgverify.derivation.derivation import Derivation
from npgverify.errors import InputError, printable, quote
from npgverify.files import PathLike


def derivations_in(path: PathLike) -> list[Derivation]:
    """The Derivations that a file, or the files of a folder, define or import. The files may import one another."""
    target = Path(path)
    if not target.exists():
        raise InputError(f"{quote(path, 200)} does not exist. Give a Python file or a folder of them.")
    files = sorted(file for file in target.glob("*.py") if file.name[0] not in "_.") if target.is_dir() else [target]
    found: dict[Derivation, None] = {}
    with _importing_from(target if target.is_dir() else target.parent):
        for file in files:
            found |= dict.fromkeys(value for value in _run(file).values() if isinstance(value, Derivation))
    if not found:
        raise InputError(f"No Derivation was found in {quote(path, 200)}.")
    return list(found)


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    place, before, caching = str(folder.resolve()), set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, place)
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        with redirect_stdout(sys.stderr):  # standard output is kept for the report
            yield
    finally:
        sys.path.remove(place)
        sys.dont_write_bytecode = caching
        for name in set(sys.modules) - before:
            if str(Path(getattr(sys.modules[name], "__file__", None) or "").parent) == place:
                del sys.modules[name]


def _run(file: Path) -> dict[str, object]:
    location, loaded = str(file.resolve()), sys.modules.get(file.stem)
    if getattr(loaded, "__file__", None) == location:
        return vars(loaded)
    specification = importlib.util.spec_from_file_location(file.stem, location)
    if specification is None or specification.loader is None:
        raise InputError(f"{quote(file, 200)} is not a Python file.")
    module = importlib.util.module_from_spec(specification)
    sys.modules.setdefault(file.stem, module)
    try:
        specification.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == location]
        where = f"{quote(file, 200)}, line {lines[-1] if lines else getattr(error, 'lineno', '?')}"
        raise InputError(f"{where}: {error if isinstance(error, InputError) else printable(repr(error))}") from None
    return vars(module)
