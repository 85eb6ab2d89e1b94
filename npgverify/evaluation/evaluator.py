"""The one evaluator: it turns a formula in primitives into a term of any arithmetic."""

from __future__ import annotations

from functools import lru_cache
from typing import Generic

from npgverify.arithmetic.axes import ACTION, PLACES, STATE, K
from npgverify.arithmetic.tables import Lookahead, Range, Recurrence, Requirement, Tables, Term, Value
from npgverify.evaluation.parts import REDUCTIONS, Part, part_of, repeated_parts
from npgverify.language.expansion import definition, in_primitives
from npgverify.language.functions import LINEAR_SYSTEMS, LOSS_AHEAD, ROW_OPERATIONS, Takes
from npgverify.language.shapes import (
    NO_VARIABLES,
    Scope,
    Variable,
    axes,
    inner_scope,
    table_axes,
    variable_named,
)
from npgverify.language.tree import ARGUMENT, BINDERS, FOLDS, Node, free_names, name, substitute
from npgverify.language.vocabulary import INFINITY, PRIMITIVES

_AXIS_OF_DISTRIBUTION = {Takes.POLICY: ACTION, Takes.DISTRIBUTION: STATE}
_GAP = in_primitives(name("gap"))
"""Most claims use it, so a source may have a quicker way to it."""
_LOSS = Variable("@loss ahead", frozenset({STATE}))
_BACKUP_OF_A_LOSS = substitute(definition("min_a(regret + gamma*next(loss))"), {"loss": name(_LOSS.name)})
"""V* - T(V* - loss), for the Bellman optimality operator T."""


class Evaluator(Generic[Value]):
    def __init__(self, tables: Tables[Value]) -> None:
        self._tables = tables
        self._terms: dict[Part, Term[Value]] = {}
        self._kept: set[Part] = set()

    def compile(self, node: Node, scope: Scope = NO_VARIABLES) -> Term[Value]:
        return self._term(part_of(node, scope))

    def keep_repeated(self, formulas: tuple[Node, ...]) -> None:
        """Before they are compiled: have the parts that they use more than once remember their values."""
        for part in repeated_parts(formulas):
            if part not in self._kept:
                self._kept.add(part)
                self._terms[part] = self._tables.remembered(self._term(part), part.shape, is_costly=True)

    def _term(self, part: Part) -> Term[Value]:
        """Equal parts share one term, and so its memory."""
        term = self._terms.get(part)
        if term is None:
            term = self._build(part)
            if part.node.args:
                term = self._tables.remembered(term, part.shape, is_costly=part.is_costly)
            self._terms[part] = term
        return term

    def _build(self, part: Part) -> Term[Value]:
        tables = self._tables
        node = part.node
        scope = part.scope
        op = node.op
        if not node.args:
            return self._leaf(node, scope)
        if op == _GAP.op and node == _GAP and (gap := tables.quantity("gap", "k")):
            return gap
        if op in FOLDS:
            return tables.fold(self._range(node, scope))
        if op == "recurrence":
            return tables.recur(self._recurrence(node, scope))
        terms = [self._term(argument) for argument in part.arguments]
        if op == ARGUMENT:
            return self._argument(node, terms, scope)
        if op == "at":
            return tables.at(*terms)
        if op in REDUCTIONS:
            return tables.reduce(op, terms[0], part.arguments[0].shape)
        if op in ROW_OPERATIONS:
            return tables.by_row(op, terms[0], part.shape)
        if op in LINEAR_SYSTEMS:
            return tables.solve(op, terms[0], terms[1], part.shape)
        if op == LOSS_AHEAD:
            backup = self.compile(_BACKUP_OF_A_LOSS, frozenset({_LOSS}))
            return tables.look_ahead(Lookahead(_LOSS.name, terms[0], backup, terms[1], part.arguments[0].shape))
        if op == "soft_V_star":
            return tables.soft_optimum(terms[0], part.shape)
        if op == "*" and part.excuses:
            excuses = [(self._term(x), self._term(y)) for x, y in part.excuses]
            return tables.or_zero(tables.entrywise(op, terms), excuses)
        return tables.entrywise(op, terms)

    def _leaf(self, node: Node, scope: Scope) -> Term[Value]:
        tables = self._tables
        if node.op == "number":
            return tables.constant(node.value)
        if node.op == "table":
            return self._quantity(node.value.name, node.value.axes)
        variable = variable_named(scope, node.value)
        if variable:
            return tables.variable(variable.name, variable.table_axes)
        if node.value == INFINITY:
            return tables.infinity()
        return self._quantity(node.value, PRIMITIVES[node.value].axes if node.value in PRIMITIVES else "")

    def _quantity(self, word: str, its_axes: str) -> Term[Value]:
        supplied = self._tables.quantity(word, its_axes)
        if supplied:
            return supplied
        formula = PRIMITIVES[word].formula if word in PRIMITIVES else None
        if formula is None:
            raise LookupError(f"Nothing supplies a value for {word}.")
        return self.compile(in_primitives(definition(formula)))

    def _argument(self, node: Node, terms: list[Term[Value]], scope: Scope) -> Term[Value]:
        takes, title = node.value
        if takes not in _AXIS_OF_DISTRIBUTION:
            return terms[0]  # its shape is all that matters, and that has been checked
        entries, total = terms
        return self._tables.require(Requirement(_AXIS_OF_DISTRIBUTION[takes], entries, total, axes(node, scope), title))

    def _range(self, node: Node, scope: Scope) -> Range[Value]:
        low, high, body = node.args
        inner = inner_scope(node, scope)
        body_shape = axes(body, inner) - {node.value}
        is_running = body_shape <= PLACES and K not in axes(low, scope)
        return Range(
            node.op,
            node.value,
            self.compile(low, scope),
            self.compile(high, scope),
            self.compile(body, inner),
            body_shape,
            is_running,
            grows_with_k=is_running and K in axes(high, scope),
            reads_variable_in_place=reads_variable_in_place(node),
        )

    def _recurrence(self, node: Node, scope: Scope) -> Recurrence[Value]:
        start = self.compile(node.args[0], scope)
        update = self.compile(node.args[1], inner_scope(node, scope))
        return Recurrence(node.value, start, update, table_axes(node, scope), axes(node, scope))


@lru_cache(maxsize=4096)
def reads_variable_in_place(fold: Node) -> bool:
    parts = list(fold.args[2].walk())
    elsewhere = [part.args[0] for part in parts if part.op == "at"]
    elsewhere += [part for part in parts if part.op in BINDERS]
    return not any(fold.value in free_names(part) for part in elsewhere)
