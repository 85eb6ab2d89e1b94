r"""The paper's formulas as sympy expressions, made from the same text as its claims.

Names are plain Symbols: `sympy.Symbol("eta")`, and so on. H stands for 1/(1 - gamma); `evaluate` knows that.

>>> evaluate(kappa, gamma="9/10", A=1, eta=1, Delta="1/2", lambda_=2)
400
>>> print(sympy.latex(D))
H^{2} \gamma + \frac{H \log{\left(A \right)}}{\eta}
"""

from __future__ import annotations

import sympy

from npgverify.catalogue.khodadadian2021.shared import DEFINITIONS
from npgverify.catalogue.khodadadian2021.superlinear import weight
from npgverify.catalogue.papers import find
from npgverify.errors import InputError
from npgverify.language.formula import Formula, read_alone
from npgverify.language.parser import parse
from npgverify.language.symbolic import to_sympy
from npgverify.language.tree import conjuncts
from npgverify.language.vocabulary import resolve

__all__ = ["C", "D", "adaptive_step", "beta", "bound", "closed_form", "evaluate", "kappa", "kappa_b", "recursion"]

_DEFINED = {name: to_sympy(node) for name, node in resolve({n: parse(text) for n, text in DEFINITIONS.items()}).items()}
C, D, kappa, kappa_b, beta = (_DEFINED[name] for name in ("C", "D", "kappa", "kappa_b", "beta"))

adaptive_step = to_sympy(parse("(L_k + log(A/pi))/Delta_pi"))
"""What (3.1) asks of η_k for one greedy action of probability `pi`, in a state whose gap in Q is `Delta_pi`."""
recursion = to_sympy(parse("r[k] <= err[k - 1] + b*r[k - 1]^p", condition=True))
"""The hypothesis of Lemma E.1."""
closed_form = to_sympy(parse(f"sum(i, 0, k - 1, err[k - 1 - i]^(p^i)*{weight('i')}) + {weight('k')}*r[0]^(p^k)"))
"""The right side of (E.1)."""


def bound(identifier: str) -> sympy.Expr:
    """The right side of a claim, with its definitions written out. Of a chain, the last."""
    claim = find(identifier).claim
    return to_sympy(claim.inlined(conjuncts(claim.statement)[-1].args[1]))


def evaluate(expression: sympy.Expr, **values: Formula) -> sympy.Expr:
    """Put in values by name, exactly. Write `lambda_` for λ."""
    if "H" in values and "gamma" in values:
        raise InputError("Give gamma or H, not both.")
    exact = {sympy.Symbol(name.removesuffix("_")): to_sympy(read_alone(value)) for name, value in values.items()}
    gamma, horizon = sympy.symbols("gamma H")
    link = {gamma: 1 - 1 / horizon} if "H" in values else {horizon: 1 / (1 - gamma)}
    return expression.subs(link).subs(exact).subs(exact)  # a value may itself speak of another, as L = -log(gamma)
