"""What a reader needs beside a formula: what its terms mean, and which letter was taken for what."""

from __future__ import annotations

from collections.abc import Iterable

from npgverify.claims.claim import Claim
from npgverify.language.functions import FUNCTIONS, Takes
from npgverify.language.glossary import MEANINGS
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, name
from npgverify.language.written import costs
from npgverify.report.blocks import Block, Text

_KNOWN_TO_ALL = ("e",)
_OPERATIONS = {
    "next": "next(x) is the mean of x at the next state",
    "recurrence": "recurrence(x, start, update) is the x that k updates make of the start",
}


def terms(claims: Iterable[Claim]) -> list[Block]:
    """One sentence that defines the names in these claims."""
    parts = [part for claim in claims for formula in _formulas(claim) for part in formula.walk()]
    words = dict.fromkeys(part.value for part in parts if part.op == "name")
    operations = dict.fromkeys(part.op for part in parts)
    defined = [(name(word), MEANINGS[word]) for word in words if word in MEANINGS and word not in _KNOWN_TO_ALL]
    defined += [(_call(word), FUNCTIONS[word].meaning) for word in operations if word in FUNCTIONS]
    clauses: list[list[str | Node]] = [[node, f" is {meaning}"] for node, meaning in defined]
    written = [f"{to_text(node)} is {meaning}" for node, meaning in defined]
    written += [_OPERATIONS[word] for word in operations if word in _OPERATIONS]
    clauses += [[_OPERATIONS["recurrence"]]] * ("recurrence" in operations)
    if not clauses:
        return []
    typeset = [piece for clause in clauses for piece in ("; ", *clause)][1:]
    return [Text(f"Here {'; '.join(written)}.", ["Here ", *typeset, "."])]


def _formulas(claim: Claim) -> list[Node]:
    of_the_run = claim.algorithm.formulas if claim.needs_run else []
    return [claim.statement, *claim.given, *claim.all_assumed, *claim.let.values(), *of_the_run]


def _call(word: str) -> Node:
    """The function, with the letters that its meaning speaks of."""
    kinds = {Takes.POLICY: (Kind.POLICY, "sa"), Takes.DISTRIBUTION: (Kind.DISTRIBUTION, "s")}
    arguments = [
        Node("table", value=Parameter(letter, *kinds[takes])) if takes in kinds else name(letter)
        for letter, takes in FUNCTIONS[word].arguments.items()
    ]
    return Node(word, tuple(arguments))


def letters(claim: Claim) -> list[Text]:
    """A passage for a report leaves out what the user typed."""
    taken = [f"{written} as {meaning}" for written, meaning in claim.letters.items()]
    sentences = [Text(f"Read {'; '.join(taken)}.", is_for_the_user=True)] if taken else []
    if claim.letters.get(costs.EACH_VALUE) == costs.IN_COSTS:
        sentences.append(Text("The bound was stated for costs. With the reward 1 − cost, its value is H − V here."))
    return sentences
