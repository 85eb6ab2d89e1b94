"""Scalar obligations as SMT-LIB, and z3's answer to them. Every atom is an unknown, so `unsat` holds for all values."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import z3
from gmpy2 import mpq

from npgverify.kernel.algebra import ONE, factors, monomials
from npgverify.kernel.terms import TRUTH, Term

_MILLISECONDS = 10_000
_HIGHEST_POWER = 64
_records: list[set[str]] = []


class Writer:
    """With `linear`, a product is an unknown too. That forgets facts, and is much quicker."""

    def __init__(self, *, linear: bool) -> None:
        self._linear = linear
        self._names: dict[object, str] = {}
        self._texts: dict[Term, str] = {}
        self.declarations: list[str] = []

    def condition(self, term: Term) -> str:
        if term.op == "and":
            return f"(and true true {' '.join(map(self.condition, term.args))})"
        if term.op == "not":
            return f"(not {self.condition(term.args[0])})"
        if term.op in (">=", "=="):
            return f"({term.op.replace('==', '=')} {self._polynomial(term.args[0])} 0.0)"
        return self._unknown(term, term)

    def _polynomial(self, term: Term) -> str:
        """All unknowns are real, so z3 always ends. Of a whole number it is told that none lies close to 0."""
        if term not in self._texts:
            parts = (f"(* {_rational(c)} {self._monomial(monomial)})" for monomial, c in monomials(term))
            text = self._texts[term] = f"(+ 0.0 {' '.join(parts)})"
            if term.sort.whole:
                self.declarations.append(f"(assert (or (<= {text} (- 1.0)) (= {text} 0.0) (>= {text} 1.0)))")
        return self._texts[term]

    def _monomial(self, term: Term) -> str:
        if term is ONE:
            return "1.0"
        if self._linear:
            return self._unknown(term, term)
        return f"(* 1.0 {' '.join(self._power(*factor) for factor in factors(term))})"

    def _power(self, atom: Term, exponent: mpq) -> str:
        if exponent.denominator != 1 or abs(exponent) > _HIGHEST_POWER:
            return self._unknown((atom, exponent), atom)
        repeated = f"(* 1.0 {' '.join([self._unknown(atom, atom)] * abs(int(exponent)))})"
        return repeated if exponent > 0 else f"(/ 1.0 {repeated})"

    def _unknown(self, key: object, like: Term) -> str:
        if key not in self._names:
            name = self._names[key] = f"x{len(self._names)}"
            self.declarations.append(f"(declare-const {name} {'Bool' if like.sort == TRUTH else 'Real'})")
            if like.sort.positive:
                self.declarations.append(f"(assert (> {name} 0.0))")
        return self._names[key]


@lru_cache(maxsize=1024)
def _rational(value: mpq) -> str:
    size = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {size})" if value < 0 else size


def script_for(condition: Term, *, linear: bool) -> str:
    """It is unsatisfiable only if the condition always holds."""
    writer = Writer(linear=linear)
    denial = f"(assert (not {writer.condition(condition)}))"
    return "\n".join([*writer.declarations, denial])


class _Z3(threading.local):
    def __init__(self) -> None:
        self.context = z3.Context()
        # Python deals with Ctrl-C when z3 returns. Otherwise it would pass for a time-out.
        z3.set_param("ctrl_c", False)


_z3 = _Z3()


def ask(script: str, tactic: str, milliseconds: int) -> str:
    commands = f"(push){script}(check-sat-using (try-for {tactic} {milliseconds}))(pop)"
    try:
        return str(z3.Z3_eval_smtlib2_string(_z3.context.ref(), commands)).strip()
    except z3.Z3Exception:
        _z3.context = z3.Context()
        return "unknown"


def is_valid(condition: Term, *, linear: bool) -> bool:
    """Only `unsat` counts. A time-out is no proof."""
    script = script_for(condition, linear=linear)
    if ask(script, "smt" if linear else "qfnra-nlsat", _MILLISECONDS) != "unsat":
        return False
    for record in _records:
        record.add(f"(set-logic {'QF_LRA' if linear else 'QF_NRA'})\n{script}\n(check-sat)\n")
    return True


@contextmanager
def recording() -> Iterator[set[str]]:
    """Collects each script that z3 confirms."""
    _records.append(set())
    try:
        yield _records[-1]
    finally:
        _records.pop()
