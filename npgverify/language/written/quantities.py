"""What V, Q, A, d and π stand for, once their labels are sorted."""

from __future__ import annotations

from npgverify.language import notation
from npgverify.language.tree import Node, name
from npgverify.language.written import costs, labels, powers
from npgverify.language.written.labelling import FAMILY, Labelled, NoQuantity
from npgverify.language.written.names import ANY_POLICY
from npgverify.language.written.scope import Notation, Scope
from npgverify.language.written.syntax import Symbol, letter_of

_OBJECTIVES = ("J", "eta")
_IN_WORDS = {
    "A": "the advantage, where it has a policy or arguments",
    "v": "the value V, where it has a policy or a star",
    "q": "the action value Q, where it has a policy or a star",
    "J": "the value: from ρ, or in a norm at each state",
    "eta": "the value from ρ, where it has a policy as its argument",
}


def quantity(scope: Scope, symbol: Symbol) -> Node | None:
    """None if the symbol is not one of these."""
    if symbol.head.text not in FAMILY or symbol.primes or symbol.head.style:
        return None
    try:
        found = _Reading(scope, symbol)
        node = found.policy() if symbol.head.text == "pi" else found.of_a_policy()
    except NoQuantity:
        return None
    return powers.raised(scope, node, found.labels.exponents, symbol)


class _Reading(Labelled):
    def _labelled_policy(self) -> Node | None:
        """The policy that the labels name, if it is not simply an iterate. That is left in `iteration`."""
        found = self.labels
        step = found.policy and labels.iteration_of(found.policy)
        if step and (step != name("k") or found.iteration is None):
            self.set("iteration", step)
        other = None if step else found.policy
        if sum(map(bool, (other, found.iteration, self.symbol.has_star))) > 1:
            self.scope.fail(f"{self.scope.quoted(self.symbol)} names more than one policy.", self.symbol)
        return name("pi_star") if self.symbol.has_star else other

    def policy(self) -> Node:
        found = self.labels
        other = self._labelled_policy()
        is_any = ANY_POLICY in self.scope.names.declared and not self.scope.is_a_rule
        if found.temperature and other == name("pi_star"):
            node = Node("soft_pi_star", (found.temperature,))
        elif other:
            node = other
        elif found.iteration is None and is_any:
            self.scope.took("π", f"every policy, called {ANY_POLICY}")
            node = name(ANY_POLICY)
        else:
            node = self._iterate()
        labels.use_places(self.scope, node, found.places, self.symbol)
        return node

    def of_a_policy(self) -> Node:
        scope = self.scope
        found = self.labels
        self._require_evidence()
        policy = self._labelled_policy()
        node = self._visitation(policy) if self.family == "d" else self._value(policy)
        labels.use_places(scope, node, found.places, self.symbol)
        if self.family == "d":
            return node
        start = found.start
        if self.head in _OBJECTIVES and not (start or found.places or scope.position.is_in_a_norm):
            start = name("rho")
        if start and found.places:
            scope.fail(f"{scope.quoted(self.symbol)} has both a start and a state.", self.symbol)
        self._note_notation(is_labelled=bool(start) or len(self.symbol.scripts) > len(found.exponents), policy=policy)
        return costs.in_convention(scope, scope.mean(start, node) if start else node, self.family)

    def _note_notation(self, *, is_labelled: bool, policy: Node | None) -> None:
        if not is_labelled or policy == name("pi_star"):
            return
        scope = self.scope
        found = self.labels
        has_subscript_and_argument = found.has_policy_as_argument and bool(self.symbol.subscripts) and self.head != "J"
        is_subscripted_j = self.head == "J" and found.policy is not None and not found.has_policy_as_argument
        if has_subscript_and_argument or (is_subscripted_j and not scope.position.is_in_a_norm):
            scope.notations.add(Notation.USUALLY_COSTS)
        scope.notations.add(Notation.OBJECTIVE if self.head == "J" else Notation.LABELLED)

    def _require_evidence(self) -> None:
        found = self.labels
        has_a_policy = found.policy or self.symbol.has_star
        if self.head == "A" and not (has_a_policy or found.places or found.iteration):
            raise NoQuantity
        has_only_a_state = len(found.places) == 1 and letter_of(found.places[0]).startswith("s")
        if self.head == "A" and has_only_a_state and not (has_a_policy or found.iteration):
            self.scope.two_readings(self.symbol, "the advantage, A(s,·)", "the actions of a state, counted by sum_a(1)")
        if self.head in ("v", "q", "J") and not has_a_policy:
            raise NoQuantity
        if self.head == "eta" and (not found.has_policy_as_argument or self.symbol.scripts or self.symbol.has_star):
            raise NoQuantity
        if self.head in _IN_WORDS:
            self.scope.took(self.head.replace("eta", "η"), _IN_WORDS[self.head])
        is_before_a_bracket = self.scope.page.token(self.symbol.last).text == "("
        if found.start and is_before_a_bracket and not (has_a_policy or found.iteration):
            written = self.scope.page.shown(self.symbol)
            self.scope.two_readings(self.symbol, f"{written} of the policy (…), named with --let", f"{written}*(…)")

    def _value(self, policy: Node | None) -> Node:
        found = self.labels
        if found.temperature:
            self.scope.took("τ", "the temperature of the entropy-regularised value")
            if self.symbol.has_star or policy == Node("soft_pi_star", (found.temperature,)):
                return Node(f"soft_{self.family}_star", (found.temperature,))
            return Node(f"soft_{self.family}", (policy or self._iterate(), found.temperature))
        if policy == name("pi_star"):
            return name(notation.STARRED[self.family])
        if policy:
            return Node(self.family, (policy,))
        return self.scope.at(name(self.family), found.iteration, self.symbol)

    def _visitation(self, policy: Node | None) -> Node:
        start = self.labels.start
        if start in (None, name("rho")):
            return self._value(policy)
        return Node("d", (policy or self._iterate(), start))

    def _iterate(self) -> Node:
        return self.scope.at(name("pi"), self.labels.iteration, self.symbol)
