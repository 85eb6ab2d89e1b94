"""From flags, keyword arguments and the fields of files to an Algorithm."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from npgverify.errors import InputError, quote, suggestion
from npgverify.files import fields_of
from npgverify.language.formula import Formula
from npgverify.language.parser import parse
from npgverify.methods import adaptive as adaptive_method
from npgverify.methods import custom, npg
from npgverify.methods.algorithm import Algorithm
from npgverify.methods.registry import METHODS

OPTIONS = ("step", "adaptive", "multiple", "method", "stop", "update", "first")
_FORMULAS = ("step", "adaptive", "stop", "update", "first")
_INCREASING = "increasing"
_OTHER_SPELLINGS = {"entropy-regularized-npg": "entropy-regularised-npg"}


def method_names() -> list[str]:
    """Those that --method takes. The adaptive step and a user's update have options of their own."""
    others = (
        method.name for method in METHODS.values() if method not in (npg.METHOD, adaptive_method.METHOD, custom.METHOD)
    )
    return [npg.METHOD.name, *sorted([*others, _INCREASING])]


def choose(
    step: Formula | None = None,
    adaptive: Formula | None = None,
    multiple: object = None,
    method: Algorithm | str | None = None,
    stop: Formula | None = None,
    update: Formula | None = None,
    first: Formula | None = None,
) -> Algorithm:
    options = {"step": step, "adaptive": adaptive, "multiple": multiple, "stop": stop, "update": update}
    given = [key for key, value in options.items() if value is not None]
    if isinstance(method, Algorithm):
        _require_only(given, (), "an Algorithm")
        chosen = method
    elif method is None and update is not None:
        _require_only(given, ("update", "step"), "an update")
        chosen = Algorithm.custom(update, step)
    elif method in (None, npg.METHOD.name) and adaptive is not None:
        _require_only(given, ("adaptive", "multiple"), "adaptive")
        chosen = Algorithm.adaptive(adaptive, 1 if multiple is None else multiple)
    elif method == _INCREASING:
        _require_only(given, (), _INCREASING)
        chosen = Algorithm.increasing()
    else:
        named = METHODS[_known_name(method)]
        allowed = [key for key, default in (("step", named.step), ("stop", named.stop)) if default]
        _require_only(given, allowed, "a plain step" if method is None else named.name)
        chosen = Algorithm.of(named, step, stop)
    return chosen.starting_at(first)


def _known_name(method: object) -> str:
    if method is None:
        return npg.METHOD.name
    spelled = _OTHER_SPELLINGS.get(method, method) if isinstance(method, str) else ""
    if spelled not in method_names():
        hint = suggestion(spelled, method_names())
        raise InputError(f"Unknown method {quote(method)}.{hint} `npgverify list methods` shows them.")
    return spelled


def _require_only(given: Collection[str], allowed: Collection[str], what: str) -> None:
    for key in given:
        if key not in allowed:
            raise InputError(f"'{key}' cannot be combined with {what}.")


def changed(
    algorithm: Algorithm,
    step: Formula | None = None,
    adaptive: Formula | None = None,
    update: Formula | None = None,
    first: Formula | None = None,
) -> Algorithm:
    """With other formulas. If the method takes such a formula, the rest of it is kept, such as its stop."""
    if step is None and adaptive is None and update is None:
        return algorithm.starting_at(first)
    other = choose(step, adaptive, update=update)
    takes_it = (algorithm.formula or algorithm.update) and algorithm.has_a_level == other.has_a_level
    if takes_it and update is None:
        other = replace(algorithm, formula=other.formula)
    return replace(other, first=algorithm.first).starting_at(first)


def algorithm_from_json(data: object) -> Algorithm:
    """As a certificate holds it."""
    fields = fields_of(data, "The algorithm", (), OPTIONS)
    for key in fields.keys() & _FORMULAS:
        if isinstance(fields[key], str):
            fields[key] = parse(fields[key])
    return choose(**fields)
