"""Whether an environment's `step` or `reset` has replaced the one that its table was written for."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Collection

from npgverify.mdp.environments.layers import is_from_gymnasium

_PLAIN_INSTRUCTIONS = {"RESUME", "NOP", "LOAD_CONST", "RETURN_CONST", "RETURN_VALUE"}


def core_overrides(core: object, method: str, described_by: Collection[str]) -> bool:
    """A class may replace the method if it also supplies one of the attributes that describe it."""
    lineage = type(core).__mro__
    definers = [kind for kind in lineage if _defines(kind, method)]
    if not definers:
        return False
    newest, *earlier = definers
    patched = is_from_gymnasium(newest) and not is_from_gymnasium(vars(newest)[method])
    if patched or method in getattr(core, "__dict__", ()):
        return True
    if all(_is_stub(vars(kind)[method]) for kind in earlier):
        return False
    written_for_newest = lineage[: lineage.index(newest) + 1]
    return not any(_supplies(kind, name) for kind in written_for_newest for name in described_by)


def _defines(kind: type, method: str) -> bool:
    if method not in vars(kind) or getattr(vars(kind)[method], "__isabstractmethod__", False):
        return False
    return not (is_from_gymnasium(kind) and kind.__name__ == "Env")


def _is_stub(method: object) -> bool:
    """Whether all it can do is raise an error, or `pass`. The code is inspected, and never run."""
    if not inspect.isfunction(method):
        return False
    instructions = list(dis.get_instructions(method))
    can_return = any(instruction.opname.startswith("RETURN") for instruction in instructions)
    does_nothing = all(step.opname in _PLAIN_INSTRUCTIONS and not step.argval for step in instructions)
    return does_nothing or not can_return


def _supplies(kind: type, attribute: str) -> bool:
    """Whether the class itself has the attribute, or has a method that assigns it, as in `self.P = …`."""
    if vars(kind).get(attribute) is not None:
        return True
    methods = filter(inspect.isfunction, vars(kind).values())
    instructions = (instruction for method in methods for instruction in dis.get_instructions(method))
    return any(instruction.opname == "STORE_ATTR" and instruction.argval == attribute for instruction in instructions)
