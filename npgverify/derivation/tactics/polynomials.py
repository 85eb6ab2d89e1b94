"""The last resort for a problem with few unknowns: z3's decision procedure for polynomials."""

from __future__ import annotations

from typing import TYPE_CHECKING

from npgverify.derivation.tactics.facts import Fact
from npgverify.kernel import rules, smt
from npgverify.kernel.logic import FALSE, both, negation
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import POSITIVE, Rejected, Term, symbol

if TYPE_CHECKING:
    from npgverify.derivation.tactics.search import Search

_FUNCTIONS = ("inverse", "floor", "choice", "power", "log")
_MOST_UNKNOWNS = 8
_MILLISECONDS_PER_EFFORT = 4


def unknowns(formula: Term) -> set[Term]:
    if formula.op in ("and", "not", ">=", "==", "+", "*"):
        return set[Term]().union(*map(unknowns, formula.args))
    return {formula}


def by_polynomial_arithmetic(search: Search, effort: int) -> Theorem | None:
    """From the facts that speak only of what the goal and the cited facts do, or of the arguments of those."""
    stated = set[Term]().union(*map(unknowns, search.stated))
    given = stated.union(*(unknowns(one) for one in search.given if not one.height))
    within = given.union(*(unknowns(arg) for atom in given if atom.op in _FUNCTIONS for arg in atom.args))
    constants = {symbol(name, POSITIVE) for name in ("gamma", "H")}
    widest = within | constants if within & constants else within
    for atoms in dict.fromkeys(map(frozenset, (stated, given, widest))):
        if sum(one.sort.kind == "number" for one in atoms) > _MOST_UNKNOWNS + effort // 40:
            return None
        facts = [fact for fact in search.pool.basics.facts if unknowns(fact.formula) <= atoms]
        if _are_absurd(facts, effort):
            for fact in reversed(list(facts)):
                fewer = [other for other in facts if other is not fact]
                facts = fewer if _are_absurd(fewer, 10) else facts
            premises = [rules.scalar(fact.theorems, fact.formula) for fact in facts]
            try:
                return rules.scalar(premises, FALSE, linear=False)
            except Rejected:
                return None
    return None


def _are_absurd(facts: list[Fact], effort: int) -> bool:
    script = smt.script_for(negation(both(*(fact.formula for fact in facts))), linear=False)
    return smt.ask(script, "qfnra-nlsat", effort * _MILLISECONDS_PER_EFFORT) == "unsat"
