"""Text is read as it was meant, or refused."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy

import npgverify as npg
from npgverify import Claim, InputError, Notice
from npgverify.language.formula import read_alone
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.tree import Node


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("V* - V", "V_star - V"),
        ("V*-V", "V_star - V"),
        ("V∗ − V", "V_star - V"),
        ("V ∗ − V", "V_star - V"),
        ("V^* - V", "V_star - V"),
        ("V^{*} + V_* + V⋆ + V^⋆", "V_star + V_star + V_star + V_star"),
        ("|V* - V| + |V - V*| - 1", "abs(V_star - V) + abs(V - V_star) - 1"),
        ("Q* - gamma*next(V*)", "Q_star - gamma*next(V_star)"),
        ("V*+log(A) + Q*-V*", "V_star + log(A) + Q_star - V_star"),
        ("V *-V", "V_star - V"),
        ("(1 - gamma)^-1/(k + 1) + pi**(1 - gamma)", "(1 - gamma)^(-1)/(k + 1) + pi^(1 - gamma)"),
        ("Q* + 1", "Q_star + 1"),
        ("π* * log(π*/π)", "pi_star*log(pi_star/pi)"),
        ("max(d*, V*)^2 + V*^2", "max(d_star, V_star)^2 + V_star^2"),
        ("V*gamma + V*(1 - gamma) + V * H", "V*gamma + V*(1 - gamma) + V*H"),
        ("V * -gamma + k*-log(gamma) + pi*-log(pi)", "V*(-gamma) + k*(-log(gamma)) + pi*(-log(pi))"),
        ("|pi*|Q||", "abs(pi*abs(Q))"),
        ("||V| - |Q||", "abs(abs(V) - abs(Q))"),
        ("V**2 + pi**alpha + (V)^k + A^k", "V^2 + pi^alpha + (V)^k + A^k"),
        ("gamma^gap[k-1] + gap[k-1]^2 + (gap^2)[k-1]", "gamma^(gap[k - 1]) + gap[k - 1]^2 + (gap^2)[k - 1]"),
        ("H^2/2 + k⁻¹/2 + 10^-3*k + e^(-k)*H", "H^2/2 + k^(-1)/2 + 10^(-3)*k + e^(-k)*H"),
        ("2^-k*H + k^-2/H + gap^n + gap^(2^k) + d*(V)", "2^(-k)*H + k^(-2)/H + gap^n + gap^(2^k) + d*V"),
        ("V*(rho) + V^*(rho)", "sum_s(rho*V_star) + sum_s(rho*V_star)"),
        ("gap²[k-1] + V^π + A^{π*} + A*", "(gap^2)[k - 1] + V + Adv_star + Adv_star"),
        ("||A|| + d^{log(Q)} + 2^{k}^2", "A + d^log(Q) + 2^(k^2)"),
        ("10e10000 + 0.01e-10000", "10e10000 + 0.01e-10000"),
    ],
)
def test_text_is_read_as_people_mean_it(text, reading):
    assert to_text(read_alone(text)) == reading and read_alone(reading) == read_alone(text) == parse(reading)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("V*-gamma", ["V_star - ", "V*(-"]),
        ("V*-log(A)/k", ["V_star - ", "V*(-"]),
        ("V ∗ −V", ["V_star - ", "V*(-"]),
        ("Q ∗ −H", ["Q_star - ", "Q*(-"]),
        ("V *-H", ["V_star - ", "V*(-"]),
        ("V*(0)", ["'V_star'", "V*0"]),
        ("sum(j, 0, k, V^j)", ["V[j]", "(V)^j"]),
        ("V^(2*k)", ["V[2*k]"]),
        ("k^-1/2", ["k^(-1/"]),
        ("k^-2/3", ["k^(-2/", "k^(-2)/"]),
        ("2^-eta*k", ["2^(-eta*", "2^(-eta)*"]),
        ("gap^(k+1)", ["gap[k + 1]", "(gap)^(k + 1)"]),
        ("sum(n, 0, k, V^n)", ["V[n]"]),
        ("reward^π", ["sum_a(pi*reward)"]),
        ("V*(d_star)", ["sum_s(d_star*V_star)", "V*d_star"]),
        ("Q*(x, y)", ["'Q_star'"]),
        ("V * - gamma", ["V_star - ", "V*(-"]),
        ("gap* - H", ["gap_star - ", "gap*(-"]),
        ("A* - Adv", ["Adv_star - ", "A*(-"]),
        ("sum_a(π* log(π*/π))", ["pi_star*", "'pi*"]),
        ("sum_a(pi**Q)", ["pi_star*Q", "pi^Q"]),
        ("gap^2[k-1]", ["(gap^2)[k - 1]", "gap^(2[k - 1])"]),
        ("gap^-eta[0]", ["(gap^(-eta))[0]"]),
        ("V^(k+1)", ["V[k + 1]", "(V)^(k + 1)"]),
        ("k^1/2", ["k^(1/", "k^(1)/"]),
        ("e^-eta*k", ["e^(-eta*", "e^(-eta)*"]),
        ("||V* - V||", ["max_s(abs(V_star - V))"]),
    ],
)
def test_text_with_two_readings_is_refused_with_both(text, readings):
    with pytest.raises(InputError, match="two readings") as refusal:
        Claim(f"{text} <= 1")
    assert all(reading in str(refusal.value) for reading in readings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("recurrence(x, 1, x + x[0]) == k + 1", "current step only"),
        ("recurrence(x, 1, (x*gap)[k-1]) > 0", "current step only"),
        ("recurrence(x, 1, recurrence(y, 0, y + x)) > 0", "current step only"),
        ("recurrence(x, reward, next(x)) > 0", "neither the action"),
        ("recurrence(x, 0, max_s(x) + Q) > 0", "free of the action"),
        ("next(V) <= max_n(V)", "varies with the next state"),
        ("next(V) <= max_n(if(P > 0, V, 0))", "two readings"),
        ("rho[0] == 1", "does not change with k"),
        ("gap <= H[1 + k]", "does not change with k"),
        ("gap <= c[k]", "does not change with k"),
        ("eta[k] > 0", "eta_k"),
        ("sum(①, 0, k, ①) <= 0", "cannot be a name"),
        ("min(k, 1,000) > 0", "comma"),
        ("gap <= exp(1e11*log(2))", "beyond"),
        ("gap <= e^(sqrt(1e30))", "beyond"),
        ("gap <= C", "for every"),
    ],
)
def test_what_has_no_meaning_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Claim(text, params="c")


def test_the_limit_on_constants_sees_through_definitions():
    with pytest.raises(InputError, match="beyond"):
        Claim("gap <= big^big", let={"big": "1e100"})


@pytest.mark.parametrize("text", ["1e-400", "1e400", "1.00000000000000000000000001"])
def test_sympy_floats_keep_their_digits(text):
    claim = Claim(sympy.Symbol("x") * sympy.Float(text) > 0, parameters={"x": 1})
    assert npg.check(claim).verdict == "holds"
    assert claim.to_sympy().lhs == sympy.Symbol("x") * sympy.Rational(text)


def test_mpmath_numbers_are_not_cut_to_floats():
    assert (
        npg.check("x > 0 and y > 1e399", let={"x": mpmath.mpf("1e-400"), "y": mpmath.mpf("1e400")}).verdict == "holds"
    )


def test_ranges_that_run_backwards_keep_their_meaning_both_ways():
    j, k = sympy.symbols("j k")
    assert npg.check(sympy.Eq(sympy.Sum(j, (j, 3, k)), k * (k + 1) / 2 - 3), steps=6).verdict == "holds"
    assert npg.check(sympy.Eq(sympy.Product(2, (j, 4, k)), 2 ** (k - 3)), steps=6).verdict == "holds"
    assert Claim("sum(j, 3, k, j) >= 0").to_sympy().subs(k, 0).doit() is sympy.true


@pytest.mark.parametrize("symbol", [sympy.Symbol("gap + 1"), sympy.Symbol("2"), sympy.Dummy("gap")])
def test_a_symbol_is_one_name(symbol):
    with pytest.raises(InputError, match="Symbol"):
        Claim(2 * symbol <= sympy.Symbol("H"))


@pytest.mark.parametrize("name", ["x", "k"])
def test_a_sympy_assumption_is_not_dropped_in_silence(name):
    with pytest.warns(Notice, match="no hypothesis"):
        Claim(sympy.Symbol(name, positive=True) * sympy.Symbol("gap") >= 0, params="x")


@pytest.mark.parametrize(("function", "count"), [("at", 1), ("at", 3), ("recurrence", 3), ("all", 2)])
def test_a_sympy_function_with_wrong_arguments_is_refused(function, count):
    with pytest.raises(InputError):
        Claim(sympy.Function(function)(*[1] * count) <= sympy.Symbol("gap"))


def test_a_definition_does_not_hide_a_meaningless_index():
    with pytest.raises(InputError, match="does not change with k"):
        Claim("r[0] == r[1]", let={"r": "rho"})
    assert npg.check("V_star[k] - V[k] >= 0", "fork", 3).verdict == "holds"


def test_a_long_mpmath_number_keeps_its_digits_at_any_precision():
    with mpmath.workdps(50):
        near_one = 1 + mpmath.mpf(10) ** -40
    assert npg.check("1 + 0.9e-40 < x < 1 + 1.1e-40", parameters={"x": near_one}).verdict == "holds"


@pytest.mark.parametrize(
    ("statement", "options"),
    [
        ("x > 1", {"parameters": {"x": 1 + 2**-52}}),
        ("x > 1", {"let": {"x": 1 + 2**-52}}),
        (sympy.Symbol("gap") * (1 + 2**-52) > 1, {}),
    ],
)
def test_a_float_that_is_moved_gets_a_notice(statement, options):
    with pytest.warns(Notice, match="is read as 1"):
        Claim(statement, **options)


@pytest.mark.parametrize("claim", ["gap <= W", "exact-rate"])
@pytest.mark.parametrize(
    ("flag", "text", "cause"),
    [("--set", "eta=max_s(max_a(max_n(P*V)))", "two readings"), ("--step", "eta[k]", "does not change with k")],
)
def test_values_and_steps_are_read_as_strictly_as_statements(cli, claim, flag, text, cause):
    result = cli("check", claim, "--mdp", "fork", "--let", "W=H", flag, text)
    assert result.status == 2 and cause in result.err


def test_numpy_scalars():
    assert npg.check("x == 9/10", parameters={"x": np.array(0.9)}).verdict == "holds"
    with pytest.raises(InputError, match="must be a number"):
        Claim("x > 0", parameters={"x": np.timedelta64(1, "ns")})


def test_every_small_product_with_a_power_is_printed_with_one_reading():
    names = list(map(parse, ["V", "pi", "d", "rho", "gap", "reward", "e", "x", "2"]))
    exponents = map(parse, ["0", "1", "k", "n", "k + 1", "pi", "-2", "-eta"])
    for other, base, exponent, op in itertools.product(names, names, exponents, "*/"):
        power = Node("^", (base, exponent))
        for tree in (Node(op, (other, power)), Node(op, (power, other))):
            assert read_alone(to_text(tree)) == parse(to_text(tree)) == tree
