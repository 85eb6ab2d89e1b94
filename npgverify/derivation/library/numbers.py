"""Ranges, powers and the convexity of exp."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import cite, lemma, restated

restated("tangent")


@lemma("range length", "sum(j, m, n, 1) == n - m + 1", "m:integer n:integer", given="n >= m - 1", routine=0.5)
def _(proof: Derivation) -> None:
    counted = proof.step("k terms", "sum(j, m, m + k - 1, 1) == k", induction=0)
    proof.conclude(counted.at(k="n - m + 1"))


@lemma("first term", "sum(j, 0, k, x[j]) == x[0] + sum(j, 0, k - 1, x[j + 1])", "x[k]")
def _(proof: Derivation) -> None:
    proof.conclude(induction=0)


@lemma("tangent", "exp(x) >= exp(y)*(1 + x - y)", "x y")
def _(proof: Derivation) -> None:
    proof.conclude(cite("axiom: tangent").at(x="x - y"))


@lemma("exp is convex", "exp(t*x) <= 1 - t + t*exp(x)", "x t", given="0 <= t <= 1")
def _(proof: Derivation) -> None:
    at_x = proof.step("the tangent, at x", "exp(x) >= exp(t*x)*(1 + x - t*x)", using=cite("tangent").at(x="x", y="t*x"))
    at_0 = proof.step("the tangent, at 0", "1 >= exp(t*x)*(1 - t*x)")
    mean = proof.scalar(
        "a mean", "t u v w z", "t*u + (1 - t)*v >= t*w + (1 - t)*z", ["0 <= t <= 1", "u >= w", "v >= z"]
    )
    proof.conclude(at_x, at_0, mean.at(u="exp(x)", v=1, w="exp(t*x)*(1 + x - t*x)", z="exp(t*x)*(1 - t*x)"))


lemma("power is not negative", "x^y >= 0", "x y", given=["x >= 0", "y >= 0"], routine=1, when="x^y")
lemma("power is positive", "x^y > 0", "x y", given="x > 0", routine=1, when="x^y")
lemma("square root", "sqrt(x)^2 == x", "x", given="x >= 0", routine=1, when="sqrt(x)")(
    lambda proof: proof.step("if x is positive", "sqrt(x)^2 == x", "x > 0")
)


lemma(
    "a root is no larger", "1 <= sqrt(x) <= x", "x", given="x >= 1", routine=1.5, when="sqrt(x)", using=["square root"]
)


@lemma("power is monotone", "x^y <= z^y", "x y z", given=["0 <= x <= z", "y >= 0"])
def _(proof: Derivation) -> None:
    exponents = proof.step("the exponents", "y*log(x) <= y*log(z)", "x > 0")
    proof.step("if x is positive", "x^y <= z^y", "x > 0", using=exponents)


@lemma("power of a product", "(x*z)^y == x^y*z^y", "x y z", given=["x >= 0", "z >= 0", "y > 0"])
def _(proof: Derivation) -> None:
    positive = ["x > 0", "z > 0"]
    exponents = proof.step("the exponents", "exp(y*log(x*z)) == exp(y*log(x))*exp(y*log(z))", positive)
    usual = proof.step("if both are positive", "(x*z)^y == x^y*z^y", positive, using=exponents)
    first = proof.step("if x is 0", "(x*z)^y == x^y*z^y", "x == 0")
    proof.conclude(usual, first, proof.step("if z is 0", "(x*z)^y == x^y*z^y", "z == 0"))


@lemma("power of a power", "(x^y)^z == x^(y*z)", "x y z", given=["x >= 0", "y > 0", "z > 0"])
def _(proof: Derivation) -> None:
    inner = proof.step("the inner logarithm", "log(x^y) == y*log(x)", "x > 0")
    exponents = proof.step("the exponents", "exp(z*log(x^y)) == exp(z*y*log(x))", "x > 0", using=inner)
    usual = proof.step("if x is positive", "(x^y)^z == x^(y*z)", "x > 0", using=exponents)
    proof.conclude(usual, proof.step("if x is 0", "(x^y)^z == x^(y*z)", "x == 0"))


@lemma("one more factor", "x^(y + 1) == x*x^y", "x y", given=["x >= 0", "y >= 0"])
def _(proof: Derivation) -> None:
    usual = proof.step("if x is positive", "x^(y + 1) == x*x^y", "x > 0")
    proof.conclude(usual, proof.step("if x is 0", "x^(y + 1) == x*x^y", "x == 0"))
