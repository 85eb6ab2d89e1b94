"""Identities on the MDP with two states and two actions whose every number is a symbol.

Each iterate is an arbitrary policy, and V* an arbitrary vector. This proves nothing about larger models. To leave out
what is special to that size, the identity must also hold exactly on models of other shapes, with random numbers.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import cache
from typing import cast

import sympy
from flint import fmpq
from sympy.polys.fields import FracElement, FracField
from sympy.polys.matrices import DomainMatrix

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.numbers import Numbers
from npgverify.arithmetic.points import Source
from npgverify.arithmetic.pointwise import Pointwise
from npgverify.claims.claim import Claim
from npgverify.derivation.time_limit import OutOfReach, time_limit
from npgverify.evaluation.evaluator import Evaluator
from npgverify.language.tree import Node, free_names

_OTHER_SHAPES = ((3,), (1, 3, 4), (3, 2, 5, 2, 3))
"""The number of actions in each state."""
_MOST_BITS = 100_000
_ALLOWED = {"number", "name", "+", "-", "*", "/", "^", "neg", "at", "next", "sum_s", "sum_a", "=="}
_NEXT_STEP = Node("+", (Node("name", value="k"), Node("number", value=1)))


def holds_on_two_by_two(claim: Claim) -> bool:
    """For equations between rational functions of two successive iterates. Hypotheses are not used."""
    for part in (part for node in claim.conclusions for part in node.walk()):
        if part.op not in _ALLOWED or (part.op == "at" and part.args[1] != _NEXT_STEP):
            return False
    if any(_uses_bare_k(node) or free_names(node) & set(claim.params) for node in claim.conclusions):
        return False
    try:
        with time_limit():
            return all(_holds_on(model, node) for model in _models() for node in claim.conclusions)
    except OutOfReach:
        return False


def _holds_on(model: _Model, equation: Node) -> bool:
    # The operations that are allowed need only a part of each interface.
    tables = Pointwise(cast(Numbers, model), cast(Source, model))
    left, right = map(Evaluator(tables).compile, equation.args)
    for s in model.states():
        for a, _ in model.actions(s):
            tables.point.update({K: 0, STATE: s, ACTION: a})
            if left() - right() != 0:
                return False
    return True


def _uses_bare_k(node: Node) -> bool:
    return node.value == "k" or any(map(_uses_bare_k, node.args[:1] if node.op == "at" else node.args))


@cache
def _models() -> list[_Model]:
    field, gamma = sympy.field("gamma", sympy.QQ)
    draw = random.Random(0).randrange

    def numbers() -> Iterator[FracElement]:
        while True:
            yield field(sympy.QQ(draw(1, 10**6), 10**7))

    others = [_Model(shape, field, gamma, numbers()) for shape in _OTHER_SHAPES]
    symbolic, gamma, *symbols = sympy.field("gamma,x:15", sympy.QQ)
    return [*others, _Model((2, 2), symbolic, gamma, iter(symbols))]


class _Model:
    """Both the arithmetic and the source of an Evaluator."""

    def __init__(
        self, shape: tuple[int, ...], field: FracField, gamma: FracElement, numbers: Iterator[FracElement]
    ) -> None:
        def distribution(size: int) -> list[FracElement]:
            chances = [next(numbers) for _ in range(size - 1)]
            return [*chances, field.one - sum(chances)]

        self._shape = shape
        self._field = field
        self._gamma = gamma
        self._start = distribution(len(shape))
        self._values = [next(numbers) for _ in shape]
        self._chances = [[distribution(len(shape)) for _ in range(count)] for count in shape]
        self._rewards = [[next(numbers) for _ in range(count)] for count in shape]
        self._policies = [[distribution(count) for count in shape] for _ in range(2)]
        self._inverse = cache(self._invert)

    def lift(self, value: fmpq | FracElement) -> FracElement:
        return self._field(sympy.QQ(int(value.p), int(value.q))) if hasattr(value, "q") else self._field(value)

    def divide(self, top: FracElement, bottom: FracElement) -> FracElement:
        is_number = bottom.numer.is_ground and bottom.denom.is_ground
        if bottom == 0 or not (is_number or bottom in (self._gamma, 1 - self._gamma)):
            raise OutOfReach  # it might be zero
        return top / bottom

    def power(self, base: FracElement, exponent: FracElement) -> FracElement:
        numbers = [*base.numer.coeffs(), *base.denom.coeffs()]
        if not 1 <= self.integer(exponent) <= 4 or any(int(x.numerator).bit_length() > _MOST_BITS for x in numbers):
            raise OutOfReach
        return base ** self.integer(exponent)

    def integer(self, value: FracElement) -> int:
        if not value.as_expr().is_Integer:
            raise OutOfReach
        return int(value.as_expr())

    def states(self) -> range:
        return range(len(self._shape))

    def actions(self, state: int) -> list[tuple[int, int]]:
        return [(a, 1) for a in range(self._shape[state])]

    def successors(self, state: int, action: int) -> list[tuple[int, FracElement]]:
        return list(enumerate(self._chances[state][action]))

    def _pi(self, k: int, s: int, a: int) -> FracElement:
        if k > 1:
            raise OutOfReach
        return self._policies[k][s][a]

    def _regret(self, s: int, a: int) -> FracElement:
        ahead = sum(chance * self._values[n] for n, chance in self.successors(s, a))
        return self._values[s] - self._rewards[s][a] - self._gamma * ahead

    def _chance(self, k: int, s: int, n: int) -> FracElement:
        return sum(self._pi(k, s, a) * self._chances[s][a][n] for a, _ in self.actions(s))

    def _invert(self, k: int) -> list[list[FracElement]]:
        """(I - γP)⁻¹."""
        rows = [[int(s == n) - self._gamma * self._chance(k, s, n) for n in self.states()] for s in self.states()]
        return DomainMatrix(rows, (len(rows), len(rows)), self._field.to_domain()).inv().to_list()

    def _state_gap(self, k: int, s: int) -> FracElement:
        losses = [sum(self._pi(k, n, a) * self._regret(n, a) for a, _ in self.actions(n)) for n in self.states()]
        return sum(self._inverse(k)[s][n] * losses[n] for n in self.states())

    def _visitation(self, k: int, n: int) -> FracElement:
        return (1 - self._gamma) * sum(self._start[s] * self._inverse(k)[s][n] for s in self.states())

    def reader(self, name: str) -> Callable[..., FracElement] | None:
        if name == "gap":
            return None  # it has a formula
        known: dict[str, Callable[..., FracElement]] = {
            "gamma": lambda: self._gamma,
            "rho": lambda s: self._start[s],
            "reward": lambda s, a: self._rewards[s][a],
            "V_star": lambda s: self._values[s],
            "regret": self._regret,
            "pi": self._pi,
            "state_gap": self._state_gap,
            "d": self._visitation,
        }
        if name not in known:
            raise OutOfReach
        return cache(known[name])
