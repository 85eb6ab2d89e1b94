"""The algorithms: what an engine is asked to run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from npgverify.errors import InputError, quote
from npgverify.files import fields_of
from npgverify.language.constants import require_moderate_constants
from npgverify.language.formula import Formula, read_formula
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes, require_well_formed
from npgverify.language.tree import Node, free_names, number, substitute
from npgverify.language.vocabulary import ACTION, ALONG_THE_RUN, NOT_IN_STEPS, STATE, K, in_primitives
from npgverify.rationals import fraction_text, rational

KAPPA = "lambda/Delta*(log(A)/eta + H^2)"
"""Where Algorithm 2 stops."""
SAFE_GRADIENT_STEP = "(1 - gamma)^3/(2*A*gamma)"
METHODS = ("npg", "terminated", "increasing", "policy-iteration", "value-iteration", "projected-gradient")


@dataclass(frozen=True)
class Algorithm:
    """An update rule. Make one with the static methods; each formula is text, a number or a sympy expression.

    >>> print(Algorithm.adaptive("L*2^k"))
    NPG with the least adaptive step for L_k = L*2^k
    """

    kind: str
    formula: Node | None = None
    multiple: Fraction = Fraction(1)
    stop: Node | None = None

    @staticmethod
    def step(formula: Formula = "eta") -> Algorithm:
        """π ∝ π·exp(η_k Q), with η_k given by the formula. The default is Algorithm 1."""
        return Algorithm("step", read_formula(formula))

    @staticmethod
    def increasing() -> Algorithm:
        """NPG-I of Section 4."""
        return Algorithm.step("-k*log(gamma)")

    @staticmethod
    def adaptive(formula: Formula = "L", multiple: Any = 1) -> Algorithm:
        """Algorithm 3, with L_k given by the formula. The step is `multiple` times the least that (3.1) allows."""
        factor = rational(multiple, "The multiple of the least adaptive step")
        if factor < 1:
            raise InputError(f"The multiple of the least adaptive step must be at least 1, not {quote(multiple)}.")
        return Algorithm("adaptive", read_formula(formula), factor)

    @staticmethod
    def terminated(step: Formula = "eta", stop: Formula = KAPPA) -> Algorithm:
        """Algorithm 2: ⌈stop⌉ steps of NPG. The next iterate, and every later one, is the greedy policy."""
        return Algorithm("step", read_formula(step), stop=read_formula(stop))

    @staticmethod
    def policy_iteration() -> Algorithm:
        """The update (3.4). Where π_k plays no greedy action, they share in the first policy's proportions."""
        return Algorithm("policy-iteration")

    @staticmethod
    def value_iteration() -> Algorithm:
        """Bellman updates from the first policy's value. The gap is that of the value estimate."""
        return Algorithm("value-iteration")

    @staticmethod
    def projected_gradient(step: Formula = SAFE_GRADIENT_STEP) -> Algorithm:
        """Gradient ascent on the policy table, projected on the simplex."""
        return Algorithm("projected-gradient", read_formula(step))

    @property
    def formulas(self) -> list[Node]:
        return [node for node in (self.formula, self.stop) if node is not None]

    def substituted(self, definitions: Mapping[str, Node]) -> Algorithm:
        formula, stop = (node and substitute(node, definitions) for node in (self.formula, self.stop))
        return replace(self, formula=formula, stop=stop)

    def with_formula(self, step: Formula, adaptive: Formula) -> Algorithm:
        """With another step or level. If this method takes such a formula, the rest of it is kept, such as its stop."""
        other = choose(step, adaptive)
        if self.formula is None or (self.kind == "adaptive") != (other.kind == "adaptive"):
            return other
        return replace(self, formula=other.formula)

    def require_runnable(self) -> None:
        if self.stop and _reads_a_later_iterate(in_primitives(self.stop)):
            raise InputError(f"The stop {quote(to_text(self.stop))} is fixed beforehand, so it can read k = 0 only.")
        for node in self.formulas:
            plain = in_primitives(node)
            require_well_formed(plain)
            require_moderate_constants(plain)
            for banned in sorted(free_names(plain) & NOT_IN_STEPS):
                raise InputError(f"A step cannot depend on {banned.replace('state_', '')}, which depends on the step.")
            if axes(plain) & ({STATE, ACTION, K} if node is self.stop else {STATE, ACTION}):
                wanted = "one number for the whole run" if node is self.stop else "one number for each k"
                raise InputError(f"{quote(to_text(node))} must be {wanted}. Use max_s(…) and its like.")

    def to_json(self) -> dict[str, str]:
        if self.kind == "adaptive":
            data = {"adaptive": to_text(self.formulas[0])}
            return data | ({"multiple": fraction_text(self.multiple)} if self.multiple != 1 else {})
        data = {} if self.kind == "step" else {"method": self.kind}
        data |= {"step": to_text(self.formula)} if self.formula else {}
        return data | ({"method": "terminated", "stop": to_text(self.stop)} if self.stop else {})

    @staticmethod
    def from_json(data: Any) -> Algorithm:
        """As a certificate holds it."""
        fields = fields_of(data, "The algorithm", (), ("step", "adaptive", "multiple", "method", "stop"))
        for key in fields.keys() & {"step", "adaptive", "stop"}:
            if isinstance(fields[key], str):
                fields[key] = parse(fields[key], printed=True)
        return choose(**fields)

    @property
    def update_rule(self) -> str:
        """The update in symbols, since papers differ on what the step multiplies."""
        step = to_text(self.formula) if self.formula else ""
        if self.kind == "policy-iteration":
            return "π is kept on the actions that maximise Q, and normalised"
        if self.kind == "value-iteration":
            return "V becomes max_a(reward + gamma*next(V))"
        if self.kind == "projected-gradient":
            return f"π becomes the projection of π + η·H·d·Q on the simplex, with η = {step}"
        if self.kind == "adaptive":
            times = "" if self.multiple == 1 else f"{fraction_text(self.multiple)} times "
            return (
                f"π ∝ π·exp(ηQ), with η = {times}the largest (L_k + log(A/π))/lead over greedy actions, "
                "where lead is how far their Q is above the next best"
            )
        return f"π ∝ π·exp(ηQ), with η = {step}" + ("; after the stop, the greedy policy" if self.stop else "")

    def __str__(self) -> str:
        text = to_text(self.formula) if self.formula else ""
        if self.kind == "adaptive":
            times = "" if self.multiple == 1 else f"{fraction_text(self.multiple)} times "
            return f"NPG with {times}the least adaptive step for L_k = {text}"
        name = "NPG" if self.kind == "step" else self.kind.replace("-", " ")
        return (
            name + (f" with step {text}" if text else "") + (f", stopped at {to_text(self.stop)}" if self.stop else "")
        )

    def __repr__(self) -> str:
        return f"Algorithm({self.to_json()})"


