"""The names that a formula may use, and what each one varies with.

A source of values supplies only the primitives. Every other quantity is a formula in them, so it is written once for
every arithmetic.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.errors import InputError, quote, suggestion
from npgverify.language.tree import BINDERS, Node, free_names, substitute


@dataclass(frozen=True)
class Primitive:
    axes: str
    """Some of 'ksan', in that order."""
    formula: str | None = None
    """What it means, in other names. A source that has no quicker way need not supply it."""
    distribution_over: str | None = None
    """The axis along which it is a probability distribution."""


GREEDY_POLICY = (
    "if(sum_a(pi*greedy(Q)) > 0, pi*greedy(Q)/sum_a(pi*greedy(Q)), "
    "if(sum_a(pi[0]*greedy(Q)) > 0, pi[0]*greedy(Q)/sum_a(pi[0]*greedy(Q)), greedy(Q)))"
)
"""π kept on the greedy actions. If it plays none of them, the first policy is; and failing that they share equally."""

# Users cannot write the names that begin with '@'.
INFINITY = "@infinity"
LOSS = "@loss"
"""V* - Q."""
RELATIVE_LOSS = "@relative_loss"
"""V* - Q, up to any constant for each state."""
LOGIT = "@logit"
"""log π, up to any constant for each state."""

PRIMITIVES = {
    "k": Primitive("k"),
    "gamma": Primitive(""),
    "S": Primitive("", "sum_s(1)"),
    "A": Primitive("", "max_s(sum_a(1))"),
    "A_min": Primitive("", "min_s(sum_a(1))"),
    "Delta": Primitive("", "min_s(min_a(if(regret > 0, regret, infinity)))"),
    "rho": Primitive("s", distribution_over=STATE),
    "rho_next": Primitive("n"),
    "reward": Primitive("sa"),
    "P": Primitive("san"),
    "V_star": Primitive("s"),
    "regret": Primitive("sa"),
    "d_star": Primitive("s", "visitation(pi_star, rho)", distribution_over=STATE),
    "state_gap": Primitive("ks"),
    "greedy_state_gap": Primitive("ks", f"V_star - V({GREEDY_POLICY})"),
    "pi": Primitive("ksa", distribution_over=ACTION),
    "d": Primitive("ks", "visitation(pi, rho)", distribution_over=STATE),
    "eta_k": Primitive("k"),
    INFINITY: Primitive(""),
    LOSS: Primitive("ksa", "regret + gamma*next(state_gap)"),
    RELATIVE_LOSS: Primitive("ksa", "regret + gamma*next(state_gap)"),
    LOGIT: Primitive("ksa", "extended_log(pi)"),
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

ALONG_THE_RUN = frozenset(name for name, primitive in PRIMITIVES.items() if "k" in primitive.axes) - {"k"}
# What a step may not depend on, since it is chosen before these are known or needed.
NOT_IN_STEPS = frozenset({"eta_k", "L_k", "greedy_state_gap"})
BUILT_IN = frozenset(name for name in (*PRIMITIVES, *DERIVED, "L_k") if not name.startswith("@"))


def resolve(definitions: Mapping[str, Node], leaves: Mapping[str, Node] | None = None) -> dict[str, Node]:
    """Write each definition out in terms of names that are not defined here. Of those, `leaves` are replaced."""
    uses = {key: free_names(node) & definitions.keys() for key, node in definitions.items()}
    resolved: dict[str, Node] = {}
    try:
        for key in TopologicalSorter(uses).static_order():
            resolved[key] = substitute(definitions[key], {**(leaves or {}), **resolved})
    except CycleError as error:
        raise InputError(f"{quote(error.args[1][0])} is defined in terms of itself.") from None
    return resolved


def require_known(node: Node, declared: Collection[str]) -> None:
    """Refuse unknown names, and variables of sums that hide a known one."""
    known = BUILT_IN | set(declared)
    for unknown in sorted(free_names(node) - known):
        raise InputError(f"Unknown name {quote(unknown)}.{suggestion(unknown, sorted(known))} It must be declared.")
    for part in node.walk():
        if part.op in BINDERS and part.value in known:
            raise InputError(f"The variable {quote(part.value)} of {part.op}(…) hides another name. Rename it.")
