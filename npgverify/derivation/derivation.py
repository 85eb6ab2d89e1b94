"""Writing a derivation down. Nothing is checked here except that it is well formed."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from npgverify import limits
from npgverify.catalogue.papers import find
from npgverify.claims.claim import Claim
from npgverify.display import Displayed
from npgverify.engines.setting import named
from npgverify.errors import InputError, quote, suggestion
from npgverify.language.declarations import listed, listed_names, new_name, read_parameters
from npgverify.language.formula import Formula, take_formula
from npgverify.language.parameters import Parameter
from npgverify.language.shapes import axes
from npgverify.language.tree import RELATIONS, Node
from npgverify.language.vocabulary import require_known
from npgverify.language.written.reader import Reader
from npgverify.methods.algorithm import Algorithm
from npgverify.methods.choosing import OPTIONS, choose

STATUSES = ("refuted", "open", "cited", "checked", "proved")
"""From the weakest."""
CONCLUSION = "conclusion"
watchers: list[Callable[[Derivation], None]] = []
"""Each is told of every Derivation that is made, or gets a step."""
_STEP_OPTIONS = {"given", "using", "cite", "induction", "expect", "steps"}
_CONTINUES = re.compile(r"[\s$&]*(?:[<>=≤≥≠⩽⩾]|!=|\\(?:[lg]eq?(?:slant)?|[lg]t|neq?)(?![A-Za-z]))")


@dataclass(frozen=True, eq=False)
class Step:
    owner: Derivation
    label: str
    claim: Claim
    uses: tuple[Use, ...] = ()
    cite: str | None = None
    induction: int | None = None
    expect: str | None = None
    steps: int | None = None
    flaw: str = ""
    """Why a chain's links do not join."""
    admission: str | None = None
    """For a conclusion, the argument that its author admits is not machine-checked."""
    variables: tuple[str, ...] = ()
    """Those of a step about numbers."""

    @property
    def concludes(self) -> bool:
        """Whether it is its derivation's claim."""
        return self.claim is self.owner.claim

    def at(self, **values: Formula) -> Use:
        """This step at another k, or with formulas for its parameters, policies and tables."""
        formulas = {key.removesuffix("_"): take_formula(value) for key, value in values.items()}
        for key in formulas.keys() - {"k", *self.claim.free}:
            raise InputError(
                f"Step {quote(self.label)} has no variable {quote(key)}.{suggestion(key, self.claim.free)}"
            )
        return Use(self, formulas)


@dataclass(frozen=True, eq=False)
class Use:
    source: Step | Derivation
    """A Derivation stands for its conclusion, which may not be written yet."""
    values: Mapping[str, Node]

    @property
    def step(self) -> Step:
        return self.source if isinstance(self.source, Step) else self.source.result


