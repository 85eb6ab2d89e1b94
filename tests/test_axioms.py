"""Each axiom is put to `check` and `falsify`, which share no code with the kernel beyond the parser."""

import pytest

import npgverify as npg
from npgverify import MDP, Claim
from npgverify.kernel.axioms import AXIOMS

MODELS = {
    "ties": MDP([[1, 1, 0], ["1/2", "1/2", "1/2"]], [[[1, 0], [1, 0], [0, 1]], [[0, 1]] * 3], "1/2"),
    "one action": MDP([[1], [0]], [[[0, 1]], [["1/3", "2/3"]]], "3/4"),
    "copies": MDP([[1, 0], [0, "1/2"]], [[[0, 1], [1, 0]], [["1/2", "1/2"], [0, 1]]], "1/2", copies=[[2, 3], [1, 4]]),
    "unavailable": MDP([[1, 0], [0, 0]], [[[0, 1], [1, 0]], [[1, 0], [0, 1]]], "2/3", copies=[[1, 1], [1, 0]]),
    "zeros": MDP([[0, 1], [1, 0]], [[[1, 0], [0, 1]], [[0, 1], [0, 1]]], "9/10", rho=[0, 1]),
}
# Policies with zeros, and scores with ties.
TABLES = [
    {"p": "greedy(-reward)", "mu": "rho", "W": "V_star^2 - 1", "U": "reward"},
    {"p": "1/sum_a(1)", "mu": "1/S", "W": "-rho", "U": "3*regret"},
]
NUMBERS = [{"x": 0, "y": 2}, {"x": "-3/2", "y": 0}, {"x": 1, "y": "1/2"}, {"x": "7/3", "y": 3}]
# Balls cannot show that two irrational numbers are equal. These are tried to 30 digits.
IRRATIONAL = {"logarithm", "power", "soft value", "soft optimum"}
SPOILED = {
    "tangent": ("1 + x", "1 + 2*x"),
    "floor": ("+ 1", "+ 1/2"),
    "rewards": ("<= 1", "<= 1/2"),
    "start": ("== 1", "== 2"),
    "transitions": ("== 1", "== 2"),
    "projection is a policy": ("== 1", "== 2"),
}


def claim_of(title, *, spoiled=False):
    statement, params, given = AXIOMS[title]
    if spoiled:
        statement = statement.replace(*SPOILED.get(title, ("==", "== 1/1000 +")))
    elif title in IRRATIONAL:
        statement = "abs({} - ({})) <= 1e-30".format(*statement.split("=="))
    return Claim(statement, given, params=params)


def verdicts(claim):
    models = MODELS.values() if claim.needs_mdp else [None]
    settings = [{"tau": "1/2", **one} for one in TABLES] if claim.needs_mdp else [{"n": 2, **one} for one in NUMBERS]
    for values in settings:
        own = {name: value for name, value in values.items() if name in claim.free}
        yield from (npg.check(claim, model, 0, parameters=own).verdict for model in models)


@pytest.mark.parametrize("title", AXIOMS)
def test_an_axiom_holds_and_a_spoiled_one_does_not(title):
    found = set(verdicts(claim_of(title)))
    assert "holds" in found and found <= {"holds", "not-applicable"}
    assert "refuted" in verdicts(claim_of(title, spoiled=True))
    assert npg.falsify(claim_of(title), instances=200, budget=2).verdict == "not-refuted"


@pytest.mark.parametrize("title", [title for title, axiom in AXIOMS.items() if axiom.given != "0 == 0"])
def test_an_axiom_needs_its_hypothesis(title):
    """Without it, the axiom is false somewhere, or has no value there."""
    bare = claim_of(title).replace(given=[])
    if title == "least regret":
        assert npg.check(bare, MODELS["one action"]).verdict == "not-applicable"
        return
    bad = {"x": -1 if title in ("logarithm", "power") else 0, "y": -1, "n": -1, "tau": 0, "U": "5*reward"}
    values = {name: value for name, value in bad.items() if name in bare.free}
    verdict = npg.check(bare, MODELS["ties"] if bare.needs_mdp else None, 0, parameters=values)
    assert verdict.verdict in ("refuted", "not-applicable")
