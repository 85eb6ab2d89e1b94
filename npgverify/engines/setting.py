"""Names, definitions and parameter values, as `run` and claims both take them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from npgverify.engines.reduction import Reduced
from npgverify.errors import InputError, LimitError, notify, quote, suggestion
from npgverify.language.formula import is_sympy, read_formula
from npgverify.language.tree import Node
from npgverify.language.vocabulary import new_name
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import optimum, read_policy, uniform_policy
from npgverify.rationals import rational_with_notice


def named(table: Any, what: str) -> dict[str, Any]:
    """A mapping from declared names, which may be given as text or as sympy symbols."""
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(f"The {what}s must be a mapping from names, not {quote(table)}.")
    checked = {new_name(getattr(key, "name", key), what): value for key, value in table.items()}
    if len(checked) < len(table):
        raise InputError(f"A {what} is given twice, in different spellings.")
    return checked


def split_values(table: Any) -> tuple[dict[str, Fraction], dict[str, Node]]:
    """Parameter values that are rational, and those that are formulas, such as log(A)."""
    numbers, formulas = {}, {}
    for name, value in named(table, "parameter").items():
        try:
            numbers[name] = rational_with_notice(value, f"The value of {name}")
        except LimitError:
            raise
        except InputError:
            if not isinstance(value, str | Node) and not is_sympy(value):
                raise
            formulas[name] = read_formula(value)
    if numbers.get("eta", 1) <= 0:
        raise InputError("eta must be positive.")
    return numbers, formulas


def report_unused(values: Iterable[str], used: set[str]) -> None:
    """A mistyped name would otherwise leave eta at its default without a word."""
    for name in sorted(set(values) - used):
        notify(f"{quote(name)} is given a value, but nothing uses it.{suggestion(name, used)}")


def reduce(mdp: MDP, policy: Any = None, *, merge: bool = True) -> Reduced:
    """The reduced model from a first policy, which is uniform unless given."""
    first = uniform_policy(mdp) if policy is None else read_policy(mdp, policy)
    if policy is not None:
        return Reduced(mdp, optimum(mdp).regrets, first, merge=merge)
    if ("reduced", merge) not in mdp.cache:
        mdp.cache["reduced", merge] = Reduced(mdp, optimum(mdp).regrets, first, merge=merge)
    return mdp.cache["reduced", merge]
