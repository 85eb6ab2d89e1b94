"""A displayed formula often has more than its statement: 'for all s', 'whenever k ≥ 1', or 'P ⟹ Q'."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from npgverify.language.expansion import in_primitives
from npgverify.language.tree import CONDITIONS, RELATIONS, Node, conjuncts, free_names, joined
from npgverify.language.vocabulary import ALONG_THE_RUN
from npgverify.language.written.commands import BREAK, CONDITION, DOTS, NEW_LINE, TIMES
from npgverify.language.written.grammar import Grammar
from npgverify.language.written.names import ANY_POLICY
from npgverify.language.written.page import Page
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Chain, Number, Symbol, Tree
from npgverify.language.written.words import ITERATION_LETTERS

IMPLIES = "⟹"
_SEPARATORS = (",", ";", ":", BREAK, NEW_LINE, "∀", CONDITION, IMPLIES)
_OF_A_DOMAIN = frozenset({"s", "a", "'", "∈", "S", "A", "N", "R", "×", ",", "(", ")", "and", "rho", "Delta", "Pi"})
_POSITIVE_INTEGERS = ("N+", "N*", "N⋆", "Z+", "N>0", "N>=1", "Z>0")


class Clause(NamedTuple):
    tree: Tree
    before: frozenset[str]
    """The separators and words that lead to it."""
    is_a_premise: bool


class Clauses(NamedTuple):
    relations: list[Clause]
    quantifiers: list[int]
    """Where 'for all s' and its like stand. They say what a claim means anyway."""


def clauses_of(page: Page) -> Clauses:
    grammar = Grammar(page, 0, len(page.tokens))
    stretches = _stretches(page)
    if len(stretches) <= 1:
        stretch = stretches[0] if stretches else (0, len(page.tokens))
        return Clauses([Clause(grammar.whole(*stretch), frozenset(), False)], [])
    found = Clauses([], [])
    end_of_last = 0
    while stretches:
        first, last = stretches.pop(0)
        before = frozenset(token.text for token in page.tokens[end_of_last:first])
        if _is_a_domain(page, first, last) and ("∀" in before or found.quantifiers or _has(page, first, last, "∈")):
            found.quantifiers.append(first)
        elif _is_from_one(page, first, last):
            ends = [grammar.whole(first, first + 1), Number(first, last, Fraction(1))]
            found.relations.append(Clause(Chain(first, last, [">="], ends), before | {"∀"}, False))
        else:
            tree = grammar.whole(first, last)
            if length := _enumeration(page, first, last, stretches):
                tree = Chain(first, last, [">="], tree.sides)  # type: ignore[attr-defined]
                last = stretches[length - 1][1]
                del stretches[:length]
            following = page.tokens[last : stretches[0][0]] if stretches else []
            found.relations.append(Clause(tree, before, any(token.text == IMPLIES for token in following)))
        end_of_last = last
    return found


def definitions_in(page: Page) -> dict[str, tuple[Symbol, int]]:
    """Those of 'where C = … and D := …': each one's symbol and end, by its name."""
    start = next((place for place, token in enumerate(page.tokens) if "where" in token.written.lower()), None)
    if start is None or page.tokens[start].text != CONDITION or start not in page.outermost(0, len(page.tokens)):
        return {}
    found = {}
    for first, last in page.split(start + 1, len(page.tokens), (*_SEPARATORS, "and")):
        sides = page.split(first, last, ("==", ":="))
        symbol = Grammar(page, first, last).whole(*sides[0]) if len(sides) == 2 else None
        if isinstance(symbol, Symbol) and all(script.spelling for script in symbol.scripts):
            found[symbol.spelled(symbol.scripts)] = symbol, last
    return found


def _stretches(page: Page) -> list[tuple[int, int]]:
    stretches = []
    for first, last in page.split(0, len(page.tokens), _SEPARATORS):
        start, *rest = page.split(first, last, ["and"])
        if rest and _is_a_domain(page, *start):  # for all s and k ≥ 1
            stretches.append(start)
            first = rest[0][0]
        stretches.append((first, last))
    return [(first, last) for first, last in stretches if first < last]


def _has(page: Page, first: int, last: int, sign: str) -> bool:
    return any(token.text == sign for token in page.tokens[first:last])


def _is_a_domain(page: Page, first: int, last: int) -> bool:
    """Such as 's ∈ 𝒮', '(s, a)', 'k ∈ ℕ' or a parameter's name."""
    own = {*page.declared, *ITERATION_LETTERS, *(["pi"] if ANY_POLICY in page.declared else [])}
    texts = ["×" if token.written in TIMES else token.text for token in page.tokens[first:last]]
    if _set_of_steps(page, first, last) == "N0":
        return True
    has_an_interval = "∈" in texts and texts[texts.index("∈") + 1 :][:1] == ["("]
    is_for_integers = "N" in texts and texts[0] not in ITERATION_LETTERS
    return bool(texts) and set(texts) <= _OF_A_DOMAIN | own and not (has_an_interval or is_for_integers)


def _set_of_steps(page: Page, first: int, last: int) -> str:
    """The set of 'k ∈ ℕ₀', without the marks of its scripts."""
    if page.token(first).text not in ITERATION_LETTERS or page.token(first + 1).text != "∈":
        return ""
    return "".join(token.text for token in page.tokens[first + 2 : last] if token.text not in ("_", "^", "{", "}"))


