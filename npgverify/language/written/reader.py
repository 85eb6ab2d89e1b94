"""All the formulas of one claim or one run, read with the same declarations and the same letter for the iteration."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from npgverify.errors import InputError, LimitError, quote
from npgverify.language.constants import require_moderate_constants
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.parser import require_kind
from npgverify.language.readings import require_meaningful_indices
from npgverify.language.tree import Node, free_names
from npgverify.language.written import clauses, costs, rules
from npgverify.language.written.meaning import Meaning
from npgverify.language.written.names import Names, Unknown
from npgverify.language.written.page import TOO_DEEP, Page
from npgverify.language.written.scope import Position, Scope
from npgverify.language.written.unknowns import unknown_names
from npgverify.language.written.unread import Unread, require_short
from npgverify.language.written.words import ITERATION_LETTERS

_CONVENTION = re.compile(
    r"(?:\\q?quad|[\s,])*(?<![-+*/^(\w])(?:\\(?:text|mathrm)\s*\{\s*)?\((costs|rewards)\)(?:\s*\})?[\s$.]*\Z"
)
_LAST_ITERATIONS = ("T", "K")
_TAIL = 80


class Reader:
    """A refusal is raised by `finish`, so that it can name the unknown symbols of every formula at once."""

    def __init__(self, parameters: Mapping[str, Parameter], definitions: Mapping[str, Node]) -> None:
        self._unread = definitions
        self.names = Names(parameters, definitions.keys(), self._definition)
        self._place = Position()
        """A statement and its hypotheses share their state and action."""
        self._letter = ""
        self._of_the_last_iteration: dict[str, str] = {}
        """The definitions that have T or K."""
        self._at_every_step: list[Node] = []
        self.read: list[Node] = []
        """The formulas that came as text."""
        self._has_costs = False
        self._refusal: InputError | None = None

    def statement(self, formula: Node) -> tuple[Node, list[Node]]:
        """With the hypotheses that are written beside it."""
        if isinstance(formula, Unread):
            with self._keeping_refusal():
                return self._statement(formula.text)
        return formula, []

    def _statement(self, text: str) -> tuple[Node, list[Node]]:
        page, convention = self._page(text)
        found = clauses.clauses_of(page)
        scope, read = self._in_convention(
            page, convention, self._place, lambda scope: clauses.statement_and_hypotheses(scope, found)
        )
        self._has_costs = scope.has_costs
        self._letter = self._iteration_letter(scope, ITERATION_LETTERS)
        for node in (read[0], *read[1]):
            self._require_sound(text, node, condition=True)
        return read

    def condition(self, formula: Node, *, is_assumed: bool) -> Node:
        if isinstance(formula, Unread):
            with self._keeping_refusal():
                return self._condition(formula.text, is_assumed=is_assumed)
        return formula

    def _condition(self, text: str, *, is_assumed: bool) -> Node:
        page, convention = self._page(text)
        found = clauses.clauses_of(page)
        position = Position() if is_assumed else self._place
        scope, (node, selections) = self._in_convention(
            page, convention, position, lambda scope: clauses.statement_and_hypotheses(scope, found)
        )
        if selections:
            raise InputError(f"{quote(text)} has several relations. Join them with 'and', or give each by itself.")
        if found.quantifiers and not is_assumed:
            raise InputError(f"A --given selects points, so {quote(text)} cannot say 'for all'. Give it with --assume.")
        if is_assumed:
            self._iteration_letter(scope, ("k", "t"))
            self._at_every_step.append(node)
        else:
            self._letter = self._letter or self._iteration_letter(scope, ITERATION_LETTERS)
            self._iteration_letter(scope, ("k", self._letter))
        return self._require_sound(text, node, condition=True)

    def rule(self, formula: Node, option: str) -> Node:
        """A step, an update or a first policy, which `option` names."""
        if isinstance(formula, Unread):
            with self._keeping_refusal():
                scope, node = self._number(formula.text, option)
                self._iteration_letter(scope, ("k", "t"))
                formula = node
        self._at_every_step.append(formula)
        return formula

    def value(self, formula: Node) -> Node:
        if isinstance(formula, Unread):
            with self._keeping_refusal():
                scope, formula = self._number(formula.text, "")
                self._iteration_letter(scope, ITERATION_LETTERS)
        return formula

    def definitions(self) -> dict[str, Node]:
        found = dict(self._unread)
        for key in found:
            with self._keeping_refusal():
                found[key] = self.names.definition(key)
        return found

    def _definition(self, key: str) -> Node:
        formula = self._unread[key]
        if not isinstance(formula, Unread):
            return formula
        scope, node = self._number(formula.text, "")
        letter = self._iteration_letter(scope, ITERATION_LETTERS)
        if letter in _LAST_ITERATIONS:
            self._of_the_last_iteration[key] = letter
        return node

    def _number(self, text: str, option: str) -> tuple[Scope, Node]:
        page, convention = self._page(text)
        left, right = rules.sides_of(page)
        scope, (node, _) = self._in_convention(
            page, convention, Position(), lambda scope: (rules.right_side(scope, left, right, option), []), option
        )
        return scope, self._require_sound(text, node, condition=False)

    def _page(self, text: str) -> tuple[Page, str]:
        require_short(text)
        marker = _CONVENTION.search(text, max(0, len(text) - _TAIL))
        if marker is None or marker[1] in self.names.declared:
            return Page(text, self.names.declared, self.names.numbers), ""
        return Page(text[: marker.start()], self.names.declared, self.names.numbers), marker[1]

    def _in_convention(
        self,
        page: Page,
        convention: str,
        position: Position,
        read: Callable[[Scope], tuple[Node, list[Node]]],
        option: str = "",
    ) -> tuple[Scope, tuple[Node, list[Node]]]:
        """In rewards, unless the formula says otherwise, or shows it by an objective that is bounded from above."""
        scope = Meaning(page, self.names, position, is_a_rule=bool(option), has_costs=convention == costs.COSTS)
        result = read(scope)
        if not convention:
            convention = costs.convention_of(scope, result[0], beside_costs=self._has_costs)
            if convention == costs.COSTS:
                return self._in_convention(page, convention, position, read, option)
        if not convention:
            raise InputError(
                f"{quote(page.text)} has two readings: its values may be costs, to be minimised, or rewards, where "
                "V - V* is never positive. End it with '(costs)' or with '(rewards)'."
            )
        if scope.has_costs:
            self.names.letters[costs.EACH_VALUE] = costs.IN_COSTS
        return scope, result

    def _iteration_letter(self, scope: Scope, allowed: tuple[str, ...]) -> str:
        """Of those that the formula has. Any other is an unknown symbol."""
        chosen = next((letter for letter in allowed if letter in scope.iteration_letters), "")
        if chosen not in ("", "k"):
            scope.took(chosen, "the iteration k")
        for letter in sorted(scope.iteration_letters - {chosen}):
            self._not_the_iteration(letter, chosen or self._letter)
        return chosen

    def _not_the_iteration(self, letter: str, other: str) -> None:
        if letter == "k":
            raise InputError(f"k is the iteration, so {other} cannot be. Declare {other}, or write one of them.")
        hint = f"It is not the iteration, since {other} is."
        if other in ("", letter):
            hint = f"Here it would be every step in turn. For one length of run, add --given 'k == {letter}'."
        self.names.unknown.setdefault(letter, Unknown(letter, Parameter(letter, Kind.INTEGER), hint))

    def _require_sound(self, text: str, node: Node, *, condition: bool) -> Node:
        require_kind(text, node, condition=condition)
        require_moderate_constants(node)
        require_meaningful_indices(node)
        self.read.append(node)
        return node

    @contextmanager
    def _keeping_refusal(self) -> Iterator[None]:
        try:
            yield
        except RecursionError:
            raise LimitError(TOO_DEEP) from None
        except LimitError:
            raise
        except InputError as error:
            self._refusal = self._refusal or error

    def finish(self, *, in_a_claim: bool = True) -> None:
        if self._refusal is None:
            self._require_steady_definitions()
        if self.names.unknown:
            also = f"\nBesides: {self._refusal}" if self._refusal else ""
            raise InputError(unknown_names(self.names, in_a_claim=in_a_claim) + also)
        if self._refusal:
            raise self._refusal

    def _require_steady_definitions(self) -> None:
        """In η = 1/√T, the T is the length of the whole run. It must not become each step's own k."""
        if not self._of_the_last_iteration:
            return
        moved = [part.args[0] for node in self.read for part in node.walk() if part.op == "at"]
        elsewhere = self._definitions_in([*self._at_every_step, *moved])
        for key, letter in self._of_the_last_iteration.items():
            if key in elsewhere or self._letter not in ("", letter):
                self._not_the_iteration(letter, letter if key in elsewhere else self._letter)

    def _definitions_in(self, nodes: list[Node]) -> set[str]:
        found: set[str] = set()
        while nodes:
            fresh = (free_names(nodes.pop()) & self._unread.keys()) - found
            found |= fresh
            nodes += map(self.names.definition, fresh)
        return found
