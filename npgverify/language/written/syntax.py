"""What stands on the page, before anything is known of what its letters mean."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from npgverify.language.tokens import Token

BESIDE = " "
"""The operator of a product that has no sign."""


@dataclass(eq=False)
class Tree:
    first: int
    last: int
    """It covers the tokens from `first`, up to but without `last`."""


@dataclass(eq=False)
class Number(Tree):
    value: Fraction


@dataclass(eq=False)
class Mark(Tree):
    """A sign that stands where a formula might: the dot of π(·|s), ∞, ⊤, or the + of [x]₊."""

    sign: str


@dataclass(eq=False)
class Script:
    mark: Token
    parts: list[Tree]
    spelling: str
    """As part of a name, such as 'max' or 'pi_prime'. Empty if it has an operator."""
    brackets: str
    """Those that open it: '{(' for ^{(k)}, and nothing for ^k."""
    last: int

    @property
    def is_raised(self) -> bool:
        return self.mark.text == "^"


@dataclass(eq=False)
class Symbol(Tree):
    """A name with all that is attached to it, such as the whole of Q̂_τ^{(k)}(s, a)."""

    head: Token
    accents: list[str] = field(default_factory=list)
    scripts: list[Script] = field(default_factory=list)
    primes: int = 0
    has_star: bool = False
    arguments: list[Tree] = field(default_factory=list)

    @property
    def is_bare(self) -> bool:
        return not (self.accents or self.scripts or self.primes or self.has_star or self.arguments)

    @property
    def subscripts(self) -> list[Script]:
        return [script for script in self.scripts if not script.is_raised]

    @property
    def superscripts(self) -> list[Script]:
        return [script for script in self.scripts if script.is_raised]

    def spelled(self, scripts: list[Script]) -> str:
        """As a name that can be declared, with those of its scripts: D₀* is D_0_star."""
        ending = ["prime"] * self.primes + ["star"] * self.has_star
        return "_".join([self.head.text, *self.accents, *(script.spelling for script in scripts), *ending])


@dataclass(eq=False)
class Operation(Tree):
    """An operator, or one of the functions that no user's name can hide."""

    op: str
    args: list[Tree]


@dataclass(eq=False)
class Chain(Tree):
    """a ≤ b ≤ c."""

    signs: list[str]
    sides: list[Tree]


@dataclass(eq=False)
class Bracket(Tree):
    opening: str
    """A bracket, a bar, or a double bar."""
    parts: list[Tree]


@dataclass(eq=False)
class Scripted(Tree):
    """Anything but a name, with a superscript or a subscript."""

    base: Tree
    script: Script


@dataclass(eq=False)
class Indexed(Tree):
    """x[i]."""

    base: Tree
    index: Tree


@dataclass(eq=False)
class Evaluated(Tree):
    """(V* - V)(ρ)."""

    base: Tree
    arguments: list[Tree]


@dataclass(eq=False)
class Places:
    """The range of a letter over the states or the actions."""

    letter: str
    axis: str
    weight: Tree | None = None
    """What the letter is drawn from, in an expectation."""


@dataclass(eq=False)
class Steps:
    """The range of a counter. Each end is moved by a whole number, since it may be left out."""

    letter: str
    low: Tree | None
    high: Tree
    above_low: int = 0
    below_high: int = 0


@dataclass(eq=False)
class Reduction(Tree):
    op: str
    """'sum', 'prod', 'max', 'min', 'mean' or 'all'."""
    ranges: list[Places | Steps]
    body: Tree


def bare_name(tree: Tree) -> str:
    """The name, if the tree is nothing more. Else empty."""
    return tree.head.text if isinstance(tree, Symbol) and tree.is_bare else ""


def letter_of(tree: Tree) -> str:
    """How a bound letter such as s, s' or s₀ is spelled. Empty for anything longer."""
    if not isinstance(tree, Symbol) or tree.arguments or tree.has_star:
        return ""
    if not all(script.spelling and (script.spelling == "plus") == script.is_raised for script in tree.scripts):
        return ""
    return tree.spelled(tree.scripts)


def factors_of(tree: Tree) -> list[Tree]:
    if isinstance(tree, Operation) and tree.op in ("*", BESIDE):
        return [*factors_of(tree.args[0]), tree.args[1]]
    return [tree]