def _is_from_one(page: Page, first: int, last: int) -> bool:
    """k ∈ ℕ⁺, or k ∈ [K] for any K."""
    steps = _set_of_steps(page, first, last)
    return steps in _POSITIVE_INTEGERS or (steps[::2] == "[]" and _is_any_length(page, steps[1]))


def _is_any_length(page: Page, letter: str) -> bool:
    """Whether it is the length of the run, of which nothing else is said."""
    return (
        letter in ("T", "K", "N")
        and letter not in page.declared
        and [token.text for token in page.tokens].count(letter) == 1
    )


def _enumeration(page: Page, first: int, last: int, later: list[tuple[int, int]]) -> int:
    """How many more stretches 'k = 1, 2, …' takes up, if it begins here."""
    start = [token.text for token in page.tokens[first:last]]
    if len(start) != 3 or start[0] not in ITERATION_LETTERS or start[1] != "==" or not start[2].isdigit():
        return 0
    for count, (begin, end) in enumerate(later[:4], 1):
        item = [token.text for token in page.tokens[begin:end]]
        if item == [DOTS]:
            ends = [page.tokens[begin].text for begin, end in later[count : count + 1] if end == begin + 1]
            return count + (bool(ends) and _is_any_length(page, ends[0]))
        if item != [str(int(start[2][:9]) + count)]:
            break
    return 0


def statement_and_hypotheses(scope: Scope, clauses: Clauses) -> tuple[Node, list[Node]]:
    relations = clauses.relations
    if not relations:
        scope.page.fail("This has no relation. Write one such as 'gap <= H/k'.", 0)
    nodes = {clause: scope.node(clause.tree) for clause in relations}
    if len(relations) == 1:
        return nodes[relations[0]], []
    for clause, node in nodes.items():
        if node.op not in CONDITIONS:
            advice = "For every policy π, declare --param pi:policy." if "∀" in clause.before else "Leave out a label."
            scope.fail(f"{scope.quoted(clause.tree)} is no relation. {advice}", clause.tree)
    stated = _stated(scope, nodes)
    hypotheses = [clause for clause in relations if clause not in stated]
    if len(stated) > 1 and hypotheses:
        scope.fail("This condition may be for one line or for all. Check each line by itself.", hypotheses[0].tree)
    for clause in hypotheses:
        _require_plain_hypothesis(scope, clause, nodes[clause], clauses)
    return joined("and", [nodes[clause] for clause in stated]), [nodes[clause] for clause in hypotheses]


def _require_plain_hypothesis(scope: Scope, clause: Clause, node: Node, clauses: Clauses) -> None:
    page = scope.page
    has_a_step = "eta_k" in free_names(scope.names.inlined(node))
    if has_a_step and any(part.op == "==" for part in conjuncts(node)):
        scope.fail("This says which step is taken. Give it with --step, as a formula in k.", clause.tree)
    is_quantified = any(_belongs_to(page, place, clause, clauses.relations) for place in clauses.quantifiers)
    if is_quantified and scope.names.shape(node) and (has_a_step or not _is_about_numbers(scope, node)):
        scope.two_readings(clause.tree, "--given, at each point by itself", "--assume, at all points at once")
    listed = clause.tree.first - 2
    if clause.before == {","} and listed in clauses.quantifiers and page.tokens[listed].text not in ("s", "a"):
        letter = page.tokens[listed].written
        condition = page.shown(clause.tree)
        scope.two_readings(
            clause.tree, f"the same condition on {letter}, and {condition}", f"every {letter}, and {condition}"
        )


def _belongs_to(page: Page, quantifier: int, clause: Clause, relations: list[Clause]) -> bool:
    """Whether no other relation stands between them."""
    low, high = sorted((quantifier, clause.tree.first))
    return not any(low < other.tree.first < high for other in relations)


def _stated(scope: Scope, nodes: dict[Clause, Node]) -> list[Clause]:
    candidates = [one for one in nodes if not one.is_a_premise and not one.before & {"∀", CONDITION}]
    premises = [one for one in nodes if one.is_a_premise]
    if len(premises) > 1 or not candidates:
        scope.page.fail("Cannot tell which relation is claimed. Give the hypotheses with --given.", 0)
    if len(candidates) > 1:
        # After a comma, k ≥ 1 is a hypothesis.
        about_the_run = [one for one in candidates if not _is_about_numbers(scope, nodes[one])]
        candidates = about_the_run or candidates
    if not all(NEW_LINE in one.before for one in candidates[1:]):
        first, second = (scope.page.shown(one.tree) for one in candidates[:2])
        scope.two_readings(candidates[1].tree, f"{first[:30]} and {second}", f"{first[:30]}, with --given {second}")
    return candidates


def _is_about_numbers(scope: Scope, node: Node) -> bool:
    """Whether it speaks only of k, parameters and constants of the model."""
    inlined = in_primitives(scope.names.inlined(node))
    has_a_table = any(part.op == "table" for part in inlined.walk())
    of_the_run = free_names(inlined) & ALONG_THE_RUN - {"eta_k"}
    return node.op in (*RELATIONS, "and") and not (has_a_table or of_the_run or scope.names.places(node))
