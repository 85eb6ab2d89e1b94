"""Reading declarations, such as 'p:policy' and 'err[k,s,a]'."""

from __future__ import annotations

import re

from npgverify import limits
from npgverify.errors import InputError, quote, suggestion
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.parser import RESERVED
from npgverify.language.tokens import plain_name
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written.names import ANY_POLICY
from npgverify.language.written.unread import spelled_name

_AXES_OF_KIND = {Kind.POLICY: "sa", Kind.DISTRIBUTION: "s"}
_TABLE_AXES = ("k", "s", "a", "ks", "ka", "sa", "ksa")
_DECLARATION = re.compile(r"(?P<name>[^\[\]:]*)(?:\[(?P<axes>[^\[\]]*)\]|:(?P<kind>[^\[\]:]*))?")
_ONE_OF_SEVERAL = re.compile(r"(?:[^\s,\[]|\[[^\]]*\]?)+")
_FORMS = "Write c, n:integer, p:policy, mu:distribution, or a table such as W[s], U[s,a], alpha[k] or err[k,s,a]."


def new_name(text: object, what: str) -> str:
    r"""Check a name that a user declares. It may be written as in the formula, such as \tilde\mu."""
    spelled = _spelled(text) if isinstance(text, str) else ""
    if not (spelled.isidentifier() and spelled.isascii()) or len(spelled) > limits.NAME_CHARACTERS:
        raise InputError(f"{quote(text)} cannot name a {what}: use up to 60 letters, digits and underscores.")
    if spelled in BUILT_IN or spelled in RESERVED:
        advice = "Use another letter. `npgverify list names` shows those that are taken."
        raise InputError(f"{quote(spelled)} has a built-in meaning, so it cannot name a {what}. {advice}")
    return spelled


def _spelled(text: str) -> str:
    plain = plain_name(text)
    if (plain.isidentifier() and plain.isascii()) or len(text) > 3 * limits.NAME_CHARACTERS:
        return plain
    return spelled_name(text)


def listed(value: object) -> list[object]:
    """One item, or several."""
    if value is None:
        return []
    if isinstance(value, list | tuple | set | frozenset) or hasattr(value, "__next__"):
        return list(value)  # type: ignore[call-overload]
    return [value]


def listed_names(names: object) -> list[object]:
    """As `listed`, but text may hold several declarations: 'x y' or 'x, U[s,a]'."""
    if not isinstance(names, str):
        return listed(names)
    packed = ":".join(part.strip() for part in names.split(":"))
    return list(_ONE_OF_SEVERAL.findall(packed))


def read_parameter(declaration: object) -> Parameter:
    """
    >>> read_parameter("err[k, s, a]").axes, read_parameter("μ: distribution").name
    ('ksa', 'mu')
    """
    parameter = declaration if isinstance(declaration, Parameter) else _declared_by(declaration)
    if parameter.name == "eta" and parameter.is_table:
        raise InputError("eta is one positive number. For steps that vary, declare alpha[k] and give --step alpha.")
    return parameter


def _declared_by(declaration: object) -> Parameter:
    text = getattr(declaration, "name", declaration)  # a sympy Symbol has a name
    if not isinstance(text, str):
        return Parameter(new_name(text, "parameter"))
    match = _DECLARATION.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{quote(text)} does not declare a parameter. {_FORMS}")
    is_pi = _spelled(match["name"]) == "pi" and (match["kind"] or "").strip().lower() == Kind.POLICY.value
    name = ANY_POLICY if is_pi else new_name(match["name"], "parameter")
    if match["kind"] is not None:
        kind = _kind(match["kind"].strip())
        return Parameter(name, kind, _AXES_OF_KIND.get(kind, ""))
    if match["axes"] is not None:
        return Parameter(name, axes=_axes(match["axes"], text))
    return Parameter(name)


def read_parameters(declarations: object) -> dict[str, Parameter]:
    """By name. A bare name adds nothing to a fuller declaration of it."""
    found: dict[str, Parameter] = {}
    for parameter in map(read_parameter, listed_names(declarations)):
        bare = Parameter(parameter.name)
        earlier = found.get(parameter.name, bare)
        if earlier == bare:
            found[parameter.name] = parameter
        elif parameter not in (bare, earlier):
            raise InputError(f"{parameter.name} is declared both as {earlier} and as {parameter}.")
    return found


def _kind(word: str) -> Kind:
    known = [kind.value for kind in Kind]
    if word.lower() not in known:
        raise InputError(f"A parameter cannot be of the kind {quote(word)}.{suggestion(word, known)} {_FORMS}")
    return Kind(word.lower())


def _axes(listing: str, declaration: str) -> str:
    letters = [part.strip() for part in listing.split(",")]
    axes = "".join(letters)
    if len(axes) != len(letters) or axes not in _TABLE_AXES:
        raise InputError(f"The axes of {quote(declaration)} must be some of k, s and a, in that order.")
    return axes
