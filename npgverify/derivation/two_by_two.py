"""Identities on the MDP with two states and two actions whose every number is a symbol.

Each iterate is an arbitrary policy, and V* an arbitrary vector. This proves nothing about larger models.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy

from npgverify.claims.claim import Claim
from npgverify.derivation.algebra import OutOfReach
from npgverify.language.evaluator import Evaluator
from npgverify.language.tree import Node, free_names
from npgverify.language.vocabulary import ACTION, STATE, K

_BOTH = (0, 1)
_ALLOWED = {"number", "name", "+", "-", "*", "/", "^", "neg", "at", "next", "sum_s", "sum_a", "=="}
_NEXT_STEP = Node("+", (Node("name", value="k"), Node("number", value=1)))


def holds_on_two_by_two(claim: Claim) -> bool:
    """For equations between rational functions of two successive iterates. Hypotheses are not used."""
    for part in (part for node in claim.conclusions for part in node.walk()):
        if part.op not in _ALLOWED or (part.op == "at" and part.args[1] != _NEXT_STEP):
            return False
    model = _model()
    evaluator = Evaluator(model, model, {})
    try:
        for node in claim.conclusions:
            if _uses_bare_k(node) or free_names(node) & set(claim.params):
                return False
            for s, a in ((s, a) for s in _BOTH for a in _BOTH):
                evaluator.point.update({K: 0, STATE: s, ACTION: a})
                if evaluator.compile(node.args[0])() != evaluator.compile(node.args[1])():
                    return False
    except OutOfReach:
        return False
    return True


def _uses_bare_k(node: Node) -> bool:
    return node.value == "k" or any(map(_uses_bare_k, node.args[:1] if node.op == "at" else node.args))


class _Model:
    """Both the arithmetic and the source of an Evaluator."""

    def __init__(self) -> None:
        self._field, *symbols = sympy.field("gamma,rho,v0,v1,p:4,r:4,x:4", sympy.QQ)
        self._gamma, self._start, self._values = symbols[0], symbols[1], symbols[2:4]
        self._chances, self._rewards, self._choices = symbols[4:8], symbols[8:12], symbols[12:]
        self._inverse = cache(self._invert)

    def lift(self, value: Any) -> Any:
        return self._field(sympy.QQ(int(value.p), int(value.q))) if hasattr(value, "q") else self._field(value)

    def divide(self, top: Any, bottom: Any) -> Any:
        if not (
            bottom in (self._gamma, 1 - self._gamma) or (bottom.numer.is_ground and bottom.denom.is_ground and bottom)
        ):
            raise OutOfReach  # it might be zero
        return top / bottom

    def power(self, base: Any, exponent: Any) -> Any:
        if not 0 <= self.integer(exponent) <= 4:
            raise OutOfReach
        return base ** self.integer(exponent)

    def integer(self, value: Any) -> int:
        if not value.as_expr().is_Integer:
            raise OutOfReach
        return int(value.as_expr())

    def states(self) -> tuple[int, ...]:
        return _BOTH

    def actions(self, state: int) -> list[tuple[int, int]]:
        return [(a, 1) for a in _BOTH]

    def successors(self, state: int, action: int) -> list[tuple[int, Any]]:
        return [(n, _either(self._chances[2 * state + action], n)) for n in _BOTH]

    def _pi(self, k: int, s: int, a: int) -> Any:
        if k > 1:
            raise OutOfReach
        return _either(self._choices[2 * k + s], a)

    def _regret(self, s: int, a: int) -> Any:
        ahead = sum(chance * self._values[n] for n, chance in self.successors(s, a))
        return self._values[s] - self._rewards[2 * s + a] - self._gamma * ahead

    def _invert(self, k: int) -> list[list[Any]]:
        """(I - γP)⁻¹."""
        (a, b), (c, d) = (
            [
                int(s == n) - self._gamma * sum(self._pi(k, s, x) * self.successors(s, x)[n][1] for x in _BOTH)
                for n in _BOTH
            ]
            for s in _BOTH
        )
        return [[entry / (a * d - b * c) for entry in row] for row in ((d, -b), (-c, a))]

    def primitive(self, name: str) -> Callable[..., Any]:
        known: dict[str, Callable[..., Any]] = {
            "gamma": lambda: self._gamma,
            "rho": lambda s: _either(self._start, s),
            "reward": lambda s, a: self._rewards[2 * s + a],
            "V_star": lambda s: self._values[s],
            "regret": self._regret,
            "pi": self._pi,
            "state_gap": lambda k, s: sum(
                self._inverse(k)[s][n] * self._pi(k, n, a) * self._regret(n, a) for n in _BOTH for a in _BOTH
            ),
            "d": lambda k, n: (1 - self._gamma) * sum(_either(self._start, s) * self._inverse(k)[s][n] for s in _BOTH),
        }
        if name not in known:
            raise OutOfReach
        return cache(known[name])


def _either(chance: Any, which: int) -> Any:
    return 1 - chance if which else chance


_model = cache(_Model)
