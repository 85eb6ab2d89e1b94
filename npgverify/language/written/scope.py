"""Where in a formula the reader stands: which letters name the state, the action and the counters there."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NoReturn

from npgverify.arithmetic.axes import ACTION, NEXT, STATE
from npgverify.errors import quote
from npgverify.language.parameters import Parameter
from npgverify.language.parser import wrong_kind
from npgverify.language.tree import CONDITIONS, Node, joined, name
from npgverify.language.written.names import Names, Unknown
from npgverify.language.written.page import Page
from npgverify.language.written.syntax import Mark, Symbol, Tree, letter_of

_AXIS_OF_STEM = {"s": STATE, "a": ACTION}
_FREE_ENDINGS = ("", "prime", "0")
"""A formula may be about every s, s' or s₀. But s_t is drawn along a path, and a* is chosen."""


class Notation(Enum):
    """How the value of a policy was written, which hints at whether it is a reward or a cost."""

    LABELLED = "V^π or V_k, as in any paper"
    OBJECTIVE = "J(π)"
    USUALLY_COSTS = "V_ρ(π) or J_π"


@dataclass
class Slot:
    """The letter that stands for one axis. Outside every sum, the first that is used takes the place."""

    letter: str = ""
    is_bound: bool = False
    uses: int = 0


@dataclass(frozen=True)
class Position:
    state: Slot = field(default_factory=Slot)
    action: Slot = field(default_factory=Slot)
    following: Slot | None = None
    """The next state, inside a maximum over it."""
    counters: dict[str, str] = field(default_factory=dict)
    """The name of each bound letter. They differ where a sum runs over k, or over a declared name."""
    tables: frozenset[str] = frozenset()
    """The variables of recurrences."""
    is_in_a_norm: bool = False
    is_under_an_index: bool = False

    @property
    def slots(self) -> dict[str, Slot]:
        following = {NEXT: self.following} if self.following else {}
        return {**following, STATE: self.state, ACTION: self.action}


class Scope(ABC):
    def __init__(self, page: Page, names: Names, position: Position, *, is_a_rule: bool, has_costs: bool) -> None:
        self.page = page
        self.names = names
        self.position = position
        self.is_a_rule = is_a_rule
        """Whether the formula is a step, an update or a first policy."""
        self.has_costs = has_costs
        self.iteration_letters: set[str] = set()
        self.notations: set[Notation] = set()
        self.means: dict[int, Node] = {}
        self.costs: dict[int, Node] = {}
        """The values that were written as V(ρ), and those that were turned into costs, each by its identity."""
        self._read: dict[Tree, Node] = {}

    @abstractmethod
    def interpret(self, tree: Tree) -> Node:
        """What the tree means here."""

    def node(self, tree: Tree) -> Node:
        """A label is first looked at and then used, but it is read once."""
        if tree not in self._read:
            self._read[tree] = self.interpret(tree)
        return self._read[tree]

    def number(self, tree: Tree) -> Node:
        node = self.node(tree)
        if node.op in CONDITIONS:
            self.fail("A number is needed here, not a relation.", tree)
        return node

    def build(self, op: str, args: list[Node], tree: Tree, value: str | None = None) -> Node:
        if problem := wrong_kind(op, args):
            self.fail(problem, tree)
        return joined(op, args) if op in ("and", "or") else Node(op, tuple(args), value)

    def named(self, word: str, tree: Tree) -> Node:
        """A parameter that the notation implies, as Ṽ does τ."""
        if word not in self.names.declared:
            self.names.unknown.setdefault(word, Unknown(self.page.shown(tree), Parameter(word)))
        return name(word)

    @contextmanager
    def moved(self, position: Position) -> Iterator[None]:
        outer = self.position
        self.position = position
        try:
            yield
        finally:
            self.position = outer

    def apart(self, tree: Tree) -> Node:
        """A whole policy has states and actions of its own."""
        with self.moved(replace(self.position, state=Slot(), action=Slot(), following=None, is_in_a_norm=False)):
            return self.node(tree)

    def fail(self, message: str, tree: Tree) -> NoReturn:
        self.page.fail(message, tree.first)

    def two_readings(self, tree: Tree, one: str, other: str) -> NoReturn:
        self.page.two_readings(tree.first, one, other)

    def quoted(self, tree: Tree) -> str:
        return quote(self.page.shown(tree))

    def took(self, written: str, meaning: str) -> None:
        self.names.letters.setdefault(written, meaning)

    def is_place(self, tree: Tree, *, is_a_script: bool = False) -> bool:
        """Whether it names a state or an action, or is the dot that leaves one open."""
        if isinstance(tree, Mark):
            return tree.sign == "·"
        if not isinstance(tree, Symbol):
            return False
        letter = letter_of(tree)
        if is_a_script and (letter in self.position.counters or letter in self.names.declared):
            return False
        if letter and letter in (slot.letter for slot in self.position.slots.values()):
            return True
        if tree.head.text in self.names.declared and not (letter and letter in self.names.numbers):
            return False
        return tree.head.text in _AXIS_OF_STEM

    def use_place(self, tree: Tree) -> str:
        """Its axis, or nothing for a dot. A formula is read at one state and one action, so it must be that one."""
        if not isinstance(tree, Symbol):
            return ""
        letter = letter_of(tree)
        slots = self.position.slots
        axis = next((axis for axis, slot in slots.items() if letter and slot.letter == letter), "")
        if not axis:
            axis = _AXIS_OF_STEM[tree.head.text]
            self._take_free_slot(slots[axis], tree, "state" if axis == STATE else "action")
        slots[axis].uses += 1
        return axis

    def _take_free_slot(self, slot: Slot, tree: Symbol, what: str) -> None:
        letter = letter_of(tree)
        if not letter or letter.partition("_")[2] not in _FREE_ENDINGS:
            advice = "The mass on optimal actions is sum_a(optimal*pi), and the largest Q is max_a(Q)."
            self.fail(f"{self.quoted(tree)} picks one {what}, and a formula is read at every {what}. {advice}", tree)
        if slot.letter:
            advice = "Move what depends on it out of the sum or the maximum." if slot.is_bound else "Use one letter."
            self.fail(f"{self.quoted(tree)} is a second {what}, and a formula is read at one at a time. {advice}", tree)
        slot.letter = letter

    def at(self, node: Node, iteration: Node | None, tree: Tree) -> Node:
        """At that iteration, or with None at the current one."""
        is_unclear = "k" in self.position.counters and not self.position.is_under_an_index
        if iteration is None and is_unclear and self.names.changes(node):
            written = self.page.shown(tree)
            self.two_readings(tree, f"{written} at the k of this sum", f"{written} at the last iteration")
        return node if iteration is None or iteration == name("k") else Node("at", (node, iteration))

    def mean(self, start: Node, value: Node) -> Node:
        """V(ρ)."""
        node = Node("sum_s", (Node("*", (start, value)),))
        self.means[id(node)] = node
        return node
