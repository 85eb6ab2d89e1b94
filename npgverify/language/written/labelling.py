"""Sorts the labels that papers hang on V, Q, A, d and π: a policy, an iteration, a start, a temperature, places."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from npgverify.language.functions import Takes
from npgverify.language.tree import Node, free_names, name, number
from npgverify.language.written import labels, powers
from npgverify.language.written.labels import Label, label_of
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Script, Symbol, Tree, bare_name
from npgverify.language.written.words import STARTS

FAMILY = {"V": "V", "Q": "Q", "Adv": "Adv", "d": "d", "pi": "pi", "A": "Adv", "v": "V", "q": "Q", "J": "V", "eta": "V"}
ALWAYS = ("V", "Q", "Adv", "d", "pi")
"""The other letters are these quantities only if their labels show it."""


@dataclass
class Labels:
    policy: Node | None = None
    iteration: Node | None = None
    start: Node | None = None
    temperature: Node | None = None
    places: list[Tree] = field(default_factory=list)
    exponents: list[Script] = field(default_factory=list)
    has_policy_as_argument: bool = False


class NoQuantity(Exception):
    """The symbol is something else, such as V_max."""


class Labelled:
    def __init__(self, scope: Scope, symbol: Symbol) -> None:
        self.scope = scope
        self.symbol = symbol
        self.head = symbol.head.text
        self.family = FAMILY[self.head]
        self.labels = Labels()
        self._read_accents()
        for script in symbol.subscripts:
            for part in script.parts:
                self._take(part, is_a_script=True)
        labels.require_places_last(scope, symbol)
        for argument in symbol.arguments:
            self._take_argument(argument)
        for script in symbol.superscripts:
            self._take_superscript(script)

    def _read_accents(self) -> None:
        """Ṽ is the soft value in a formula that has a τ."""
        if not self.symbol.accents:
            return
        has_tau = any(token.text == "tau" for token in self.scope.page.tokens)
        if self.symbol.accents != ["tilde"] or self.head not in ("V", "Q") or not has_tau:
            raise NoQuantity
        self._is_soft()

    def _is_soft(self) -> None:
        self.labels.temperature = self.scope.named("tau", self.symbol)

    def set(self, key: str, node: Node) -> None:
        if getattr(self.labels, key) not in (None, node):
            self.scope.fail(f"{self.scope.quoted(self.symbol)} has more than one {key}.", self.symbol)
        setattr(self.labels, key, node)

    def _take(self, tree: Tree, *, is_a_script: bool) -> None:
        scope = self.scope
        if self.head in ALWAYS:
            labels.presume(scope, tree)
        label = label_of(scope, tree, is_a_script=is_a_script)
        if label is Label.PLACE and not (is_a_script and self.family == "d"):
            self.labels.places.append(tree)
        elif label is Label.PLACE:
            scope.fail("d_s starts from one state. Declare mu:distribution, and write d_mu for every start.", tree)
        elif label is Label.TEMPERATURE and is_a_script and self.family not in ("Adv", "d"):
            self.set("temperature", scope.named("tau", tree))
        elif label is Label.ITERATION and is_a_script:
            self.set("iteration", scope.node(tree))
        elif label is Label.START and self.family in ("V", "d"):
            self.set("start", scope.node(tree))
        elif label is Label.POLICY and (self.family != "pi" or _is_theta(tree)):
            self.set("policy", self._policy_of(tree))
        elif bare_name(tree) in STARTS and self.family in ("V", "d"):
            advice = f"Declare it with --param {bare_name(tree)}:distribution."
            scope.fail(
                f"{scope.quoted(tree)} is one number, and here a distribution over states is needed. {advice}", tree
            )
        else:
            raise NoQuantity

    def _policy_of(self, tree: Tree) -> Node:
        if isinstance(tree, Symbol) and _is_theta(tree) and "theta" not in self.scope.names.declared:
            self.scope.took("θ", "the parameters of the policy π, so that π_θ is π")
            tree = replace(tree, head=tree.head._replace(text="pi"))
        node = self.scope.node(tree)
        if node == name("pi") and isinstance(tree, Symbol) and tree.is_bare:
            self.scope.took("π", "the iterate π_k (for every policy, declare --param pi:policy)")
        return node

    def _take_argument(self, tree: Tree) -> None:
        if self.head == "pi" and not self.scope.is_place(tree):
            self.scope.fail("π takes an action and a state, as in π(a|s). Write * for a product.", tree)
        if self.head == "eta" and label_of(self.scope, tree, is_a_script=False) is not Label.POLICY:
            raise NoQuantity
        before = self.labels.policy
        try:
            self._take(tree, is_a_script=False)
        except NoQuantity:
            if self.head not in ALWAYS:
                raise
            self.scope.fail(f"{self.scope.quoted(tree)} is no state, action, distribution or policy.", tree)
        self.labels.has_policy_as_argument |= self.labels.policy is not before

    def _take_superscript(self, script: Script) -> None:
        if script.spelling == "soft" and "soft" not in self.scope.names.declared:
            self._is_soft()
        elif len(script.parts) == 1 and self._is_an_exponent(script):
            self.labels.exponents.append(script)
        else:
            for part in script.parts:
                self._take(part, is_a_script=True)

    def _is_an_exponent(self, script: Script) -> bool:
        scope = self.scope
        tree = script.parts[0]
        if script.mark.written == "**":
            return True
        is_typed = powers.is_typed(scope, script)
        if self.head in ALWAYS and self.family != "pi":
            labels.presume(scope, tree)
        label = label_of(scope, tree)
        if label is Label.WORD:
            return is_typed or self.head == "A"
        if label is Label.POLICY:
            is_sure = _is_theta(tree) or scope.names.is_certainly(scope.node(tree), Takes.POLICY)
            may_be_a_policy = not is_typed and (scope.page.is_latex or isinstance(tree, Symbol))
            return self.family == "pi" or not (is_sure or may_be_a_policy)
        if label is Label.START:
            return self.family != "d" or is_typed
        if label is Label.TEMPERATURE:
            return is_typed or self.family not in ("V", "Q")
        if label is Label.PLACE or not self._is_an_iteration(script):
            self._require_plain_exponent(script)
            return True
        return False

    def _require_plain_exponent(self, script: Script) -> None:
        """On a V or an A with no other label, a superscript is as likely an iteration."""
        scope = self.scope
        found = self.labels
        if found.iteration or found.policy or self.symbol.has_star or self.head in ("v", "q", "J", "eta"):
            return
        exponent = scope.node(script.parts[0])
        counts = labels.counts_steps(scope, exponent)
        is_as_in_a_paper = scope.page.is_latex or bool(found.places) or self._has_another_letter(script)
        if self.head == "A":
            is_unclear = counts and bool(free_names(exponent))
        else:
            is_unclear = counts or (self.family in ("V", "Q") and exponent.op != "neg")
        if is_unclear and is_as_in_a_paper:
            written = scope.page.shown(script.parts[0])
            scope.two_readings(self.symbol, f"{self.head}^{{({written})}}", f"({self.head})^{{{written}}}")

    def _has_another_letter(self, script: Script) -> bool:
        """V^k is a power in a program, but no program has V^t."""
        tokens = self.scope.page.tokens[script.parts[0].first : script.last]
        return any(token.text in ("t", "T", "K") and token.text not in self.scope.names.declared for token in tokens)

    def _is_an_iteration(self, script: Script) -> bool:
        scope = self.scope
        index = scope.node(script.parts[0])
        has_one = self.labels.iteration or self.labels.policy or self.symbol.has_star
        if has_one or scope.names.places(index):
            return False
        if script.brackets in ("{(", "{[") and label_of(scope, script.parts[0]) is Label.ITERATION:
            return True
        if not labels.counts_steps(scope, index) or not (free_names(index) or index in (number(0), number(1))):
            return False
        is_evident = bool(self.labels.places or self.labels.start or self.labels.temperature)
        is_clear = not powers.is_typed(scope, script) or scope.position.is_in_a_norm or self._has_another_letter(script)
        return is_evident or (is_clear and self.head in ALWAYS)


def _is_theta(tree: Tree) -> bool:
    return isinstance(tree, Symbol) and tree.head.text == "theta"
