"""What the catalogue is made of: papers, their results, and the instances that an audit tries them on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from npgverify.claims.claim import Claim
from npgverify.mdp.model import MDP


@dataclass(frozen=True)
class Entry:
    claim: Claim
    """Its name is its ID."""
    title: str
    expected: str
    """What the audit's computed verdict is compared with."""
    reading: str = ""
    """How an ambiguity is read, or what a repair changes."""
    most_steps: int | None = None
    """How far the audit follows this claim, if not as far as the instance goes."""


@dataclass(frozen=True)
class Case:
    """An input. No verdict is stored with it."""

    name: str
    mdp: MDP
    values: Mapping[str, object] = field(default_factory=dict)
    """Of parameters that are numbers. Tables are drawn from a seed."""
    steps: int = 60
    adaptive_steps: int = 8
    multiple: Fraction = Fraction(1)
    policy: Sequence[Sequence[str]] | None = None
    aimed_at: tuple[str, ...] = ()
    """The claims that this case was built against. It is preferred as their certificate."""
    bits: int = 128
    """A precision to start from, which saves restarts on long runs."""


@dataclass(frozen=True)
class Paper:
    key: str
    citation: str
    entries: Sequence[Entry]
    cases: Callable[[], list[Case]]
    """For its audit."""
    quick_cases: Callable[[], list[Case]]
    """Fewer and shorter ones, for the steps of a derivation."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """Usual values of its parameters."""
    notation: str = ""
    """Defines the symbols in the titles of its entries."""
    main_result: str = ""
    """The ID that a report opens with."""
