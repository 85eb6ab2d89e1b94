"""A claim: a relation, its hypotheses, and the algorithm that it speaks of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from npgverify.claims.naming import MODIFIED
from npgverify.engines.algorithms import Algorithm, choose
from npgverify.engines.setting import named, split_values
from npgverify.errors import InputError, quote, suggestion
from npgverify.language.constants import require_moderate_constants
from npgverify.language.formula import Formula, read_formula
from npgverify.language.latex import name_latex, to_latex
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.readings import require_clear_states, require_meaningful_indices
from npgverify.language.shapes import axes, ranges_over_a_model, require_well_formed
from npgverify.language.tree import Node, conjuncts, free_names, substitute
from npgverify.language.vocabulary import ALONG_THE_RUN, PRIMITIVES, in_primitives, new_name, require_known, resolve

_POSITIVE_ETA = parse("eta > 0", condition=True)


class Claim:
    """A relation that is asserted at every k, state and action that meets the hypotheses. Treat it as immutable.

    Formulas are text or sympy expressions. `params` declares free parameters; `eta` is always one, and positive.
    `let` names formulas, which is how to add a quantity. `parameters` fixes values, and `defaults` gives those that
    `check` uses when it is told none. The algorithm is `step` (η_k), `adaptive` (L_k) or an `Algorithm`.

    >>> Claim("gap <= D/k", given="k >= 1", let={"D": "H*log(A)/eta + gamma*H^2"})
    Claim('gap <= D/k', given=['k >= 1'])
    """

    def __init__(
        self,
        statement: Formula,
        given: Formula | Iterable[Formula] = (),
        *,
        params: Any = (),
        let: Mapping[str, Formula] | None = None,
        parameters: Mapping[str, Any] | None = None,
        defaults: Mapping[str, Any] | None = None,
        step: Formula = None,
        adaptive: Formula = None,
        algorithm: Algorithm | None = None,
        name: str | None = None,
    ) -> None:
        self.statement = read_formula(statement, condition=True)
        conditions = listed(given)
        self.given = tuple(read_formula(condition, condition=True) for condition in conditions)
        self.algorithm = choose(step, adaptive, method=algorithm)
        self.parameters, formulas = split_values(parameters)
        self.defaults = {"eta": Fraction(1)} | _numbers(defaults)
        definitions = named(let, "definition")
        self.let = {key: read_formula(formula) for key, formula in definitions.items()}
        sources = zip([statement, *conditions, *definitions.values()], self._written(), strict=True)
        typed = [node for source, node in sources if not isinstance(source, Node)]
        if not isinstance(statement, Node) or step is not None or adaptive is not None:
            typed += [*formulas.values(), *self.algorithm.formulas]
        names = listed_names(params)
        declared = [*(new_name(getattr(key, "name", key), "parameter") for key in names), *self.parameters, *formulas]
        for key in self.let.keys() & set(declared):
            raise InputError(f"{quote(key)} is both a parameter and a definition.")
        self.let |= formulas
        self.params = tuple(key for key in dict.fromkeys(["eta", *declared]) if key not in self.let)
        if not (name is None or isinstance(name, str)):
            raise InputError(f"A claim's name must be text, not {quote(name)}.")
        self.name = name.encode(errors="replace").decode() if name else to_text(self.statement)
        if "eta" in self.let and _POSITIVE_ETA not in self.given:
            self.given += (_POSITIVE_ETA,)  # a formula for eta must not take it out of its range
        self._write_out()
        # Trees come from claims that were read before, or from certificates, where definitions are written out.
        self._require_one_reading(typed)

    def _require_one_reading(self, typed: Iterable[Node]) -> None:
        for node in typed:
            require_meaningful_indices(node, self.params, self._definitions)
            require_clear_states(self.plain(node))

    def _written(self) -> list[Node]:
        return [self.statement, *self.given, *self.let.values()]

    def _write_out(self) -> None:
        written = [*self._written(), *self.algorithm.formulas]
        for node in written:
            require_known(node, [*self.params, *self.let])
        self._definitions = resolve(self.let)
        self.written_names = set().union(*map(free_names, written))
        self.rule = self.algorithm.substituted(self._definitions)
        """The algorithm, free of definitions."""
        self.rule.require_runnable()
        if self.rule.kind == "value-iteration":
            raise InputError("Claims speak of policies, and value iteration has none. Use `run` for it.")
        self.conclusions = conjuncts(self.plain(self.statement))
        self.hypotheses = [(self.plain(part), part) for condition in self.given for part in conjuncts(condition)]
        """Each hypothesis in primitives, and as it was written."""
        self.nodes = nodes = [*self.conclusions, *(plain for plain, _ in self.hypotheses)]
        """The conclusions and the hypotheses, in primitives."""
        for node in nodes:
            require_well_formed(node)
            require_moderate_constants(node)
        self.axes = frozenset().union(*map(axes, nodes))
        self.names = set().union(*map(free_names, nodes))
        self.needs_run = bool(self.names & ALONG_THE_RUN)
        if self.needs_run:
            self.names.update(*(free_names(in_primitives(node)) for node in self.rule.formulas))
        self.needs_mdp = bool(self.names & PRIMITIVES.keys() - {"k"}) or any(map(ranges_over_a_model, nodes))

    def inlined(self, node: Node) -> Node:
        """With the claim's own definitions written out."""
        return substitute(node, self._definitions)

    def plain(self, node: Node) -> Node:
        """In primitives and parameters alone."""
        node = self.inlined(node)
        if "L_k" in free_names(node):
            if self.rule.kind != "adaptive":
                raise InputError("L_k belongs to the adaptive step. Give it with --adaptive or adaptive=.")
            node = substitute(node, {"L_k": self.rule.formulas[0]})
        return in_primitives(node)

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The parameters that matter and have no fixed value."""
        return tuple(key for key in self.params if key in self.names and key not in self.parameters)

    @property
    def text(self) -> str:
        return to_text(self.statement)

    @property
    def latex(self) -> str:
        return to_latex(self.statement)

    @property
    def reading(self) -> dict[str, object]:
        """The claim as it was read, in plain text."""
        return {
            "claim": self.text,
            "given": list(map(to_text, self.given)),
            "let": {key: to_text(node) for key, node in self.let.items()},
            "algorithm": str(self.algorithm),
            "update": self.algorithm.update_rule,
        }

    def to_sympy(self) -> Any:
        """The statement, with its definitions written out. Names become plain Symbols."""
        from npgverify.language.symbolic import to_sympy

        return to_sympy(self.inlined(self.statement))

    def replace(self, **changes: Any) -> Claim:
        """A copy with some of the constructor's arguments changed."""
        keys = ("statement", "given", "params", "let", "parameters", "defaults", "algorithm", "name")
        arguments = {key: getattr(self, key) for key in keys}
        if changes.keys() & {"step", "adaptive"} and "algorithm" not in changes:
            rule = changes.pop("step", None), changes.pop("adaptive", None)
            changes["algorithm"] = self.algorithm.with_formula(*rule)
        if changes.keys() - {"name", "parameters", "defaults"}:
            arguments["name"] = self._changed_name()
        changed = Claim(**arguments | changes)
        if changed.rule != self.rule:
            changed._require_one_reading(changed.algorithm.formulas)
        return changed

    def _changed_name(self) -> str | None:
        """A changed claim must not pass for the one that its name stands for."""
        return None if self.name == self.text else self.name.removesuffix(MODIFIED) + MODIFIED

    def fixing(self, values: Mapping[str, Any] | None) -> Claim:
        """A copy with more parameters fixed. A value may be a formula, such as log(A)."""
        numbers, formulas = split_values(values)
        for key in (numbers | formulas).keys() - set(self.params):
            raise InputError(f"The claim has no parameter {quote(key)}.{suggestion(key, self.params)}")
        if not (numbers or formulas):
            return self
        name = self._changed_name() if formulas else self.name
        fixed = self.replace(parameters=self.parameters | numbers | formulas, name=name)
        fixed._require_one_reading(formulas.values())
        return fixed

    def _repr_latex_(self) -> str:
        lines = [self.latex, *(rf"\text{{given }} {to_latex(condition)}" for condition in self.given)]
        lines += [rf"\text{{where }} {name_latex(key)} = {to_latex(node)}" for key, node in self.let.items()]
        return r"$$\begin{aligned} & " + r" \\ & ".join(lines) + r" \end{aligned}$$"

    def __repr__(self) -> str:
        given = f", given={list(map(to_text, self.given))}" if self.given else ""
        return f"Claim({self.text!r}{given}{'' if self.name == self.text else f', name={self.name!r}'})"


def _numbers(defaults: Mapping[str, Any] | None) -> dict[str, Fraction]:
    numbers, formulas = split_values(defaults)
    if formulas:
        raise InputError(f"The default of {min(formulas)} must be a number. Give a formula with parameters= or let=.")
    return numbers


def listed(value: Any) -> list[Any]:
    """One item, or several."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple | set | frozenset) or hasattr(value, "__next__") else [value]


def listed_names(names: Any) -> list[Any]:
    """As `listed`, but text may hold several names: 'x y' or 'x, y'."""
    return names.replace(",", " ").split() if isinstance(names, str) else listed(names)
