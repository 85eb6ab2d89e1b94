"""What the claim language cannot say of P, since it has no name for a sum over next states."""

from __future__ import annotations

from functools import cache

from npgverify.derivation.tactics.facts import conclude
from npgverify.derivation.tactics.matching import Rule
from npgverify.kernel import rules
from npgverify.kernel.algebra import negative
from npgverify.kernel.axioms import axiom
from npgverify.kernel.binders import STATES, actions, for_all, maximum, member
from npgverify.kernel.logic import at_least, implies
from npgverify.kernel.reading import A, Place, S, read
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import STATE, variable
from npgverify.language.tree import name

_NEXT = variable("?next", STATE)
_CHANCE = read(name("P"), Place({}, n=_NEXT)).value
_AVAILABLE = member(A, actions(S))


@cache
def _chances_are_not_negative() -> list[Theorem]:
    largest = maximum(_NEXT, STATES, negative(_CHANCE))
    each = rules.at_point(for_all(_NEXT, STATES, at_least(largest, negative(_CHANCE))), _NEXT)
    return [conclude([axiom("transitions"), rules.attained(largest), each], implies(_AVAILABLE, at_least(_CHANCE)))]


CHANCES = Rule(_AVAILABLE, at_least(_CHANCE), (S, A, _NEXT), _chances_are_not_negative, ((_CHANCE,),), 2)
