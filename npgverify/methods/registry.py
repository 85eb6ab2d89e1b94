"""Every method, by name."""

from __future__ import annotations

import importlib
import pkgutil

from npgverify import methods
from npgverify.methods.method import Method

_MACHINERY = ("algorithm", "choosing", "method", "registry")


def _found() -> dict[str, Method]:
    files = (module.name for module in pkgutil.iter_modules(methods.__path__) if module.name not in _MACHINERY)
    found = (importlib.import_module(f"{methods.__name__}.{file}").METHOD for file in files)
    return {method.name: method for method in found}


METHODS = _found()
