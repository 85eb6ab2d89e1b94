"""Bounds on a monomial, made by multiplying known relations and by summing them.

With enough of these a problem that is not linear becomes linear, in monomials.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from npgverify.derivation.tactics import arithmetic as laws
from npgverify.derivation.tactics.facts import Fact, Relation, atoms_of, generalised, monomial_of
from npgverify.derivation.tactics.pool import Bound, Pool
from npgverify.derivation.tactics.unfolding import Unfolding
from npgverify.kernel import rules
from npgverify.kernel.algebra import ONE, combination, factors, inverse, log, monomials, negative, number, times
from npgverify.kernel.binders import body_at, member, total
from npgverify.kernel.logic import TRUE, at_least, both, conjuncts, implies
from npgverify.kernel.terms import Term

_UNIT = Bound(Relation(ONE, ">"), (), Fact(TRUE, list), 0)
_LONGEST_FACTOR = 3
_CLOSE = 2.5
_FURTHEST_EXPONENTIAL = 5
_MOST_COMPARED = 6


class Bounding:
    def __init__(self, pool: Pool, unfolding: Unfolding) -> None:
        self._pool = pool
        self._unfolding = unfolding
        self._tried: set[tuple[object, ...]] = set()
        self._seen: dict[tuple[Term, int, Term], int] = {}
        """How many of an atom's bounds have been tried on a monomial."""
        self._unlifted: dict[tuple[Term, int], list[Bound]] = {}
        self._exponentials: list[Term] = []
        self.monomials: set[Term] = set()
        """Those that the search has an interest in."""

    def new_bounds(self, monomial: Term, direction: int, cost: float) -> Iterator[Bound]:
        """From above if the direction is 1, and from below if it is -1."""
        self._unfolding.sign(monomial, cost)
        self._compare_exponentials(monomial, cost)
        for atom in atoms_of(monomial):
            if atom.op == "sum":
                sign = self._unfolding.sign(without(monomial, atom), cost)
                for inner in [direction * sign.direction] if sign else [1, -1]:
                    self._sum_bounds(atom, inner, cost)
        if not self._unfolding.sign(monomial, cost) and self._is_new(monomial, direction):
            yield from self._multiplied(_UNIT, monomial, -direction, 0, cost)
        for atom in atoms_of(monomial):
            bounds = self._pool.bounds_by_atom[atom]
            seen = self._seen.get((monomial, direction, atom), 0)
            self._seen[monomial, direction, atom] = len(bounds)
            for bound, part, is_positive in bounds[seen:]:
                found = quotient(monomial, part)
                wanted = -direction if is_positive else direction
                if found and self._is_new(monomial, direction, bound, part):
                    is_a_square = any(one in atoms_of(found[0]) and one.op != "symbol" for one in atoms_of(part))
                    yield from self._multiplied(bound, found[0], wanted, found[1] + 2 * is_a_square, cost)
                    if not found[1]:
                        yield from self._pairs(bound, found[0], wanted)
        yield from self._through_divisors(monomial, direction, cost)

    def _through_divisors(self, monomial: Term, direction: int, cost: float) -> Iterator[Bound]:
        """x ≥ 2 gives m/x ≤ m/2, when it is multiplied by m/x."""
        for atom, exponent in factors(monomial):
            divisors = atoms_of(atom.args[0]) if atom.op == "inverse" else [atom] * atom.sort.positive
            for bound, part, _ in [row for one in divisors for row in self._pool.bounds_by_atom[one]]:
                others = [row for row in monomials(bound.relation.polynomial) if row[0] is not part]
                cancels = dict(factors(part)).get(atom, 0) * exponent < 0 or (part in divisors and part is not atom)
                if not cancels or len(others) != 1 or bound.weight > 2.5:
                    continue
                other, coefficient = others[0]
                may_divide = other is ONE or (atom.op == "inverse" and other.op == "symbol")
                if may_divide and self._is_new(monomial, direction, bound, other):
                    wanted = -direction if coefficient > 0 else direction
                    yield from self._multiplied(bound, times(monomial, inverse(other)), wanted, 0, cost)

    def _is_new(self, *key: object) -> bool:
        is_new = key not in self._tried
        self._tried.add(key)
        return is_new

    def _multiplied(self, bound: Bound, factor: Term, wanted: int, extra: float, cost: float) -> Iterator[Bound]:
        """The bound times `wanted` times the factor, which must not be negative."""
        pool = self._pool
        polynomial, relation = bound.relation
        if factor is ONE:
            if wanted > 0 or relation == "==":
                yield Bound(
                    Relation(times(number(wanted), polynomial), relation), bound.guards, bound.fact, bound.weight
                )
            return
        signed = times(number(wanted), factor)
        guards = [*pool.scope(factor), *bound.guards]
        grounds = [bound.fact]
        if relation != "==":
            sign = self._unfolding.sign(factor, cost)
            if sign and sign.direction != wanted:
                return
            if sign:
                grounds.append(sign.fact)
            elif (doubt := self._one_doubt(factor, wanted, cost)) is None:
                return
            else:
                guards.append(doubt[0])
                grounds += doubt[1]
                extra += 1
            relation = relation if sign and sign.strict else ">="
        yield _derived(
            Relation(times(signed, polynomial), relation), guards, grounds, (polynomial, signed), bound.weight + extra
        )

    def _one_doubt(self, factor: Term, wanted: int, cost: float) -> tuple[Term, list[Fact]] | None:
        """If only one atom's sign is unknown: a guard on it, and why the factor then has the sign that is wanted."""
        doubtful = [atom for atom in atoms_of(factor) if not self._unfolding.sign(atom, cost)]
        if len(doubtful) != 1 or doubtful[0].sort.positive:
            return None
        rest = without(factor, doubtful[0])
        sign = self._unfolding.sign(rest, cost)
        if sign is None:
            return None
        side = times(number(wanted * sign.direction), doubtful[0])
        return at_least(side), [sign.fact, laws.PRODUCT.at(side, times(number(sign.direction), rest))]

    def _pairs(self, bound: Bound, factor: Term, wanted: int) -> Iterator[Bound]:
        """Its products with short relations, if they bring in hardly any new monomial."""
        if bound.relation.sign == "==" or bound.weight > 2:
            return
        for other, is_positive in list(self._pool.bounds_by_monomial[factor]):
            x = bound.relation.polynomial
            y = other.relation.polynomial
            is_short = 1 < len(y.args) <= _LONGEST_FACTOR and y.op == "+" and other.weight <= 2
            if not is_short or other.relation.sign == "==" or is_positive != (wanted > 0):
                continue
            product = times(x, y)
            news = sum(part not in self.monomials and part is not ONE for part, _ in monomials(product))
            if news <= 1 and self._is_new(frozenset({bound, other})):
                sign = ">" if bound.relation.sign == other.relation.sign == ">" else ">="
                guards = [*bound.guards, *other.guards]
                yield _derived(Relation(product, sign), guards, [bound.fact, other.fact], (x, y), bound.weight + 1)

    def _sum_bounds(self, whole: Term, direction: int, cost: float) -> None:
        point = self._pool.typical_point(whole)
        body = body_at(whole, point)
        self.monomials.add(body)
        waiting = self._unlifted.pop((whole, direction), [])
        waiting += self.new_bounds(body, direction, cost) if body is not ONE else []
        self._unlifted[whole, direction] = [bound for bound in waiting if not self._lift(bound, point)]

    def _lift(self, bound: Bound, point: Term) -> bool:
        """Offer its sum over the point's domain, unless a guard varies with the point and may fail."""
        pool = self._pool
        domain = pool.domains[point]
        polynomial, sign = bound.relation
        inside = conjuncts(member(point, domain))
        guards = [one for one in bound.guards if one not in inside]
        outer = [one for one in guards if point not in one.free]
        grounds = [bound.fact]
        if len(outer) < len(guards):
            if any(other is not point and point in pool.domains[other].free for other in pool.typical_in(polynomial)):
                return True
            found = self._without_guards(bound, outer)
            if found is None:
                return False
            sign, grounds = found[0], [found[1]]
        guard = both(*outer, *pool.scope(domain))
        sides = [polynomial, negative(polynomial)] if sign == "==" else [polynomial]

        def lifted() -> Iterator[rules.Theorem]:
            for side in sides:
                yield generalised(grounds, point, domain, at_least(side), guard)
                yield rules.lift(point, domain, side)

        relation = Relation(total(point, domain, polynomial), "==" if sign == "==" else ">=")
        pool.offer(Bound(relation, conjuncts(guard), Fact(implies(guard, relation.formula), lifted), bound.weight))
        return True

    def _without_guards(self, bound: Bound, outer: list[Term]) -> tuple[str, Fact] | None:
        pool = self._pool
        for guard in pool.conditions_among(bound.guards):
            self._unfolding.prepare(guard, 3)
        pool.record(bound.fact, is_basic=True)
        for sign in ("==", ">=") if bound.relation.sign == "==" else (">=",):
            if found := pool.entailed(implies(both(*outer), Relation(bound.relation.polynomial, sign).formula)):
                return sign, found
        return None

    def _compare_exponentials(self, monomial: Term, cost: float) -> None:
        """Its exponential part against 1 and its tangents at 0. If it is close to the goal, also against others."""
        powers = dict(factors(monomial))
        parts = [monomial_of({atom: exponent for atom, exponent in powers.items() if atom.op == "exp"})]
        parts += [atom for atom in powers if atom.sort.positive and log(atom) in self._unfolding.costs]
        pool = self._pool
        for own in parts:
            if own is ONE or cost > _FURTHEST_EXPONENTIAL or not self._is_new(own):
                continue
            others = [one for one in self._exponentials if pool.typical_in(one) == pool.typical_in(own)]
            if cost > _CLOSE:
                others = []
            else:
                self._exponentials.append(own)
            self._unfolding.prepare(log(own), 3)
            pool.add(laws.axiom_at("tangent", log(own)), 3)
            pool.add(laws.EXP_UPPER.at(log(own)), 4)
            for base in _bases(own) if cost <= _CLOSE else ():
                exponent = combination((without(part, base), c) for part, c in monomials(log(own)))
                pool.add(laws.CHORD.at(exponent, base), 3)
                pool.add(laws.BERNOULLI.at(exponent, base), 3)
            for other in [ONE, *others[:_MOST_COMPARED]]:
                pool.add(laws.EXP_MONOTONE.at(log(own), log(other)), 1.5)
                pool.record(laws.EXP_ORDER.at(log(own), log(other)), is_basic=True)


