"""An algorithm: a method with its formulas filled in. It is what an engine is asked to run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.errors import InputError, quote
from npgverify.language.constants import require_moderate_constants
from npgverify.language.expansion import argument, definition, in_primitives
from npgverify.language.formula import Formula, take_formula
from npgverify.language.functions import Takes
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes, require_well_formed
from npgverify.language.tree import STEP, Node, free_names, name, number, substitute
from npgverify.language.vocabulary import ALONG_THE_RUN, NOT_IN_STEPS
from npgverify.language.written.reader import Reader
from npgverify.methods import adaptive, custom, npg, policy_iteration, projected_gradient, terminated, value_iteration
from npgverify.methods.method import Method, Traits
from npgverify.methods.registry import METHODS
from npgverify.rationals import fraction_text, rational

_STOP = "max(0, ceil(STOP[0]))"


@dataclass(frozen=True)
class Algorithm:
    """An update rule. Make one with the static methods; each formula is text, a number or a sympy expression.

    >>> print(Algorithm.adaptive("L*2^k"))
    NPG with the least adaptive step for L_k = L*2^k
    """

    method_name: str
    formula: Node | None = None
    """The step, or the level of the adaptive step."""
    multiple: Fraction = Fraction(1)
    stop: Node | None = None
    update: Node | None = None
    """Set unless the method has a kernel."""
    first: Node | None = None

    @staticmethod
    def step(formula: Formula = "eta") -> Algorithm:
        """NPG: π ∝ π·exp(η_k Q).

        Args:
            formula: η_k. It may read k and the run so far.
        """
        return Algorithm.of(npg.METHOD, formula)

    @staticmethod
    def increasing() -> Algorithm:
        """NPG with η_k = -k log γ."""
        return Algorithm.step("-k*log(gamma)")

    @staticmethod
    def adaptive(formula: Formula = "L", multiple: object = 1) -> Algorithm:
        """NPG with the adaptive step.

        Args:
            formula: The level L_k.
            multiple: The step is this many times the least that the level allows. At least 1.
        """
        factor = rational(multiple, "The multiple of the least adaptive step")
        if factor < 1:
            raise InputError(f"The multiple of the least adaptive step must be at least 1, not {quote(multiple)}.")
        return replace(Algorithm.of(adaptive.METHOD, formula), multiple=factor)

    @staticmethod
    def terminated(step: Formula = "eta", stop: Formula = terminated.KAPPA) -> Algorithm:
        """NPG that ends in the greedy policy.

        Args:
            step: η_k.
            stop: After ⌈stop⌉ steps, the next iterate and every later one is the greedy policy.
        """
        return Algorithm.of(terminated.METHOD, step, stop)

    @staticmethod
    def policy_iteration() -> Algorithm:
        """π is kept on the greedy actions. Where it plays none, they share in the first policy's proportions."""
        return Algorithm.of(policy_iteration.METHOD)

    @staticmethod
    def value_iteration() -> Algorithm:
        """Bellman updates from the first policy's value. The gap is that of the value estimate."""
        return Algorithm.of(value_iteration.METHOD)

    @staticmethod
    def projected_gradient(step: Formula = projected_gradient.SAFE_STEP) -> Algorithm:
        """Gradient ascent on the policy table, projected on the simplex.

        Args:
            step: η_k.
        """
        return Algorithm.of(projected_gradient.METHOD, step)

    @staticmethod
    def custom(update: Formula, step: Formula | None = None) -> Algorithm:
        """An update of your own.

        Args:
            update: π_{k+1}, from the run so far.
            step: What `eta_k` stands for in the update. The default is `eta`.
        """
        formula = None if step is None else take_formula(step)
        return Algorithm(custom.METHOD.name, formula, update=take_formula(update))

    @staticmethod
    def of(method: Method, formula: Formula | None = None, stop: Formula | None = None) -> Algorithm:
        """With the method's defaults for what is not given."""
        formula = method.step if formula is None else formula
        stop = method.stop if stop is None else stop
        return Algorithm(
            method.name,
            None if formula is None else take_formula(formula),
            stop=None if stop is None else take_formula(stop),
            update=definition(method.update) if method.update and not method.kernel else None,
        )

    def starting_at(self, first: Formula | None) -> Algorithm:
        """The same algorithm from another first policy.

        Args:
            first: π_0, as a formula such as "p" or "softmax(theta)". None changes nothing.
        """
        return self if first is None else replace(self, first=take_formula(first))

    @property
    def method(self) -> Method:
        return METHODS[self.method_name]

    @property
    def kernel(self) -> str | None:
        """The kernels presume a first policy of rationals that plays every action, which a formula need not be."""
        return None if self.first else self.method.kernel

    @property
    def traits(self) -> Traits:
        return self.method.traits if self.kernel else Traits()

    @property
    def has_a_level(self) -> bool:
        """Whether its formula is L_k, and not the step."""
        return self.method.option == "adaptive"

    @property
    def has_a_policy(self) -> bool:
        return bool(self.update or self.method.update)

    @property
    def formulas(self) -> list[Node]:
        return [node for node in (self.formula, self.stop, self.update, self.first) if node is not None]

    @property
    def own_formulas(self) -> list[Node]:
        """Without a named method's update, which the user did not write."""
        return [node for node in self.formulas if node is not self.update or self.method is custom.METHOD]

    @property
    def step_taken(self) -> Node | None:
        """η_k as a formula, if there is a step."""
        if self.formula is None:
            return None
        values = {"FORMULA": Node(STEP, (self.formula,)), "MULTIPLE": number(self.multiple)}
        return substitute(definition(self.method.step_taken), values)

    @property
    def whole_update(self) -> Node:
        """π_{k+1}, with the step and the stop written into it."""
        update = self.update
        if update is None:
            assert self.method.update is not None
            stop = {"STOP": substitute(definition(_STOP), {"STOP": self.stop})} if self.stop else {}
            update = substitute(definition(self.method.update), stop)
        if self.step_taken:
            update = substitute(update, {"eta_k": self.step_taken})
        return update

    @property
    def next_policy(self) -> Node:
        """π_{k+1}, in primitives."""
        return in_primitives(argument(self.whole_update, Takes.POLICY, "the result of the update"))

    @property
    def first_policy(self) -> Node | None:
        """π_0, in primitives, if a formula gives it."""
        return self.first and in_primitives(argument(self.first, Takes.POLICY, "the first policy"))

    @property
    def plain_formulas(self) -> list[Node]:
        """All that a run evaluates, in primitives."""
        if self.kernel:
            return list(map(in_primitives, self.formulas))
        return [node for node in (self.next_policy, self.first_policy) if node is not None]

    def read_by(self, reader: Reader) -> Algorithm:
        """With its formulas read, now that it is known what has been declared."""
        return replace(
            self,
            formula=self.formula and reader.rule(self.formula, self.method.option),
            stop=self.stop and reader.rule(self.stop, "stop"),
            update=self.update and reader.rule(self.update, "update"),
            first=self.first and reader.rule(self.first, "first"),
        )

    def substituted(self, definitions: Mapping[str, Node]) -> Algorithm:
        update = self.update and substitute(self.update, definitions)
        formula = self.formula
        if formula is None and update and "eta_k" in free_names(update):
            formula = name("eta")
        return replace(
            self,
            formula=formula and substitute(formula, definitions),
            stop=self.stop and substitute(self.stop, definitions),
            update=update,
            first=self.first and substitute(self.first, definitions),
        )

    def require_runnable(self) -> None:
        if self.stop and _reads_a_later_iterate(in_primitives(self.stop)):
            raise InputError(f"The stop {quote(to_text(self.stop))} is fixed beforehand, so it can read k = 0 only.")
        for node in self.formulas:
            require_well_formed(in_primitives(node))
            require_moderate_constants(in_primitives(node))
        if self.formula:
            _require_one_number(self.formula, {STATE, ACTION}, "one number for each k")
        if self.stop:
            _require_one_number(self.stop, {STATE, ACTION, K}, "one number for the whole run")
        if self.first:
            self._require_fixed_start(self.first)
        if self.update:
            self._require_steps_of(self.update)

    def _require_fixed_start(self, first: Node) -> None:
        if not self.has_a_policy:
            raise InputError("Value iteration takes no --first. For any start, use recurrence(…) in a claim.")
        if free_names(in_primitives(first)) & (ALONG_THE_RUN | {"L_k"}):
            raise InputError(f"The first policy {quote(to_text(first))} cannot read the run that it starts.")

    def _require_steps_of(self, update: Node) -> None:
        names = free_names(update)
        if "L_k" in names:
            raise InputError("L_k belongs to the adaptive step, and an update of your own has none.")
        if self.formula and "eta_k" not in names:
            raise InputError("The update does not use the step that is given. Write eta_k in it.")

    def to_json(self) -> dict[str, str]:
        data = {}
        if self.update:
            data["update"] = to_text(self.update)
        elif self.method not in (npg.METHOD, adaptive.METHOD):
            data["method"] = self.method_name
        if self.formula:
            data[self.method.option] = to_text(self.formula)
        if self.multiple != 1:
            data["multiple"] = fraction_text(self.multiple)
        if self.stop:
            data["stop"] = to_text(self.stop)
        if self.first:
            data["first"] = to_text(self.first)
        return data

    @property
    def update_with_its_step(self) -> Node | None:
        return self.update and substitute(self.update, {"eta_k": self.formula or name("eta")})

    def _filled_in(self, template: str) -> str:
        update = self.update_with_its_step
        return template.format(
            title=self.method.title,
            formula=to_text(self.formula or name("eta")),
            stop=self.stop and to_text(self.stop),
            update=update and to_text(update),
            times="" if self.multiple == 1 else f"{fraction_text(self.multiple)} times ",
        )

    @property
    def update_rule(self) -> str:
        """The update in symbols, since papers differ on what the step multiplies."""
        return self._filled_in(self.method.in_words or "π becomes {update}")

    def __str__(self) -> str:
        start = f", from the first policy {to_text(self.first)}" if self.first else ""
        return self._filled_in(self.method.description) + start

    def __repr__(self) -> str:
        return f"Algorithm({self.to_json()})"


def _require_one_number(node: Node, banned_axes: set[str], wanted: str) -> None:
    plain = in_primitives(node)
    for banned in sorted(free_names(plain) & NOT_IN_STEPS):
        raise InputError(f"A step cannot depend on {banned.replace('state_', '')}, which depends on the step.")
    if axes(plain) & banned_axes:
        raise InputError(f"{quote(to_text(node))} must be {wanted}. Use max_s(…) and its like, or write an --update.")


def _reads_a_later_iterate(plain: Node) -> bool:
    indexed = (part.args for part in plain.walk() if part.op == "at")
    return any(free_names(target) & ALONG_THE_RUN and index != number(0) for target, index in indexed)
