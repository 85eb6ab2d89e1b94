"""Multiplying out hides that a polynomial is a product, and so why it has a sign. FLINT finds the factors again."""

from __future__ import annotations

from functools import lru_cache
from math import lcm

from flint import fmpq, fmpq_mpoly_ctx
from gmpy2 import mpq

from npgverify.derivation.tactics.facts import atoms_of, monomial_of
from npgverify.kernel.algebra import combination, factors, monomials
from npgverify.kernel.terms import Term

_MOST_MONOMIALS = 60
_HIGHEST_DEGREE = 12


@lru_cache(maxsize=4096)
def two_factors(polynomial: Term) -> tuple[Term, Term] | None:
    """Whose product it is. The first is its shortest factor that is no monomial."""
    rows = [(dict(factors(monomial)), coefficient) for monomial, coefficient in monomials(polynomial)]
    if not 2 <= len(rows) <= _MOST_MONOMIALS:
        return None
    atoms = atoms_of(polynomial)
    lowest = [min(powers.get(atom, mpq(0)) for powers, _ in rows) for atom in atoms]
    units = [mpq(1, lcm(*(int(powers.get(atom, mpq(0)).denominator) for powers, _ in rows))) for atom in atoms]
    terms = {
        tuple(
            int((powers.get(atom, 0) - low) / unit) for atom, low, unit in zip(atoms, lowest, units, strict=True)
        ): fmpq(int(c.numerator), int(c.denominator))
        for powers, c in rows
    }
    if max(map(max, terms)) > _HIGHEST_DEGREE:
        return None
    whole = fmpq_mpoly_ctx.get(("x", len(atoms))).from_dict(terms)
    first = min((factor for factor, _ in whole.factor()[1]), key=len)

    def as_term(part: object, shifts: list[mpq]) -> Term:
        return combination(
            (
                monomial_of(
                    {
                        atom: int(n) * unit + shift
                        for atom, n, unit, shift in zip(atoms, exponents, units, shifts, strict=True)
                    }
                ),
                mpq(int(c.p), int(c.q)),
            )
            for exponents, c in part.terms()  # type: ignore[attr-defined]
        )

    rest = as_term(whole / first, lowest)
    is_trivial = len(whole / first) == 1 and all(atom.sort.positive for atom in atoms_of(rest))
    return None if is_trivial else (as_term(first, [mpq(0)] * len(atoms)), rest)