class Derivation(Displayed):
    """Labelled steps under stated hypotheses. `prove` gives each its status.

    `claim` is what the steps are meant to show: a Claim, or one of the paper's IDs. Its definitions, parameters,
    algorithm and those of its hypotheses that do not vary with k, s or a apply to every step, as do the arguments here.
    The conclusion is the claim as it stands.

    Args:
        name: What to call it in reports.
        claim: What it concludes, if anything.
        given, assume, params, let, step, adaptive, update, first: As for a `Claim`.
        steps: How far runs are followed when a step is checked on instances.

    >>> proof = Derivation("mean", params="x y", given=["x > 0", "y > 0"])
    >>> first = proof.step("square", "4*x*y == (x + y)^2 - (x - y)^2")
    >>> second = proof.step("drop", "<= (x + y)^2")
    >>> proof.chain("together", first, second).claim.text
    '4*x*y <= (x + y)^2'
    """

    is_written_by_a_user = True

    def __init__(
        self,
        name: str,
        claim: Claim | str | None = None,
        *,
        given: object = (),
        params: object = (),
        let: Mapping[str, Formula] | None = None,
        step: Formula | None = None,
        adaptive: Formula | None = None,
        steps: int = 12,
        assume: object = (),
        update: Formula | None = None,
        first: Formula | None = None,
    ) -> None:
        self.name = str(name)
        self.steps = limits.whole_number(steps, "steps", 0, limits.STEPS)
        self.claim = claim if claim is None or isinstance(claim, Claim) else find(claim).claim
        base = self.claim or Claim("0 == 0")
        standing = [written for plain, written in base.selections if not axes(plain)]
        algorithm = base.algorithm
        if any(formula is not None for formula in (step, adaptive, update)):
            algorithm = choose(step, adaptive, update=update, first=algorithm.first)
        self._setting = base.replace(
            statement="0 == 0",
            given=[*standing, *listed(given)],
            assume=[*base.assume, *listed(assume)],
            params=[*base.params, *base.declarations, *listed_names(params)],
            let=base.let | named(let, "definition"),
            algorithm=algorithm.starting_at(first),
        )
        self.written: list[Step] = []
        self._variables: tuple[str, ...] = ()
        self._implied_conclusion: Step | None = None
        self._announce()

    def step(
        self,
        label: str,
        statement: Formula,
        given: object = (),
        *,
        using: object = (),
        cite: str | None = None,
        induction: int | None = None,
        expect: str | None = None,
        steps: int | None = None,
        **rule: Any,
    ) -> Step:
        """Add a step. One that starts with a relation goes on from the last, with its hypotheses and algorithm.

        `using` lists earlier steps and other derivations. `cite` names a textbook fact. `induction` is the k from which
        to argue by induction. `expect` is the documented status. `step=` or `adaptive=` give it another algorithm.
        """
        for key in rule.keys() - set(OPTIONS):
            raise InputError(f"A step has no option {quote(key)}.{suggestion(key, [*OPTIONS, *_STEP_OPTIONS])}")
        if not (cite is None or isinstance(cite, str)):
            raise InputError(f"cite must be text that names the fact, not {quote(cite)}.")
        conditions = listed(given)
        algorithm = self._setting.algorithm
        left_side = None
        if isinstance(statement, str) and _CONTINUES.match(statement):
            last = self.written[-1].claim if self.written else None
            if last is None or last.statement.op not in RELATIONS:
                raise InputError(f"Step {quote(label)} starts with a relation, but no single relation comes before it.")
            left_side = last.statement.args[1]
            statement = f"0 {statement}"
            conditions = [*(old for old in last.given if old not in self._setting.given), *conditions]
            algorithm = last.algorithm
        if induction is not None and limits.whole_number(induction, "induction", 0, limits.STEPS):
            conditions = [*conditions, f"k >= {induction}"]
        first = rule.pop("first", None)
        if any(value is not None for value in rule.values()):
            algorithm = choose(**rule, first=algorithm.first)
        algorithm = algorithm.starting_at(first)
        claim = self._setting.replace(
            statement=statement, given=[*self._setting.given, *conditions], name=None, algorithm=algorithm
        )
        if left_side:
            claim = claim.replace(statement=_with_left_side(claim.statement, left_side), name=None)
        self._require_plain_variables(label, claim)
        uses = self._uses(using, claim)
        return self._add(Step(self, label, claim, uses, cite, induction, expect, steps, variables=self._variables))

    def _require_plain_variables(self, label: str, claim: Claim) -> None:
        """Those of a step about numbers are any reals, but a method keeps its parameters in their ranges."""
        for parameter in read_parameters(claim.algorithm.method.params).values():
            if parameter.name in self._variables and (claim.needs_run or parameter != Parameter(parameter.name)):
                raise InputError(
                    f"The variable {quote(parameter.name)} of step {quote(label)} is a parameter of the method. "
                    "Give it another name."
                )

    def scalar(
        self,
        label: str,
        variables: object,
        statement: Formula,
        given: object = (),
        *,
        expect: str | None = None,
        **options: Any,
    ) -> Step:
        """Add a step about numbers, free of the derivation's hypotheses. Unless cited, it is expected to be proved."""
        setting = self._setting
        names = [new_name(getattr(key, "name", key), "variable") for key in listed_names(variables)]
        # The step's own variables hide the setting's definitions and fixed values.
        definitions: dict[str, Formula] = {key: node for key, node in setting.let.items() if key not in names}
        fixed = {
            key: value for key, value in (*setting.parameters.items(), *setting.tables.items()) if key not in names
        }
        # eta is positive everywhere. Among variables that may be any reals, that must be on show.
        ranges = ["eta > 0"] if "eta" in names else []
        others = [
            one for key, one in setting.declared.items() if key not in names and (key in setting.params or one.is_table)
        ]
        self._setting = setting.replace(
            given=ranges, assume=(), params=[*others, *map(Parameter, names)], let=definitions, parameters=fixed
        )
        self._variables = tuple(names)
        try:
            return self.step(
                label, statement, given, expect=expect or ("cited" if options.get("cite") else "proved"), **options
            )
        finally:
            self._setting = setting
            self._variables = ()

    def chain(self, label: str, *links: Step, expect: str | None = None) -> Step:
        """Add the relation between a chain's two ends. It is open if the links do not join, or point both ways."""
        uses = self._uses(links, self._setting)
        if any(use.values for use in uses):
            raise InputError(f"A link of the chain {quote(label)} is at other values. State it as a step, with using=.")
        steps = [use.step for use in uses]
        if len(steps) < 2 or any(step.claim.statement.op not in RELATIONS for step in steps):
            raise InputError(f"The chain {quote(label)} needs two or more steps, each a single relation.")
        sides = [[step.claim.plain(side) for side in step.claim.statement.args] for step in steps]
        signs = {step.claim.statement.op for step in steps} - {"=="}
        flaws = [
            f"{quote(steps[i].label)} does not end where {quote(steps[i + 1].label)} begins"
            for i in range(len(steps) - 1)
            if sides[i][1] != sides[i + 1][0]
        ]
        if "!=" in signs or len({sign[0] for sign in signs}) > 1:
            flaws.append("its relations do not all point one way")
        ends = (
            steps[0].claim.inlined(steps[0].claim.statement.args[0]),
            steps[-1].claim.inlined(steps[-1].claim.statement.args[1]),
        )
        if all(step.owner is self and step.claim.let == self._setting.let for step in steps):
            ends = steps[0].claim.statement.args[0], steps[-1].claim.statement.args[1]
        given = dict.fromkeys(step.claim.inlined(condition) for step in steps for condition in step.claim.given)
        assumed = dict.fromkeys(step.claim.inlined(condition) for step in steps for condition in step.claim.assume)
        params = [
            step.claim.declared[key] for step in steps for key in step.claim.params if key not in self._setting.let
        ]
        claim = self._setting.replace(
            statement=Node(min(sorted(signs), key=len, default="=="), ends),
            given=list(given),
            assume=list(assumed),
            params=params,
            algorithm=_common_algorithm(label, steps),
            name=None,
        )
        longest = max((step.steps for step in steps if step.steps is not None), default=None)
        return self._add(
            Step(self, label, claim, self._uses(links, claim), expect=expect, steps=longest, flaw="; ".join(flaws))
        )

    def conclude(
        self,
        *using: object,
        expect: str | None = None,
        induction: int | None = None,
        steps: int | None = None,
        gap: str | None = None,
    ) -> Step:
        """Add the derivation's claim as its last step.

        It is a gap unless it is shown to follow from `using`. `gap` admits that, and gives the unchecked argument.
        """
        if self.claim is None:
            raise InputError(f"The derivation {quote(self.name)} has no claim to conclude.")
        if induction not in (None, 0):
            raise InputError(
                "A conclusion is shown by induction from k = 0. For a later start, add it as a step first."
            )
        if gap is not None and not (isinstance(gap, str) and gap.strip()):
            raise InputError(f"gap must be text that gives the argument that is not checked, not {quote(gap)}.")
        uses = self._uses(using, self._setting)
        return self._add(Step(self, CONCLUSION, self.claim, uses, None, induction, expect, steps, admission=gap))

    @property
    def all_steps(self) -> list[Step]:
        """With the claim at the end, even if `conclude` was not called. More steps may still be added."""
        if self.claim is None or any(step.concludes for step in self.written):
            return list(self.written)
        if self._implied_conclusion is None:
            uses = tuple(Use(step, {}) for step in self.written)
            self._implied_conclusion = Step(self, CONCLUSION, self.claim, uses)
        return [*self.written, self._implied_conclusion]

    def at(self, **values: Formula) -> Use:
        """The result at another k, or with formulas for its parameters, policies and tables."""
        use = self.result.at(**values)
        return use if self.claim is None else replace(use, source=self)

    @property
    def result(self) -> Step:
        """Its conclusion, or else its last step."""
        steps = self.all_steps
        if not steps:
            raise InputError(f"The derivation {quote(self.name)} has no steps.")
        return next((step for step in steps if step.label == CONCLUSION), steps[-1])

    def _uses(self, using: object, claim: Claim) -> tuple[Use, ...]:
        uses = []
        labelled = {step.label: step for step in self.written}
        for item in listed(using):
            if (
                item is self
                or not isinstance(item, Use | Step | Derivation | str)
                or (isinstance(item, str) and item not in labelled)
            ):
                raise InputError(f"A step can use earlier steps and other derivations, and {quote(item)} is neither.")
            source = labelled[item] if isinstance(item, str) else item
            use = source if isinstance(source, Use) else source.at()
            uses.append(replace(use, values={key: _value_in(claim, node) for key, node in use.values.items()}))
        return tuple(uses)

    def _add(self, step: Step) -> Step:
        if not isinstance(step.label, str) or any(old.label == step.label for old in self.written):
            raise InputError(
                f"In {quote(self.name)}, each step needs a text label of its own, and {quote(step.label)} is not one."
            )
        if step.label == CONCLUSION and self.claim is not None and not step.concludes:
            raise InputError(
                f"In {quote(self.name)}, the label {quote(CONCLUSION)} is kept for the claim. "
                "Give this step another, or call conclude()."
            )
        if step.steps is not None:
            limits.whole_number(step.steps, "steps", 0, limits.STEPS)
        if step.expect not in (None, *STATUSES):
            raise InputError(f"expect must be one of {', '.join(STATUSES)}, not {quote(step.expect)}.")
        self.written.append(step)
        self._implied_conclusion = None
        self._announce()
        return step

    def _announce(self) -> None:
        for watcher in watchers if self.is_written_by_a_user else ():
            watcher(self)

    def __repr__(self) -> str:
        return f"Derivation({self.name!r}, {len(self.written)} steps)"


def _with_left_side(statement: Node, left_side: Node) -> Node:
    """In place of that of its first relation."""
    first, *rest = statement.args
    return Node(statement.op, (left_side if statement.op in RELATIONS else _with_left_side(first, left_side), *rest))


def _value_in(claim: Claim, formula: Node) -> Node:
    reader = Reader(claim.declared, claim.let)
    node = reader.value(formula)
    reader.finish()
    require_known(node, [*claim.params, *claim.let])
    return claim.inlined(node)


def _common_algorithm(label: str, links: Sequence[Step]) -> Algorithm:
    """That of the links that speak of a run."""
    claims = [link.claim for link in links if link.claim.needs_run] or [links[0].claim]
    if len({claim.rule for claim in claims}) > 1:
        raise InputError(f"The links of the chain {quote(label)} speak of different algorithms.")
    return claims[0].rule
