"""A search's own z3. It only says which facts to hand to the kernel."""

from __future__ import annotations

from collections.abc import Sequence

import z3

from npgverify.derivation.tactics.facts import Fact
from npgverify.kernel.smt import Writer
from npgverify.kernel.terms import Term

_OPTIONS = """
(set-option :produce-unsat-cores true)
(set-option :produce-models false)
(set-option :timeout 3000)
(set-logic QF_LRA)
"""
_MOST_TO_MINIMISE = 120
_idle: list[z3.Context] = []
"""A new context costs as much as fifty small questions."""


class Session:
    """Commands in SMT-LIB, in a scope of their own."""

    def __init__(self) -> None:
        try:
            self._context = _idle.pop()
        except IndexError:
            self._context = z3.Context()
            self.run(_OPTIONS)
        self.run("(push)")
        self._is_open = True

    def run(self, commands: str) -> str:
        try:
            return str(z3.Z3_eval_smtlib2_string(self._context.ref(), commands)).strip()
        except z3.Z3Exception:
            return "unknown"

    def close(self) -> None:
        if self._is_open and not self.run("(pop)"):
            _idle.append(self._context)
        self._is_open = False


class Solver:
    """Linear arithmetic over a list of facts that grows."""

    def __init__(self) -> None:
        self.facts: list[Fact] = []
        self._writer = Writer(linear=True)
        self._session = Session()
        self._sent = 0

    def _commands(self, formulas: Sequence[Term]) -> tuple[str, list[str]]:
        texts = [self._writer.condition(formula) for formula in formulas]
        declarations = "".join(self._writer.declarations)
        self._writer.declarations.clear()
        return declarations, texts

    def excludes(self, condition: Term) -> bool:
        """Whether the facts contradict it."""
        declarations, (asked, *news) = self._commands([condition, *(one.formula for one in self.facts[self._sent :])])
        self._sent = len(self.facts)
        assertions = "".join(f"(assert {text})" for text in news)
        return self._session.run(f"{declarations}{assertions}(push)(assert {asked})(check-sat)(pop)") == "unsat"

    def close(self) -> None:
        self._session.close()


def needed(facts: Sequence[Fact], condition: Term) -> Sequence[Fact]:
    """Some of the facts that are enough to contradict the condition, given that all of them are."""
    writer = Writer(linear=True)
    texts = [writer.condition(fact.formula) for fact in facts]
    asked = writer.condition(condition)
    switches = "".join(f"(declare-const f{i} Bool)(assert (=> f{i} {text}))" for i, text in enumerate(texts))
    session = Session()
    session.run(f"{''.join(writer.declarations)}(assert {asked}){switches}")

    def core_of(names: list[str]) -> list[str] | None:
        if session.run(f"(check-sat-assuming ({' '.join(names)}))") != "unsat":
            return None
        return sorted(session.run("(get-unsat-core)").strip("()").split(), key=lambda name: int(name[1:]))

    core = core_of([f"f{i}" for i in range(len(facts))])
    # Each fact that stays costs a proof, and is reported as used.
    for name in reversed(core if core and len(core) <= _MOST_TO_MINIMISE else []):
        if core and name in core:
            smaller = core_of([other for other in core if other != name])
            core = core if smaller is None else smaller
    session.close()
    return facts if core is None else [facts[int(name[1:])] for name in core]
