"""Formulas whose shapes show that they may not say what was meant: some are refused, and some get a remark."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from npgverify.arithmetic.axes import ACTION, NEXT, PLACES, STATE, K
from npgverify.errors import InputError, quote
from npgverify.language.arguments import is_certainly
from npgverify.language.expansion import in_primitives
from npgverify.language.functions import FUNCTIONS, Takes
from npgverify.language.printer import to_text
from npgverify.language.shapes import Scope, axes, parts_in_scope
from npgverify.language.tree import AGGREGATES, ARGUMENT, BINDERS, Node, free_names, name, substitute
from npgverify.language.vocabulary import BUILT_IN

_LABELLED_BY_POLICIES = tuple(map(name, ("V", "Q", "Adv", "A", "d")))
_OVER_ACTIONS = ("sum_a", "max_a", "min_a")


def require_meaningful_indices(
    written: Node, parameters: Collection[str] = (), definitions: Mapping[str, Node] | None = None
) -> None:
    """x[i] is x at iteration i. On an x that never changes, as in rho[0] or H[k + 1], something else was meant."""
    known = (BUILT_IN - {"L_k"}) | set(parameters) | set(definitions or ())
    for part in written.walk():
        if part.op != "at":
            continue
        target, index = part.args
        inlined = substitute(target, definitions or {})
        if not free_names(inlined) <= known:
            continue
        shape = axes(in_primitives(inlined))
        # V_star[k] can be neither a state's entry nor a product.
        if K in shape or (STATE in shape and "k" in free_names(index)):
            continue
        is_defined = inlined != target and inlined.op != "table"
        if not shape and is_defined and target != name("eta"):
            continue  # a sequence of the user's own may be constant
        hint = " The step that is taken at iteration k is eta_k." if target == name("eta") else ""
        raise InputError(
            f"{quote(to_text(part))} would be {quote(to_text(target))} at another iteration, but that does not change "
            f"with k. Square brackets cannot pick a state, or make a sequence or a product.{hint}"
        )


def require_clear_calls(written: Node, own_names: Collection[str], definitions: Mapping[str, Node]) -> None:
    """A user's name hides a function. And V^p, for a policy p, is more likely its value than a power."""
    for part in written.walk():
        if part.op in own_names and (part.op in FUNCTIONS or part.op in BINDERS):
            raise InputError(
                f"{quote(part.op)} is a name of your own here, which hides the function {part.op}(…). "
                "Write * for a product, or choose another name."
            )
        may_be_a_label = part.op == "^" and part.args[0] in _LABELLED_BY_POLICIES
        if may_be_a_label and is_certainly(substitute(part.args[1], definitions), Takes.POLICY):
            function = "Adv" if part.args[0] == name("A") else part.args[0].value
            policy = to_text(part.args[1])
            raise InputError(
                f"{quote(to_text(part))} has two readings: {quote(f'{function}({policy})')} and a power. "
                f"For the power, write exp({policy}*log({part.args[0].value}))."
            )


def require_clear_states(plain: Node) -> None:
    """In max_n(P*V), V may be meant at this state or at the next. And V(mu) is surely meant for a start."""
    for part, scope in parts_in_scope(plain):
        if part.op == ARGUMENT and part.value.takes is Takes.POLICY and _is_about_states(part.args[0], scope):
            raise InputError(
                f"{part.value.title} must be a policy, but at every step and state its shape does not fit: it is over "
                "states. For a start mu write sum_s(mu*V) or d(pi, mu), and compare two with sum_s(…)."
            )
        if part.op == "max_n" and _has_factor_of_the_state_alone(part.args[0], scope):
            raise InputError(
                "Inside max_n(…), a quantity of the state alone has two readings: at this state, and at the next. "
                "Move it outside for the first, and use next(…) or max_s(…) for the second."
            )


def _is_about_states(node: Node, scope: Scope) -> bool:
    has_a_distribution = any(is_certainly(part, Takes.DISTRIBUTION) for part in node.walk())
    return has_a_distribution and axes(node, scope) & PLACES == {STATE}


def _has_factor_of_the_state_alone(node: Node, scope: Scope) -> bool:
    places = axes(node, scope) & PLACES
    if NEXT not in places:
        return places == {STATE}
    if node.op in AGGREGATES and node.op.endswith("_s"):
        return False  # inside, the state is plainly the one that is summed over
    return any(_has_factor_of_the_state_alone(arg, scope) for arg in node.args)


def remarks_on(written: Iterable[Node], shape: Collection[str]) -> list[str]:
    """How the letters with a second common meaning were read."""
    parts = [part for node in written for part in node.walk()]
    remarks = []
    if any(part.op == "name" and part.value == "pi" for part in parts) and ACTION in shape:
        remarks.append("pi, or π, is read as the policy, and not as the number 3.14159.")
    if any(map(_may_hold_an_advantage_named_a, parts)):
        remarks.append("A is read as the number of actions; the advantage is Adv.")
    return remarks


def _may_hold_an_advantage_named_a(part: Node) -> bool:
    names = free_names(part)
    return "A" in names and (part.op in _OVER_ACTIONS or "Q" in names)
