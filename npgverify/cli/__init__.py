"""The command line: parse, call the library, print."""

from __future__ import annotations

import atexit
import gc
import os
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from npgverify.cli.statuses import BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, REFUTED, UNDECIDED
from npgverify.cli.streams import guarded_streams
from npgverify.errors import InputError, Notice, Undecided, printable, quote

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_FORMULA_WITH_MINUS = re.compile(r"-(?!-).*[<>=≤≥≠\\]", re.DOTALL)


def main(arguments: Sequence[str] | None = None) -> None:
    """Python's own status for a crash is 1, which here means 'refuted'. So nothing is left uncaught."""
    if arguments is None:
        # To look for garbage during the imports, and as the process ends, would take a fifth of a short command.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    with guarded_streams(), warnings.catch_warnings():
        warnings.simplefilter("default", Notice)
        warnings.showwarning = _show_notice
        try:
            _run(sys.argv[1:] if arguments is None else arguments)
        except InputError as error:
            _leave("Error", error, BAD_INPUT)
        except Undecided as error:
            _leave("Undecided", error, UNDECIDED)
        except MemoryError:
            _leave("Error", "There is not enough memory for this input.", BAD_INPUT)
        except RecursionError:
            _leave("Error", "The input is nested too deeply.", BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except Exception as error:
            _report_fault(error)


def _run(arguments: Sequence[str]) -> None:
    from typer import Exit

    from npgverify.cli.commands import app

    # A space keeps a claim such as '-Adv <= H' from being taken for an option.
    given = [" " + word if _FORMULA_WITH_MINUS.match(word) else word for word in arguments]
    try:
        app(given, prog_name="npgverify")
    except SystemExit as leaving:
        # Typer itself turns a few errors, such as an early end of file, into status 1.
        if leaving.code == REFUTED and not isinstance(leaving.__context__, Exit):
            raise RuntimeError("the command was aborted") from leaving
        raise
    finally:
        sys.stdout.flush()


def _report_fault(error: Exception) -> NoReturn:
    if os.environ.get("NPGVERIFY_TRACEBACK"):
        sys.excepthook(type(error), error, error.__traceback__)
    advice = "This is a fault of npgverify, and no verdict. Set NPGVERIFY_TRACEBACK=1 to see where it arose."
    _leave("Internal error", f"{type(error).__name__}: {quote(error, 300)}. {advice}", INTERNAL_ERROR)


def _show_notice(message: Warning | str, *_: object, **__: object) -> None:
    print(_wrapped(f"Note: {printable(str(message))}"), file=sys.stderr)


def _leave(kind: str, message: object, status: int) -> NoReturn:
    with suppress(InputError):  # standard error may be what cannot be written
        lines = f"{kind}: {message}".split("\n")
        print("\n".join(_wrapped(printable(line)) for line in lines), file=sys.stderr, flush=True)
    sys.exit(status)


def _wrapped(line: str) -> str:
    """At spaces, on a terminal."""
    columns = shutil.get_terminal_size().columns
    if len(line) <= columns or not sys.stderr.isatty():
        return line
    indent = "    " * line.startswith(" ")
    return textwrap.fill(line, columns, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
