"""What the catalogue is made of: papers, their results, and the instances that an audit tries them on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from npgverify.catalogue.sources import Source
from npgverify.claims.claim import Claim
from npgverify.mdp.model import MDP

CONSTANT = "C"
"""What each published bound calls the constant that `tighten` is asked about."""


@dataclass(frozen=True)
class Entry:
    identifier: str
    make_claim: Callable[[], Claim]
    title: str = ""
    expected: str = ""
    """What the audit's computed verdict is compared with."""
    reading: str = ""
    """How an ambiguity is read, or what a repair changes."""
    most_steps: int | None = None
    """How far the audit follows this claim, if not as far as the instance goes."""
    source: Source | None = None
    tried: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a parameter, what the audit draws it or its entries from."""
    equal_on: Sequence[str] = ()
    """The cases that the audit leaves out, and says so, since it compares equal irrational numbers there."""

    @cached_property
    def claim(self) -> Claim:
        """Its name is the ID."""
        return self.make_claim()

    @property
    def has_a_constant(self) -> bool:
        return self.source is not None and CONSTANT in self.claim.let

    @staticmethod
    def of(claim: Claim, most_steps: int | None = None) -> Entry:
        """For a claim from outside the catalogue, of which nothing is expected."""
        return Entry(claim.name, lambda: claim, most_steps=most_steps)


@dataclass(frozen=True)
class Case:
    """An input. No verdict is stored with it."""

    name: str
    mdp: MDP
    values: Mapping[str, object] = field(default_factory=dict)
    """Numbers, formulas for numbers, and nested lists. Any other parameter has its default, or is drawn from a seed."""
    steps: int = 60
    adaptive_steps: int = 8
    multiple: Fraction = Fraction(1)
    policy: Sequence[Sequence[str]] | None = None
    aimed_at: tuple[str, ...] = ()
    """The claims that this case was built against. It is preferred as their certificate."""
    seed: int = 0
    draws: int = 0
    """If not 0, defaults are ignored: parameters are drawn, up to so many times, until they meet the hypotheses."""


@dataclass(frozen=True)
class Paper:
    key: str
    citation: str
    entries: Sequence[Entry]
    cases: Callable[[], list[Case]]
    """For its audit."""
    quick_cases: Callable[[], list[Case]] = list
    """Fewer and shorter ones, for the steps of a derivation."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """Usual values of its parameters."""
    notation: str = ""
    """Defines the symbols in the titles of its entries."""
    main_result: str = ""
    """The ID that a report opens with."""
    authors: str = ""