def _reads_a_later_iterate(plain: Node) -> bool:
    indexed = (part.args for part in plain.walk() if part.op == "at")
    return any(free_names(target) & ALONG_THE_RUN and index != number(0) for target, index in indexed)


def choose(
    step: Formula = None, adaptive: Formula = None, multiple: Any = None, method: Any = None, stop: Formula = None
) -> Algorithm:
    """The algorithm that a set of flags, keyword arguments or fields describes."""
    given = {"step": step, "adaptive": adaptive, "multiple": multiple, "stop": stop}
    given = {key: value for key, value in given.items() if value is not None}
    allowed: tuple[str, ...]
    if isinstance(method, Algorithm):
        name, allowed, make = "an Algorithm", (), lambda: method
    elif method in (None, "npg") and adaptive is not None:
        name, allowed, make = "adaptive", ("adaptive", "multiple"), lambda: Algorithm.adaptive(*given.values())
    elif method in (None, "npg"):
        name, allowed, make = "a plain step", ("step",), lambda: Algorithm.step(*given.values())
    elif method in METHODS:
        allowed = {"terminated": ("step", "stop"), "projected-gradient": ("step",)}.get(method, ())
        name, make = method, lambda: getattr(Algorithm, method.replace("-", "_"))(**given)
    else:
        raise InputError(f"Unknown method {quote(method)}. Choose from {', '.join(METHODS)}.")
    for key in given:
        if key not in allowed:
            raise InputError(f"'{key}' cannot be combined with {name}.")
    return make()
