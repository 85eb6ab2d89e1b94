"""Terms as text, for messages about what was not shown."""

from __future__ import annotations

from npgverify.kernel.algebra import ONE, combination, factors, monomials, negative
from npgverify.kernel.terms import BINDERS, Term

_DOMAINS = {"state": "s", "action": "a"}


def text_of(term: Term) -> str:
    """Close to the claim language. States and actions are left out, as they are there."""
    op = term.op
    if op == "not" and term.args[0].op in (">=", "=="):
        return _negated(term.args[0])
    if op == "not" and term.args[0].op == "and":
        parts = term.args[0].args
        return f"({' or '.join(map(_negated, parts))})" if parts else "false"
    if op in (">=", "=="):
        return _relation(term.args[0], op)
    if op == "and":
        return " and ".join(map(text_of, term.args)) or "true"
    if op == "+":
        return " + ".join(_scaled(*part) for part in monomials(term)).replace("+ -", "- ") or "0"
    if op == "*":
        return "*".join(text_of(atom) + (f"^({power})" if power != 1 else "") for atom, power in factors(term)) or "1"
    if op == "entry":
        index = term.args[1]
        return text_of(term.args[0]) + (f"[{text_of(index)}]" if index.sort.kind == "number" else "")
    if op == "witness":
        return f"j{term.order % 100}"
    if op in BINDERS:
        return _binder(term)
    if op == "inverse":
        return f"(1/({text_of(term.args[0])}))"
    word = {"choice": "if"}.get(op, term.name or op).replace("#", "j").replace("@any ", "j")
    if word.startswith("@Node"):
        return "recurrence"
    return f"{word}({', '.join(map(text_of, term.args))})" if term.args else word


def _negated(condition: Term) -> str:
    if condition.op == "not":
        return text_of(condition.args[0])
    if condition.op in (">=", "=="):
        return _relation(negative(condition.args[0]), ">" if condition.op == ">=" else "!=")
    return f"not {text_of(condition)}"


def _binder(term: Term) -> str:
    bound, domain, body = term.args
    if term.op == "table":
        return text_of(body)
    if domain.op == "range":
        return f"{term.op}({', '.join(map(text_of, (bound, *domain.args, body)))})"
    return f"{term.op}_{_DOMAINS.get(domain.sort.kind, 'k')}({text_of(body)})"


def _scaled(monomial: Term, coefficient: object) -> str:
    if monomial is ONE:
        return str(coefficient)
    return {"1": "", "-1": "-"}.get(str(coefficient), f"{coefficient}*") + text_of(monomial)


def _relation(polynomial: Term, sign: str) -> str:
    left = combination(part for part in monomials(polynomial) if part[1] > 0)
    right = combination((monomial, -c) for monomial, c in monomials(polynomial) if c < 0)
    return f"{text_of(left)} {sign} {text_of(right)}"
