"""The axioms, in the claim language. Each is a definition, so the tests can put it to `check` and `falsify`."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from npgverify.kernel.binders import actions, member
from npgverify.kernel.logic import both, implies
from npgverify.kernel.meaning import ranges_of
from npgverify.kernel.reading import A, Place, S, read, sort_of
from npgverify.kernel.rules import Theorem, _always
from npgverify.kernel.terms import variable
from npgverify.language.declarations import read_parameters
from npgverify.language.parser import parse
from npgverify.language.tree import Node, substitute


class Axiom(NamedTuple):
    statement: str
    params: str = ""
    given: str = "0 == 0"


AXIOMS = {
    # Numbers. That exp is positive and turns sums into products is part of the normal form.
    "tangent": Axiom("exp(x) >= 1 + x", "x"),
    "logarithm": Axiom("exp(log(x)) == x", "x", "x > 0"),
    "quotient": Axiom("x*(1/x) == 1", "x", "x != 0"),
    "floor": Axiom("floor(x) <= x < floor(x) + 1", "x"),
    "power": Axiom("x^y == exp(y*log(x))", "x y", "x > 0"),
    "power of zero": Axiom("x^y == 0", "x y", "x == 0 and y > 0"),
    "zeroth power": Axiom("x^y == 1", "x y", "y == 0"),
    "next power": Axiom("x^(n + 1) == x*x^n", "x n:integer", "n >= 0"),
    # The model. That γ, H, Δ and the counts are positive is in their sorts.
    "horizon": Axiom("H*(1 - gamma) == 1"),
    "states": Axiom("S == sum_s(1)"),
    "most actions": Axiom("A == max_s(sum_a(1))"),
    "fewest actions": Axiom("A_min == min_s(sum_a(1))"),
    "rewards": Axiom("0 <= reward <= 1"),
    "start": Axiom("min_s(rho) >= 0 and sum_s(rho) == 1"),
    "transitions": Axiom("max_n(-P) <= 0 and next(1) == 1"),
    # The optimum. Q* is V* - regret.
    "optimal action value": Axiom("Q_star == reward + gamma*next(V_star)"),
    "optimal value": Axiom("min_a(regret) == 0"),
    "least regret": Axiom("Delta == min_s(min_a(if(regret > 0, regret, max_s(max_a(regret)))))", "", "regret > 0"),
    # Any policy.
    "action value": Axiom("Q(p) == reward + gamma*next(V(p))", "p:policy"),
    "value": Axiom("V(p) == sum_a(p*Q(p))", "p:policy"),
    "flow": Axiom(
        "sum_s(d(p, mu)*W) == (1 - gamma)*sum_s(mu*W) + gamma*sum_s(d(p, mu)*sum_a(p*next(W)))",
        "p:policy mu:distribution W[s]",
    ),
    "soft value": Axiom("soft_V(p, tau) == sum_a(p*soft_Q(p, tau)) + tau*entropy(p)", "p:policy tau"),
    "soft optimum": Axiom("soft_V_star(tau) == tau*log(sum_a(exp(soft_Q_star(tau)/tau)))", "tau", "tau > 0"),
    # What greedy and project return. softmax is written out when it is read.
    "greedy": Axiom("greedy(U)*sum_a(if(U == max_a(U), 1, 0)) == if(U == max_a(U), 1, 0)", "U[s,a]"),
    "projection is a policy": Axiom("project(U) >= 0 and sum_a(project(U)) == 1", "U[s,a]"),
    "projection": Axiom("U - project(U) == max_a(U - project(U))", "U[s,a]", "project(U) > 0"),
}


@cache
def axiom(title: str) -> Theorem:
    statement, params, given = AXIOMS[title]
    declared = read_parameters(params)
    place = Place({key: variable(key, sort_of(one)) for key, one in declared.items()})
    tables = {key: Node("table", value=one) for key, one in declared.items() if one.is_table}
    condition, fact = (read(substitute(parse(text, condition=True), tables), place) for text in (given, statement))
    conditions = [condition.value, *(ranges_of(one, place.names[key]) for key, one in declared.items())]
    if A in fact.value.free | condition.value.free:
        conditions.append(member(A, actions(S)))
    return _always(implies(both(*conditions), fact.value), f"axiom: {title}")
