"""The names that a formula may use, and what each one varies with.

An engine supplies only the primitives. Every other quantity is a formula in them, so it is written once for
balls, mpmath and the search.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from npgverify.errors import InputError, quote, suggestion
from npgverify.language.parser import RESERVED, parse
from npgverify.language.tokens import plain_name
from npgverify.language.tree import BINDERS, Node, free_names, substitute

# The axes: iteration k, state s, action a and next state n. They are kept apart from users' names by the '@'.
K, STATE, ACTION, NEXT = "@k", "@s", "@a", "@n"

PRIMITIVES = {
    "k": "k",
    "gamma": "",
    "S": "",
    "A": "",
    "A_min": "",
    "Delta": "",
    "rho": "s",
    "rho_next": "n",
    "reward": "sa",
    "P": "san",
    "V_star": "s",
    "regret": "sa",
    "d_star": "s",
    "state_gap": "ks",
    "greedy_state_gap": "ks",
    "pi": "ksa",
    "d": "ks",
    "eta_k": "k",
}

DERIVED = {
    "e": "exp(1)",
    "H": "1/(1 - gamma)",
    "Adv_star": "-regret",
    "Q_star": "V_star - regret",
    "optimal": "if(regret == 0, 1, 0)",
    "pi_star": "optimal/sum_a(optimal)",
    "gap": "sum_s(rho*state_gap)",
    "sup_gap": "max_s(state_gap)",
    "greedy_gap": "sum_s(rho*greedy_state_gap)",
    "bad_mass": "max_s(sum_a(if(regret > 0, pi, 0)))",
    "pi_min": "min_s(min_a(pi))",
    "rho_min": "min_s(rho)",
    "V": "V_star - state_gap",
    "Q": "Q_star - gamma*next(state_gap)",
    "Adv": "state_gap - regret - gamma*next(state_gap)",
    "P_star": "sum_a(pi_star*P)",
    # Norms induced by the ρ-weighted 1-norm, for T = γP - I.
    "T_distance": "gamma*max_n(sum_s(rho*abs(sum_a(pi*(P - P_star))))/rho_next)",
    "T_inverse_norm": "H*max_s(d/rho)",
    "T_star_inverse_norm": "H*max_s(d_star/rho)",
    "T_slope": "gamma*max_s(max_a(max_n(if(P == P_star, 0, abs(P - P_star)/(regret*rho_next)))))",
}

ALONG_THE_RUN = frozenset(name for name, varying in PRIMITIVES.items() if "k" in varying) - {"k"}
# What a step may not depend on, since it is chosen before these are known or needed.
NOT_IN_STEPS = frozenset({"eta_k", "L_k", "greedy_state_gap"})
BUILT_IN = frozenset(PRIMITIVES) | frozenset(DERIVED) | {"L_k"}


def resolve(definitions: Mapping[str, Node]) -> dict[str, Node]:
    """Write each definition out in terms of names that are not defined here."""
    uses = {key: free_names(node) & definitions.keys() for key, node in definitions.items()}
    resolved: dict[str, Node] = {}
    try:
        for key in TopologicalSorter(uses).static_order():
            resolved[key] = substitute(definitions[key], resolved)
    except CycleError as error:
        raise InputError(f"{quote(error.args[1][0])} is defined in terms of itself.") from None
    return resolved


_IN_PRIMITIVES = resolve({key: parse(text) for key, text in DERIVED.items()})


@lru_cache(maxsize=4096)
def in_primitives(node: Node) -> Node:
    return substitute(node, _IN_PRIMITIVES)


def new_name(text: object, what: str) -> str:
    """Check a name that a user declares."""
    spelled = plain_name(text) if isinstance(text, str) else ""
    if not (spelled.isidentifier() and spelled.isascii()) or len(spelled) > 60:
        raise InputError(f"{quote(text)} cannot name a {what}: use up to 60 letters, digits and underscores.")
    if spelled in BUILT_IN | RESERVED:
        raise InputError(f"{quote(spelled)} has a built-in meaning, so it cannot name a {what}.")
    return spelled


_HOW_TO_DECLARE = (
    "--set NAME=VALUE gives it one value. --param NAME (params= in Python) means that the claim is to hold for every "
    "real value of it."
)


def require_known(node: Node, declared: Collection[str], advice: str = _HOW_TO_DECLARE) -> None:
    """Refuse unknown names, and variables of sums that hide a known one."""
    known = BUILT_IN | set(declared)
    for unknown in sorted(free_names(node) - known):
        hint = suggestion(unknown, sorted(known))
        raise InputError(f"Unknown name {quote(unknown)}.{hint} {advice}")
    for part in node.walk():
        if part.op in BINDERS and part.value in known:
            raise InputError(f"The variable {quote(part.value)} of {part.op}(…) hides another name. Rename it.")
