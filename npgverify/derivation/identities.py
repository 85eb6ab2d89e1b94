"""Identities between terms, by multiplying out."""

from __future__ import annotations

import sympy

from npgverify.derivation.terms import Placeholders, exp, expanded, is_call, split_exponentials


def _exponents_expanded(x: sympy.Expr) -> sympy.Expr:
    """So that γ^(k + 1) becomes γ·γ^k."""
    if is_call(x, "exp"):
        return exp(expanded(x.args[0]))
    if x.is_Add or x.is_Mul or x.is_Pow:
        return x.func(*map(_exponents_expanded, x.args))
    return x


def vanishes(x: sympy.Expr) -> bool:
    """Whether the term is 0 wherever none of its denominators is."""
    if x == 0:
        return True
    placeholders = Placeholders()
    fraction = sympy.together(sympy.expand(placeholders.hide(_exponents_expanded(x))))
    top = sympy.expand(fraction.as_numer_denom()[0])
    # The top is Σ exp(t)·coefficient. It is 0 if, for each t, the coefficients add up to 0.
    totals: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(top):
        exponent, coefficient = split_exponentials(placeholders.restore(term))
        if exponent not in totals:
            exponent = next((seen for seen in totals if vanishes(exponent - seen)), exponent)
        totals[exponent] = totals.get(exponent, 0) + coefficient
    return all(total == 0 for total in totals.values())