def _bases(exponential: Term) -> list[Term]:
    """log c, if it is a power of c."""
    parts = [atoms_of(part) for part, _ in monomials(log(exponential))]
    return [atom for atom in parts[0] if atom.op == "log" and all(atom in atoms for atoms in parts)]


def _derived(
    relation: Relation, guards: list[Term], grounds: list[Fact], pair: tuple[Term, Term], weight: float
) -> Bound:
    fact = Fact(implies(both(*guards), relation.formula), lambda: [*grounds, laws.PRODUCT.at(*pair)])
    return Bound(relation, tuple(dict.fromkeys(guards)), fact, weight)


@lru_cache(maxsize=65536)
def quotient(monomial: Term, divisor: Term) -> tuple[Term, int] | None:
    """With the number of the divisor's atoms that the monomial lacks. Only positive ones may be lacking."""
    powers = dict(factors(monomial))
    lacking = 0
    shared = 0
    for atom, exponent in factors(divisor):
        own = powers.get(atom, 0)
        is_within = own / exponent >= 1
        if not (is_within or (atom.sort.positive and atom.op != "inverse")):
            return None
        lacking += not is_within
        shared += is_within and (atom.op == "exp" or not atom.sort.positive)
        powers[atom] = own - exponent
    return (monomial_of(powers), lacking) if not lacking or (shared and lacking <= 2) else None


def without(monomial: Term, atom: Term) -> Term:
    """With one such factor fewer."""
    powers = dict(factors(monomial))
    return monomial_of(powers | {atom: powers[atom] - 1})
