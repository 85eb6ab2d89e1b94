import operator

import mpmath
import pytest
import sympy
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import npgverify as npg
from npgverify import Claim, InputError
from npgverify.arithmetic.balls import Unsettled, holds, is_zero
from npgverify.arithmetic.decimals import decimal, to_mpf
from npgverify.language.parser import parse
from npgverify.language.printer import to_text

formulas = st.recursive(
    st.sampled_from(["k", "2", "0.25", "3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds(str.format, st.sampled_from(["(-{})", "({})^2", "exp({}/9)", "abs({})", "sqrt(1 + ({})^2)"]), inner)
    ),
    max_leaves=6,
)


@given(formulas)
def test_printing_keeps_the_tree(text):
    assert parse(to_text(parse(text))) == parse(text)


@given(formulas)
def test_evaluation_agrees_with_sympy(text):
    value = Claim(f"{text} < 10^9").to_sympy()
    expected = npg.formulas.evaluate(sympy.sympify(text, rational=True), k=5)
    if expected.is_finite and value is not sympy.false:
        low, high = (sympy.Rational(str(expected.evalf(30))) + sympy.Rational(side, 10**12) for side in (-1, 1))
        assert npg.check(f"{low} < {text} < {high}", steps=5, given="k == 5").verdict in ("holds", "not-applicable")
        assert npg.check(f"{text} > {high}", steps=5, given="k == 5").verdict in ("refuted", "not-applicable")


def test_pasted_notation():
    pasted = Claim("0 ≤ gap ≤ (ln(|A|)/η + H²)·λ/Δ − γ", params="λ")
    assert pasted.text == "0 <= gap <= (log(A)/eta + H^2)*lambda/Delta - gamma"


def test_sympy_claims():
    gap, k, eta, actions, horizon = sympy.symbols("gap k eta A H")
    verdict = npg.check(
        gap <= (sympy.log(actions) / eta + horizon**2) / k, "bandit", given=k >= 1, parameters={eta: "1/100"}
    )
    assert verdict.verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gap <= gama", "Did you mean 'gamma'"),
        ("gap <= (H", r"\n +\^"),
        ("gap <= H 2", r"Write \*"),
        ("gap", "no relation"),
        ("gap <= __import__('os')", "Unexpected"),
        ("gap <= H.real", "Unexpected"),
        ("gap <= 9^9^9^9", "beyond"),
        ("gap <= " + "(" * 500 + "1" + ")" * 500, "nested"),
        ("gap <= " + "1+" * 20_000 + "1", "limit"),
        ("gap <= 1e999999999", "limited"),
        ("gap <= L_k", "adaptive"),
        ("sum_s(pi) <= S", "free of the action"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_claims_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Claim(text)


@pytest.mark.parametrize("relation", ["<=", "<", ">=", ">", "==", "!="])
def test_comparisons_are_three_valued(relation):
    python = getattr(operator, {"<=": "le", "<": "lt", ">=": "ge", ">": "gt", "==": "eq", "!=": "ne"}[relation])
    for value in (-1, 0, 1):
        assert holds(relation, fmpq(value)) is holds(relation, arb(value)) is python(value, 0)
    for unknown in (arb(0, 1), arb("nan")):
        with pytest.raises(Unsettled):
            holds(relation, unknown)
    assert is_zero(fmpq(0)) and not is_zero(arb(0, 1))


def test_conversions():
    assert [to_mpf(arb(x)) for x in (0, -6, 0.5)] == [0, -6, mpmath.mpf(0.5)]
    assert [decimal(fmpq(x), 3) for x in (285, 100, 10**9)] == ["285", "100", "1e9"] and decimal(fmpq(10, 3), 1) == "3"
