"""The names that a user has declared, and what reading a claim's formulas finds out about its symbols."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from npgverify.arithmetic.axes import PLACES, K
from npgverify.errors import InputError, quote
from npgverify.language.arguments import is_certainly
from npgverify.language.expansion import in_primitives
from npgverify.language.functions import Takes
from npgverify.language.notation import STARRED
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.shapes import axes
from npgverify.language.tree import Node, free_names, substitute
from npgverify.language.vocabulary import BUILT_IN

ANY_POLICY = "pi_any"
"""What π is called once it is declared a policy, since pi stays the iterate."""
_KIND = {Takes.POLICY: Kind.POLICY, Takes.DISTRIBUTION: Kind.DISTRIBUTION}


class Unknown(NamedTuple):
    written: str
    guess: Parameter
    """What it seems to be, from its use."""
    hint: str = ""


class Names:
    def __init__(
        self, parameters: Mapping[str, Parameter], defined: Collection[str], read_definition: Callable[[str], Node]
    ) -> None:
        self.parameters = dict(parameters)
        self.defined = defined
        self.declared = frozenset({*parameters, *defined})
        self.numbers = {key for key, one in parameters.items() if not one.is_table}
        self.unknown: dict[str, Unknown] = {}
        self.letters: dict[str, str] = {}
        """What was taken for what, wherever there was a choice."""
        self._read_definition = read_definition
        self._definitions: dict[str, Node | None] = {}
        self._written_as: dict[str, tuple[str, str]] = {}

    def definition(self, key: str) -> Node:
        """Each is read when it is first needed, since a norm's reading depends on the shape of what it holds."""
        if key not in self._definitions:
            self._definitions[key] = None
            try:
                self._definitions[key] = self._read_definition(key)
            except InputError:
                del self._definitions[key]
                raise
        node = self._definitions[key]
        if node is None:
            raise InputError(f"{quote(key)} is defined in terms of itself.")
        return node

    def parameter(self, key: str) -> Parameter | None:
        return self.unknown[key].guess if key in self.unknown else self.parameters.get(key)

    def inlined(self, node: Node, within: tuple[str, ...] = ()) -> Node:
        """With definitions written out, and tables in place of their names."""
        meanings = {}
        for key in free_names(node):
            parameter = self.parameter(key)
            if key in within:
                raise InputError(f"{quote(key)} is defined in terms of itself.")
            if parameter and parameter.is_table and (parameter.is_stochastic or key not in self.defined):
                meanings[key] = Node("table", value=parameter)
            elif key in self.defined:
                meanings[key] = self.inlined(self.definition(key), (*within, key))
        return substitute(node, meanings)

    def shape(self, node: Node) -> frozenset[str]:
        of_the_step = {K} if "L_k" in free_names(node) else set()
        return axes(in_primitives(self.inlined(node))) | of_the_step

    def places(self, node: Node) -> frozenset[str]:
        return self.shape(node) & PLACES

    def changes(self, node: Node) -> bool:
        """Whether it varies with k."""
        return K in self.shape(node)

    def is_certainly(self, node: Node, takes: Takes) -> bool:
        return is_certainly(self.inlined(node), takes)

    def matching(self, spelled: str) -> str:
        """The name that a symbol stands for, or nothing. C₁ may be declared as C_1 or as C1, and ε as eps."""
        if spelled in self.declared or spelled in BUILT_IN:
            return spelled
        alike = [key for key in self.declared if _loosely(key) == _loosely(spelled)]
        alike = alike or [key for key in STARRED.values() if key.replace("_", "") == spelled]
        return alike[0] if len(alike) == 1 else ""

    def require_one_symbol(self, key: str, spelled: str, written: str) -> None:
        """Two symbols must not fall on one name, as ε and ϵ might, or f(π) and f(π')."""
        first_spelled, first_written = self._written_as.setdefault(key, (spelled, written))
        if first_spelled != spelled and key not in (spelled, first_spelled):
            raise InputError(
                f"{quote(first_written)} and {quote(written)} would both be {key}. "
                f"Declare them apart, as {first_spelled} and {spelled}."
            )
        if first_spelled == key:
            self._written_as[key] = spelled, written


def _loosely(spelled: str) -> str:
    parts = ["eps" if part in ("epsilon", "varepsilon") else part for part in spelled.split("_")]
    return "".join(part[3:] if part in ("vartheta", "varphi", "varrho", "varsigma") else part for part in parts)
