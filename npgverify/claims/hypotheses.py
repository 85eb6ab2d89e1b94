"""Hypotheses, and those of them that a claim has without their being written out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from npgverify.arithmetic.axes import K
from npgverify.language.shapes import axes
from npgverify.language.steps_read import NOW, is_not_ahead, latest, on_the_way_to, steps_read, throughout
from npgverify.language.tree import Node, free_names, name, number
from npgverify.methods.algorithm import Algorithm


class Hypothesis(NamedTuple):
    plain: Node
    """In primitives."""
    written: Node


def whole_number(parameter: str) -> Node:
    return Node("==", (name(parameter), Node("floor", (name(parameter),))))


def last_step_read(nodes: Sequence[Node], rule: Algorithm | None) -> Node:
    """By these formulas in primitives, and by the run that leads to what they read."""
    steps = [step for node in nodes for step in steps_read(node)]
    if any(K in axes(node) for node in nodes):
        steps.append(NOW)
    if rule is None:
        return latest(steps)
    reached = latest(steps)
    if any("eta_k" in free_names(node) for node in nodes):
        reached = Node("+", (reached, number(1)))  # as if that step were taken
    steps += on_the_way_to(reached, [step for node in rule.plain_formulas for step in steps_read(node)])
    return latest(steps)


def up_to(last: Node, assumptions: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Each at every point up to `last`. If one looks further, as x[k+1] <= x does, those that do not go as far."""
    reads = [steps_read(plain) for plain, _ in assumptions]
    beyond = on_the_way_to(Node("+", (last, number(1))), [step for steps in reads for step in steps])
    furthest = latest([last, *beyond]) if beyond else last
    return [
        Hypothesis(throughout(plain, furthest if all(map(is_not_ahead, steps)) else last), written)
        for (plain, written), steps in zip(assumptions, reads, strict=True)
    ]
