"""The command line: parse, call the library, print."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from npgverify.errors import InputError, Notice, Undecided, printable

BAD_INPUT, UNDECIDED, INTERRUPTED = 2, 3, 130
_FORMULA_WITH_MINUS = re.compile(r"-(?!-).*[<>=≤≥≠]", re.DOTALL)


def main(arguments: Sequence[str] | None = None) -> None:
    from npgverify.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # A space keeps a claim such as '-Adv <= H' from being taken for an option.
    given = [
        " " + word if _FORMULA_WITH_MINUS.match(word) else word
        for word in (sys.argv[1:] if arguments is None else arguments)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("default", Notice)
        warnings.showwarning = _show_notice
        try:
            app(given, prog_name="npgverify")
        except InputError as error:
            _leave("Error", error, BAD_INPUT)
        except Undecided as error:
            _leave("Undecided", error, UNDECIDED)
        except MemoryError:
            _leave("Error", "There is not enough memory for this input.", BAD_INPUT)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)


def _show_notice(message: Any, *_: Any, **__: Any) -> None:
    print(f"Note: {printable(str(message))}", file=sys.stderr)


def _leave(kind: str, message: object, status: int) -> None:
    print(f"{kind}: " + "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)
    sys.exit(status)
