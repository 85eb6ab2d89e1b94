"""Cancelling with the Bellman equations, which settles claims such as `V == sum_a(pi*Q)`.

Each class of states has a residual δ - Σπ(g + γPδ), which is 0. So taking any multiple of residuals from a form leaves
its value alone, whatever multiples are chosen. They are chosen to remove the simplest terms that hold a gap.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import fmpq_mat

from npgverify.arithmetic.balls import ONE, ZERO
from npgverify.arithmetic.forms import Atom, Form, Monomial

_MOST_ROUNDS = 12
_MOST_TERMS = 200_000
_MOST_GAPS = 400
"""In one round. Their multiples come from a dense exact solve."""


class GapKey(NamedTuple):
    """What identifies the atom of a gap."""

    label: str
    origin: int
    """The first iteration that has this policy."""
    state_class: int


class _Term(NamedTuple):
    """A monomial, as a gap times the rest."""

    gap: Atom
    key: GapKey
    rest: Monomial


def rewritings(form: Form, residual: Callable[[GapKey], Form]) -> Iterator[Form]:
    """Forms of the same number, each with fewer simple terms in the gaps."""
    highest = max((len(term.rest) for term in _gap_terms(form)), default=0)
    for _ in range(_MOST_ROUNDS):
        terms = _gap_terms(form)
        if not terms or len(form.terms) > _MOST_TERMS:
            return
        simplest = min(terms, key=lambda term: (len(term.rest), term.key))
        alike = [term for term in terms if (term.rest, term.key.origin) == (simplest.rest, simplest.key.origin)]
        if len(simplest.rest) > highest or len(alike) > _MOST_GAPS:
            return
        form = _without(form, alike, [residual(term.key) for term in alike])
        yield form


def latest_iteration(form: Form) -> int:
    """Of the gaps in it."""
    return max((term.key.origin for term in _gap_terms(form)), default=0)


def _gap_terms(form: Form) -> list[_Term]:
    return [
        _Term(atom, atom.key, monomial - {(atom, power)})
        for monomial in form.terms
        for atom, power in monomial
        if isinstance(atom.key, GapKey) and power == 1
    ]


def _without(form: Form, terms: list[_Term], residuals: list[Form]) -> Form:
    """Solve for the multiples of the residuals that have these very terms, and take them away."""
    gaps = [frozenset({(term.gap, 1)}) for term in terms]
    # This is a block of the transpose of I - γP, so it has an inverse.
    system = fmpq_mat([[residual.terms.get(gap, ZERO) for residual in residuals] for gap in gaps])
    wanted = fmpq_mat([[form.terms[gap | term.rest]] for gap, term in zip(gaps, terms, strict=True)])
    cofactor = Form({terms[0].rest: ONE})
    for multiple, residual in zip(system.solve(wanted).entries(), residuals, strict=True):
        if multiple != 0:
            form -= residual * (cofactor * multiple)
    return form
