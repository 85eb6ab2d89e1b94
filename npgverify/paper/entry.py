"""One result of the catalogue, and the definitions that the results share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from npgverify.claims.claim import Claim
from npgverify.engines.algorithms import KAPPA
from npgverify.language.parser import parse
from npgverify.language.tree import free_names

DEFINITIONS = {
    "C": "log(A)/eta + H^2",
    "D": "H*log(A)/eta + gamma*H^2",
    "kappa": KAPPA,
    "kappa_b": "ceil(C*(1 - gamma)/Delta/(1 - exp(-eta*Delta*lambda)))",
    "beta": "if(L == -log(gamma), k*exp(L), 1/abs(gamma - exp(-L)))",
    "theta_k": "exp(-L_k)/A",
    "c": "log(b)/(p - 1) + p*log(p)/(p - 1)^2",
}
DEFAULTS = {"lambda": 2, "L": 1, "p": 2, "Ltilde": 1, "M": 100, "a": 1, "b": 1, "q": "1/2", "r0": "1/4", "t": "1/2"}
SETTING = ("A_min == A", "pi_min[0] == 1/A")
"""The paper's standing assumptions: equally many actions in every state, and a uniform first policy."""


@dataclass(frozen=True)
class Entry:
    claim: Claim
    title: str
    expected: str
    """What the audit's computed verdict is compared with."""
    reading: str = ""
    """How an ambiguity is read, or what a repair changes."""
    most_steps: int | None = None
    """How far the audit follows this claim, if not as far as the instance goes."""


def entry(
    identifier: str,
    title: str,
    statement: str,
    given: Sequence[str] = (),
    *,
    false: bool = False,
    reading: str = "",
    most_steps: int | None = None,
    let: dict[str, str] | None = None,
    **rule: Any,
) -> Entry:
    return Entry(
        paper_claim(statement, given, let, name=identifier, **rule),
        title,
        "refuted" if false else "holds",
        reading,
        most_steps,
    )


def paper_claim(statement: str, given: Sequence[str] = (), let: dict[str, str] | None = None, **options: Any) -> Claim:
    """A Claim that has just those shared definitions and parameters which it uses."""
    available, used = DEFINITIONS | (let or {}), {}
    waiting = [parse(text, condition=True) for text in (statement, *given)]
    waiting += [parse(options[key]) for key in ("step", "adaptive") if key in options]
    names: set[str] = set()
    while waiting:
        for name in sorted(free_names(waiting.pop(0)) - names):
            names.add(name)
            if name in available:
                used[name] = parse(available[name])
                waiting.append(used[name])
    defaults = {name: value for name, value in DEFAULTS.items() if name in names - used.keys()}
    return Claim(statement, given, params=list(defaults), let=used, defaults=defaults, **options)
