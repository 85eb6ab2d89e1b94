"""Exact cancellation, for the comparisons that balls cannot settle.

A ball never shows that two numbers are equal. A Form is a sum of rational multiples of products of atoms, where
an atom is an inexact number that knows its own identity. Equal terms cancel exactly, and only what is left is
evaluated in balls. So `gap <= sup_gap` is settled on one state, and `V[k] <= V[k+1]` at a gap of 1e-4342.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction

from flint import arb, fmpq, fmpz

from npgverify.arithmetic.balls import BALLS, ONE, ZERO, Number, Undefined, holds, is_zero
from npgverify.arithmetic.infinity import Infinite
from npgverify.rationals import to_flint, to_fraction

# Past each of these limits a part becomes one atom. That loses cancellations, but keeps a step to about a second.
_MOST_TERMS = 2000
_MOST_FACTORS = 40
_MOST_SOLVES = 30
_EXACT_BITS = 200_000
_MOST_ATOMS = 500_000
"""Some hundred megabytes."""


class Atom:
    """An inexact number. Atoms with equal keys are the same number."""

    def __init__(self, key: Hashable, ball: Number) -> None:
        self.key = key
        self.ball = ball
        self._hash = hash(key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self._hash == other._hash and self.key == other.key


Power = int | Fraction
"""An int where that is known at once, since a Fraction is slow to add and to hash."""
Monomial = frozenset[tuple[Atom, Power]]
_CONSTANT: Monomial = frozenset()
_ONLY_CONSTANT = {_CONSTANT}


class Form:
    def __init__(self, terms: dict[Monomial, fmpq]) -> None:
        self.terms = {monomial: weight for monomial, weight in terms.items() if weight != ZERO}

    @staticmethod
    def of(value: Number, key: Hashable = None) -> Form:
        """A rational, or the atom that `key` identifies."""
        if type(value) is fmpq or is_zero(value):
            return Form({_CONSTANT: value if type(value) is fmpq else ZERO})
        return Form.power_of(Atom(object() if key is None else key, value))

    @staticmethod
    def power_of(atom: Atom, exponent: Power = 1) -> Form:
        return Form({frozenset({(atom, exponent)}): ONE})

    @property
    def key(self) -> Hashable:
        return frozenset((monomial, weight.p, weight.q) for monomial, weight in self.terms.items())

    @property
    def is_rational(self) -> bool:
        return self.terms.keys() <= _ONLY_CONSTANT

    @property
    def value(self) -> Number:
        """An `fmpq` if no atom is left, and else a ball."""
        return sum((weight * _value(monomial) for monomial, weight in self.terms.items()), ZERO)

    def __add__(self, other: Form | Number | int) -> Form:
        if isinstance(other, Infinite):
            return NotImplemented
        terms = dict(self.terms)
        for monomial, weight in _form(other).terms.items():
            terms[monomial] = terms.get(monomial, ZERO) + weight
        return Form(terms)

    def __neg__(self) -> Form:
        return Form({monomial: -weight for monomial, weight in self.terms.items()})

    def __sub__(self, other: Form | Number | int) -> Form:
        return self + -other

    def __mul__(self, other: Form | Number | int) -> Form:
        if isinstance(other, Infinite):
            return NotImplemented
        other = _form(other)
        if other.is_rational or self.is_rational:
            factor, form = (other, self) if other.is_rational else (self, other)
            scale = factor.terms.get(_CONSTANT, ZERO)
            return Form({monomial: weight * scale for monomial, weight in form.terms.items()})
        if len(self.terms) > 1 < len(other.terms) and len(self.terms) * len(other.terms) > _MOST_TERMS:
            return Form.of(self.value * other.value, ("*", frozenset({self.key, other.key})))
        terms: dict[Monomial, fmpq] = {}
        for first, first_weight in self.terms.items():
            for second, second_weight in other.terms.items():
                powers = dict(first)
                for atom, power in second:
                    powers[atom] = powers.get(atom, 0) + power
                monomial = frozenset(item for item in powers.items() if item[1])
                terms[monomial] = terms.get(monomial, ZERO) + first_weight * second_weight
        return Form(terms)

    __radd__ = __add__
    __rmul__ = __mul__


def _form(value: Form | Number | int) -> Form:
    return value if isinstance(value, Form) else Form.of(fmpq(value))


def _value(monomial: Monomial) -> Number:
    product = ONE
    for atom, power in monomial:
        product = product * (atom.ball if power == 1 else BALLS.power(atom.ball, to_flint(power)))
    return product


class Forms:
    """The evaluator's operations on Forms. Each first asks `Balls`, which refuses what is undefined.

    One of these serves one run at one precision. `rewritings` gives other forms of the same number.
    """

    def __init__(self, rewritings: Callable[[Form], Iterator[Form]] = lambda _: iter(())) -> None:
        self._rewritings = rewritings
        self._atoms: dict[Hashable, Atom] = {}

    def _atom(self, key: Hashable, ball: Number) -> Atom:
        """One object for each key. Keys hold atoms, so comparing copies would descend through a recurrence."""
        if len(self._atoms) > _MOST_ATOMS:
            self._atoms.clear()
        return self._atoms.setdefault(key, Atom(key, ball))

    def _named(self, value: Number, key: Hashable) -> Form:
        if type(value) is fmpq or is_zero(value):
            return Form.of(value)
        return Form.power_of(self._atom(key, value))

    def _signed(self, form: Form) -> Number:
        """The form's value, from a way of writing it that shows its sign, if there is one."""
        value = form.value
        if _shows_sign(value):
            return value
        return next(filter(_shows_sign, (other.value for other in self._rewritings(form))), value)

    def lift(self, value: Form | Number) -> Form | Infinite:
        return value if isinstance(value, Form | Infinite) else Form.of(value)

    def holds(self, relation: str, difference: Form) -> bool:
        return holds(relation, self._signed(difference))

    def divide(self, top: Form, bottom: Form) -> Form:
        if self.holds("==", bottom):
            raise Undefined("a division by zero")
        monomial, weight = next(iter(bottom.terms.items()))
        ratio = Form.of(top.terms.get(monomial, ZERO) / weight)
        if not (top - ratio * bottom).terms:
            return ratio
        return top * self.power(bottom, Form.of(-ONE))

    def power(self, base: Form, exponent: Form) -> Form:
        rough = BALLS.power(base.value, exponent.value)
        count = exponent.value
        if type(rough) is fmpq:
            return Form.of(rough)
        if type(count) is not fmpq or count.q != 1:
            return self.exp(exponent * self.log(base))
        if len(base.terms) == 1:
            ((monomial, weight),) = base.terms.items()
            if weight.height_bits() * abs(count) <= _EXACT_BITS:
                whole = int(count.p)
                return Form({frozenset((atom, power * whole) for atom, power in monomial): weight**whole})
        elif 0 < count <= 4:
            return base if count == 1 else base * self.power(base, Form.of(count - 1))
        return Form.power_of(self._atom(("()", base.key), arb(base.value)), to_fraction(count))

    def exp(self, value: Form) -> Form:
        if len(value.terms) > _MOST_FACTORS:
            return self._named(BALLS.exp(value.value), ("long exp", value.key))
        product = Form.of(ONE)
        for monomial, weight in value.terms.items():
            logged = _logged_integer(monomial)
            if logged is not None and logged.bit_length() * abs(weight) <= _EXACT_BITS:
                product *= fmpq(logged) ** int(weight.floor())
                weight -= weight.floor()
            if weight != 0:
                atom = self._atom(("exp", monomial), BALLS.exp(_value(monomial)))
                product *= Form.power_of(atom, to_fraction(weight))
        return product

    def log(self, value: Form) -> Form:
        rough = BALLS.log(value.value)
        if len(value.terms) == 1:
            ((monomial, weight),) = value.terms.items()
            if weight > 0 and all(atom.ball > 0 for atom, _ in monomial):
                total = _log_of_integer(weight.p) - _log_of_integer(weight.q)
                for atom, power in monomial:
                    total += self._log_of_atom(atom) * to_flint(power)
                return total
        return self._named(rough, ("log", value.key))

    def _log_of_atom(self, atom: Atom) -> Form:
        if isinstance(atom.key, tuple) and atom.key[0] == "exp":
            return Form({atom.key[1]: ONE})
        return self._named(atom.ball.log(), ("log", atom))

    def sqrt(self, value: Form) -> Form:
        rough = BALLS.sqrt(value.value)
        return Form.of(rough) if type(rough) is fmpq else self.power(value, Form.of(fmpq(1, 2)))

    def abs(self, value: Form) -> Form:
        return self.max([value, -value])

    def floor(self, value: Form) -> Form:
        return self._named(BALLS.floor(value.value), ("floor", value.key))

    def ceil(self, value: Form) -> Form:
        return -self.floor(-value)

    def max(self, values: Iterable[Form]) -> Form:
        # Candidates that might still be the largest. Near ties among the losers do no harm.
        leaders: list[Form] = []
        for value in values:
            if not any(self._signed(leader - value) >= 0 for leader in leaders):
                leaders = [leader for leader in leaders if not self._signed(value - leader) >= 0] + [value]
        if len(leaders) == 1:
            return leaders[0]
        return self._named(BALLS.max(form.value for form in leaders), ("max", frozenset(form.key for form in leaders)))

    def min(self, values: Iterable[Form]) -> Form:
        return -self.max(-value for value in values)

    def integer(self, value: Form) -> int:
        return BALLS.integer(value.value)

    def bounded(self, value: Form) -> Form:
        """The same number, as one atom if its exact form has grown too long to carry on."""
        if len(value.terms) > 200 or any(weight.height_bits() > _EXACT_BITS for weight in value.terms.values()):
            return self._named(arb(value.value), ("long", value.key))
        return value

    def plain(self, value: Form) -> Number:
        return value.value

    def solved(
        self, label: str, inputs: Sequence[Sequence[Form]], solve: Callable[[list[list[Number]]], list[Number]]
    ) -> list[Form]:
        monomials = {monomial for form in inputs[-1] for monomial in form.terms}
        is_rational = all(form.is_rational for row in inputs[:-1] for form in row)
        if label == "discounted" and is_rational and len(monomials) <= _MOST_SOLVES:
            return _by_linearity(inputs, monomials, solve)
        call = self._atom((label, *(tuple(form.key for form in row) for row in inputs)), ZERO)
        results = solve([[form.value for form in row] for row in inputs])
        return [self._named(value, ("entry", call, i)) for i, value in enumerate(results)]


def _by_linearity(
    inputs: Sequence[Sequence[Form]], monomials: set[Monomial], solve: Callable[[list[list[Number]]], list[Number]]
) -> list[Form]:
    """A rational system is solved exactly for each monomial of its right side."""
    system = [[form.value for form in row] for row in inputs[:-1]]
    results = [Form({})] * len(inputs[-1])
    for monomial in monomials:
        weights = solve([*system, [form.terms.get(monomial, ZERO) for form in inputs[-1]]])
        results = [result + Form({monomial: weight}) for result, weight in zip(results, weights, strict=True)]
    return results


def _shows_sign(value: Number) -> bool:
    return bool(value > 0 or value < 0 or is_zero(value))


def _log_of_integer(whole: fmpz) -> Form:
    factors = whole.factor() if whole.bit_length() <= 64 else [(whole, 1)]
    return sum((Form.of(arb(prime).log(), ("log integer", prime)) * int(count) for prime, count in factors), Form({}))


def _logged_integer(monomial: Monomial) -> fmpz | None:
    """n, if the monomial is log n."""
    if len(monomial) == 1:
        ((atom, power),) = monomial
        if power == 1 and isinstance(atom.key, tuple) and atom.key[0] == "log integer":
            return atom.key[1]
    return None
