"""The hard benchmark is fair: each false claim has a counterexample in the setting that the search covers."""

from collections import Counter
from fractions import Fraction

import pytest

import npgverify as npg
from benchmarks import hard_corpus, unseen_corpus

KINDS = ("size", "flat", "constrained", "hair", "deep")
FALSE = hard_corpus.FALSE | unseen_corpus.FALSE
CASES = hard_corpus.counterexamples() | unseen_corpus.counterexamples()


def kind(name):
    return name.partition(":")[0]


def test_the_kinds_are_balanced():
    assert Counter(map(kind, FALSE)) == dict.fromkeys(KINDS, 6 + 3)
    assert set(map(kind, hard_corpus.TRUE)) == set(KINDS)
    assert CASES.keys() == FALSE.keys()


@pytest.mark.parametrize("name", FALSE)
def test_each_hard_claim_has_its_counterexample(name):
    assert npg.check(FALSE[name], **CASES[name]).verdict == "refuted"


@pytest.mark.parametrize("name", FALSE)
def test_each_counterexample_is_in_the_setting_of_the_search(name):
    mdp = CASES[name]["mdp"]
    assert all(0 <= reward <= 1 for row in mdp.rewards for reward in row)
    assert len({sum(row) for row in mdp.copies}) == 1
    assert Fraction(1, 10**6) <= mdp.gamma <= 1 - Fraction(1, 10**7)
