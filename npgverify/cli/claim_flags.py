"""The options that every command on a claim takes."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass

from npgverify.cli import options as shared

RULE_FLAGS = ("step", "adaptive", "multiple", "method", "update", "first")


@dataclass
class ClaimFlags:
    given: shared.Given = None
    assume: shared.Assume = None
    params: shared.Param = None
    let: shared.Let = None
    fixed: shared.Set = None
    step: shared.Step = None
    adaptive: shared.Adaptive = None
    multiple: shared.Multiple = None
    method: shared.Method = None
    update: shared.Update = None
    first: shared.First = None


def with_claim_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads options from a signature, so there the fields of ClaimFlags take the place of `flags`."""
    options = inspect.signature(ClaimFlags).parameters
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += options.values() if parameter.name == "flags" else [parameter]

    @functools.wraps(command)
    def gathering(**arguments: object) -> None:
        flags = ClaimFlags(**{key: arguments.pop(key) for key in options})  # type: ignore[arg-type]
        command(flags=flags, **arguments)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    gathering.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering
