"""What an atom's own form says about it: its sign, and the facts that define it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from gmpy2 import mpq

from npgverify.derivation.tactics import arithmetic as laws
from npgverify.derivation.tactics.arithmetic import X, axiom_at
from npgverify.derivation.tactics.facts import Fact, atoms_of, generalised, is_closed, monomial_of, parts_of, peak
from npgverify.derivation.tactics.instantiation import Instantiation
from npgverify.derivation.tactics.pool import Pool
from npgverify.kernel import rules
from npgverify.kernel.algebra import (
    ONE,
    as_rational,
    exp,
    factors,
    log,
    minus,
    monomials,
    negative,
    number,
    plus,
    times,
)
from npgverify.kernel.axioms import axiom
from npgverify.kernel.binders import body_at, for_all, maximum, member
from npgverify.kernel.logic import TRUE, above, at_least, both, either, implies
from npgverify.kernel.terms import INTEGER, Rejected, Term, fresh, variable

_N = variable("n", INTEGER)
ENCLOSURE_BITS = 48
_MOST_COMPARED = 8
_OF_CONSTANTS = ("+", "*", "exp", "log", "inverse")


class Sign(NamedTuple):
    direction: int
    strict: bool
    fact: Fact


class Unfolding:
    def __init__(self, pool: Pool, lemmas: Instantiation, aim: Callable[[Term, float], None]) -> None:
        self._pool = pool
        self._lemmas = lemmas
        self._aim = aim
        self.costs: dict[Term, float] = {}
        """The atoms that have been met."""
        self._signs: dict[Term, Sign | None] = {}
        self._bounds_when_signed: dict[Term, int] = {}
        self._with_a_positive_term: set[Term] = set()

    def reconsider(self) -> None:
        """Forget the signs that may be better known by now."""
        self._signs = {
            term: sign for term, sign in self._signs.items() if (sign and sign.strict) or self._is_settled(term)
        }

    def _is_settled(self, term: Term) -> bool:
        is_plain = term.op in ("entry", "variable") or (term.op in ("sum", "max") and bool(self._signs[term]))
        return is_plain and self._bounds_when_signed.get(term) == len(self._pool.bounds_by_monomial[term])

    def meet(self, atom: Term, cost: float) -> None:
        if atom in self.costs:
            return
        self.costs[atom] = cost
        self._lemmas.meet(atom, cost)
        with suppress(Rejected):
            for fact, weight in self._definitions(atom, cost):
                news = self._pool.add(fact, weight)
                if atom.op in ("inverse", "floor"):
                    self._aim(news, cost + 3)
        self._lemmas.open_universals()

    def prepare(self, term: Term, cost: float) -> None:
        """Find the signs of the monomials of a number or a condition."""
        if term.sort.kind == "number":
            for monomial, _ in monomials(term):
                self.sign(monomial, cost)
        elif term.op in ("and", "not", ">=", "=="):
            for arg in term.args:
                self.prepare(arg, cost)

    def _definitions(self, atom: Term, cost: float) -> Iterator[tuple[Fact, float | None]]:
        if is_constant(atom):
            yield Fact.of(rules.enclose(atom, ENCLOSURE_BITS)), 1
        if atom.op in ("inverse", "log", "floor", "choice", "power"):
            for arg in atom.args:
                self.prepare(arg, cost + 1)
        if atom.op in ("inverse", "log"):
            for inner in atoms_of(atom.args[0]):
                self.find_a_positive_term(inner, cost + 1)
        if atom.op == "sum":
            yield from self._swaps(atom)
        match atom.op:
            case "inverse":
                yield laws.INVERSE.at(atom.args[0]), None
                yield self._resolved(axiom_at("quotient", atom.args[0])), 1
                for other in self._like(atom):
                    yield laws.INVERSE_ORDER.at(atom.args[0], other.args[0]), 1.5
            case "log":
                yield from self._of_logarithm(atom.args[0], cost)
            case "floor":
                yield axiom_at("floor", atom.args[0]), 1
                for other in self._like(atom):
                    yield Fact(either(at_least(atom, other), at_least(other, plus(atom, ONE))), list), None
            case "choice":
                yield Fact.of(rules.cases(atom)), 0.5
            case "power":
                yield from self._of_power(*atom.args)
            case "max":
                yield Fact.of(rules.attained(atom)), 1
                yield peak(atom)[1], 1 + 2 * bool(self._pool.typical_in(atom))
            case "sum" | "product" if atom.args[1].op == "range":
                yield Fact.of(rules.last_term(atom)), 1.5
            case "exp" if atom.args[0].op == "log":
                self.meet(atom.args[0], cost)

    def _like(self, atom: Term) -> list[Term]:
        """The other atoms of its kind that it may be compared with."""
        points = self._pool.typical_in(atom)
        others = (one for one in self.costs if one.op == atom.op and one is not atom)
        return [one for one in others if self._pool.typical_in(one) == points][:_MOST_COMPARED]

    def _swaps(self, whole: Term) -> Iterator[tuple[Fact, float | None]]:
        """Of a sum over a range with another sum."""
        outer = fresh(whole.args[0].sort, whole)
        body = body_at(whole, outer)
        for inner_sum, exponent in factors(body):
            domains = whole.args[1], inner_sum.args[1] if inner_sum.op == "sum" else whole.args[1]
            if (
                inner_sum.op == "sum"
                and exponent == 1
                and outer not in domains[1].free
                and INTEGER in (domains[0].sort, domains[1].sort)
            ):
                inner = fresh(domains[1].sort, body, outer)
                rest = monomial_of(dict(factors(body)) | {inner_sum: mpq(0)})
                yield (
                    Fact.of(rules.swap(outer, domains[0], inner, domains[1], times(rest, body_at(inner_sum, inner)))),
                    1,
                )

    def _resolved(self, fact: Fact) -> Fact:
        """Its guards are looked into, so that they drop out if they hold."""
        for guard in fact.formula.args[0].args if fact.formula.op == "not" else ():
            self._pool.entailed(guard)
        return fact

    def _of_logarithm(self, x: Term, cost: float) -> Iterator[tuple[Fact, float | None]]:
        self._pool.entailed(above(x))
        yield axiom_at("logarithm", x), 1
        yield laws.LOG_ORDER.at(x, ONE), None
        yield laws.LOG_UPPER.at(x), 3
        yield laws.LOG_LOWER.at(x), 3
        if exp(ONE) in self.costs:
            yield laws.LOG_AT_E.at(x), 2
        for other in self._like(log(x)):
            yield laws.LOG_ORDER.at(x, other.args[0]), 3
        if x.op == "inverse":
            yield self._resolved(laws.LOG_INVERSE.at(x.args[0])), 0.5
        elif len(list(monomials(x))) == 1 and x.op in ("+", "*") and as_rational(x) is None:
            first, rest = _split(x)
            for part in (first, rest):
                self.prepare(part, cost + 1)
                self.prepare(log(part), cost + 1)
            yield self._resolved(laws.LOG_PRODUCT.at(first, rest)), 0.5

    def _of_power(self, base: Term, exponent: Term) -> Iterator[tuple[Fact, float | None]]:
        self._pool.entailed(above(base))
        yield axiom_at("power", base, exponent), 1.5
        yield axiom_at("power of zero", base, exponent), 2
        yield axiom_at("zeroth power", base, exponent), 2
        if exponent.sort.whole and dict(monomials(exponent)).get(ONE, 0) > 0:
            yield Fact.of(rules.instance(axiom("next power"), {X: base, _N: minus(exponent, ONE)})), 1

    def sign(self, monomial: Term, cost: float) -> Sign | None:
        if monomial.sort.positive:
            for atom, _ in factors(monomial):
                self.meet(atom, cost)
            return Sign(1, True, Fact(TRUE, list))
        if monomial not in self._signs:
            self._signs[monomial] = None
            is_product = monomial.op == "*"
            found = self._sign_of_product(monomial, cost) if is_product else self._sign_of_atom(monomial, cost)
            self._signs[monomial] = found
            self._bounds_when_signed[monomial] = len(self._pool.bounds_by_monomial[monomial])
        return self._signs[monomial]

    def _sign_of_atom(self, atom: Term, cost: float) -> Sign | None:
        self.meet(atom, cost)
        if atom.op == "sum":
            self._lift_sign(atom, cost)
        elif atom.op == "max":
            self.prepare(body_at(atom, peak(atom)[0]), cost + 2)
        elif atom.op in ("inverse", "log", "floor", "choice", "power"):
            for arg in atom.args:
                self.prepare(arg, cost + 1)
        for direction, side in ((1, atom), (-1, negative(atom))):
            if weak := self._pool.entailed(at_least(side)):
                strong = self._pool.entailed(above(side))
                return Sign(direction, bool(strong), strong or weak)
        return None

    def _sign_of_product(self, monomial: Term, cost: float) -> Sign | None:
        first, rest = _split(monomial)
        one = self.sign(first, cost)
        other = self.sign(rest, cost)
        sides = (times(number(sign.direction if sign else 1), part) for sign, part in ((one, first), (other, rest)))
        product = laws.PRODUCT.at(*sides)
        if not (one and other and one.strict and other.strict):
            self._pool.record(product, is_basic=True)
        if one and other:
            return self._recorded(
                monomial, one.direction * other.direction, one.strict and other.strict, [one.fact, other.fact, product]
            )
        if first is rest:
            return self._recorded(monomial, 1, False, [laws.SQUARE.at(first)])
        return None

    def _recorded(self, term: Term, direction: int, strict: bool, grounds: list[Fact]) -> Sign:
        relation = (above if strict else at_least)(times(number(direction), term))
        fact = Fact(implies(both(*self._pool.scope(term)), relation), lambda: grounds)
        self._pool.record(fact, is_basic=True)
        return Sign(direction, strict, fact)

    def _lift_sign(self, whole: Term, cost: float) -> None:
        """A sum of terms of one sign has that sign, and outweighs each of them."""
        point = self._pool.typical_point(whole)
        domain = whole.args[1]
        sign = self.sign(body_at(whole, point), cost)
        if sign is None:
            return
        body = times(number(sign.direction), body_at(whole, point))
        scope = both(*self._pool.scope(whole))
        signed = times(number(sign.direction), whole)
        formula = implies(scope, both(at_least(signed), for_all(point, domain, at_least(signed, body))))

        def grounds() -> list[rules.Theorem]:
            return [generalised([sign.fact], point, domain, at_least(body), scope), rules.lift(point, domain, body)]

        self._pool.add(Fact(formula, grounds), 3)
        self._lemmas.open_universals()
        if sign.strict:
            self.find_a_positive_term(whole, cost, is_any=True)

    def find_a_positive_term(self, whole: Term, cost: float, *, is_any: bool = False) -> None:
        """Look at the terms of a sum where its factors are largest."""
        if whole.op != "sum" or whole in self._with_a_positive_term:
            return
        pool = self._pool
        point = pool.typical_point(whole)
        domain = whole.args[1]
        body = body_at(whole, point)
        if not is_any and (not (sign := self.sign(whole, cost)) or sign.strict):
            return
        self._with_a_positive_term.add(whole)
        within = [one for one in parts_of(body) if one.op == "max" and one.args[1] is domain and is_closed(one)]
        of_factors = [maximum(point, domain, atom) for atom in atoms_of(body) if not atom.sort.positive]
        each_below = for_all(point, domain, at_least(whole, body))
        for largest in [maximum(point, domain, body)] if is_any else [*within, *of_factors]:
            if largest.op != "max":
                continue
            self.meet(largest, cost + 2)
            top = peak(largest)[0]
            pool.reconsider()
            pool.entailed(member(top, domain))
            self.sign(body_at(whole, top), cost + 2)
            pool.add(Fact.of(rules.at_point(each_below, top)), None)
        pool.reconsider()
        self._signs.pop(whole, None)


def is_constant(term: Term) -> bool:
    return all(part.op in _OF_CONSTANTS for part in parts_of(term))


def _split(product: Term) -> tuple[Term, Term]:
    """One factor and the rest. What is positive by its sort stays together."""
    ((monomial, coefficient),) = monomials(product)
    powers = dict(factors(monomial))
    positive = {atom: exponent for atom, exponent in powers.items() if atom.sort.positive}
    if coefficient != 1:
        return number(coefficient), monomial
    if not positive and all(exponent % 2 == 0 for exponent in powers.values()):
        root = monomial_of({atom: exponent / 2 for atom, exponent in powers.items()})
        return root, root
    odd = [atom for atom, exponent in powers.items() if exponent % 2]
    first = positive if positive and len(positive) < len(powers) else {(odd or list(powers))[0]: mpq(1)}
    rest = {atom: exponent - first.get(atom, 0) for atom, exponent in powers.items()}
    return monomial_of(first), monomial_of(rest)
