"""Lemma E.1, by the paper's proof with a_i^p for the printed a_i^k. The statement needs no change."""

from npgverify import Claim, Derivation, lemma

ORDER = "1 < p <= 2"

two_terms = proof = Derivation(
    "two-terms", Claim("(u + v)^p <= p*(u^p + v^p)", [ORDER, "u >= 0", "v >= 0"], params="p u v")
)

convex = lemma("exp is convex")
chord = proof.scalar(
    "2^(p-1) lies below its chord", "", "2^(p - 1) <= p", ORDER, using=convex.at(t="p - 1", x="log(2)")
)
bernoulli = proof.scalar(
    "Bernoulli's inequality", "x", "exp(p*x) >= 1 + p*(exp(x) - 1)", ORDER, using=convex.at(t="1/p", x="p*x")
)
tangent = proof.scalar(
    "a power lies above its tangent",
    "x y",
    "exp(p*x) >= exp(p*y)*(1 + p*(exp(x - y) - 1))",
    ORDER,
    using=bernoulli.at(x="x - y"),
)
midpoint = proof.scalar(
    "at the midpoint",
    "x y z",
    "2*exp(p*z) <= exp(p*x) + exp(p*y)",
    [ORDER, "exp(x) + exp(y) == 2*exp(z)"],
    using=[tangent.at(x="x", y="z"), tangent.at(x="y", y="z")],
)
POSITIVE = ["u > 0", "v > 0"]
convexity = proof.step(
    "(u + v)^p by convexity",
    "(u + v)^p <= 2^(p - 1)*(u^p + v^p)",
    POSITIVE,
    using=midpoint.at(x="log(u)", y="log(v)", z="log(u + v) - log(2)"),
)
usual = proof.step("two positive terms", "(u + v)^p <= p*(u^p + v^p)", POSITIVE, using=[convexity, chord])
monotone = lemma("power is monotone")
proof.conclude(usual, monotone.at(x="u + v", z="u", y="p"), monotone.at(x="u + v", z="v", y="p"))

TERMS = "all(j, 0, n - 1, x[j] >= 0)"
SUMS = {"head": "sum(j, 0, k - 1, x[j])", "powers": "sum(j, 0, k - 1, p^(j + 1)*x[j]^p)"}
MANY = Claim(
    "(head[n] + u)^p <= powers[n] + p^n*u^p", [ORDER, "n >= 0", TERMS, "u >= 0"], params="p u n:integer x[k]", let=SUMS
)
many_terms = proof = Derivation(
    "many-terms", MANY, params="m:integer", let={"whole": "head[n] + u", "tail": "whole - head"}
)

grows = proof.step("partial sums grow", "head[m] <= head", ["m >= 0", "k >= m", "k <= n"], induction=0)
tail = proof.step("so no tail is negative", "tail >= 0", "k <= n", using=grows.at(k="n", m="k"))
split = proof.step("split off one term", "tail == x + tail[k+1] and x >= 0", "k < n")
one_more = proof.step(
    "two terms",
    "tail^p <= p*(x^p + tail[k+1]^p)",
    "k < n",
    using=[
        tail,
        tail.at(k="k + 1"),
        split,
        monotone.at(x="tail", z="x + tail[k+1]", y="p"),
        two_terms.at(u="x", v="tail[k+1]"),
    ],
)
unrolled = proof.step("k terms", "whole^p <= powers + p^k*tail^p", "k <= n", using=[tail, one_more], induction=0)
proof.conclude(unrolled.at(k="n"))


def weight(i):
    return f"b^((p^({i}) - 1)/(p - 1))*p^((p^({i} + 1) - ({i} + 1)*p + {i})/(p - 1)^2)"


def term(i, k="k"):
    """Of the sum in (E.1)."""
    return f"(a*q^({k} - 1 - ({i})))^(p^({i}))*{weight(i)}"


PARTS = {"errors": f"sum(i, 0, k - 1, {term('i')})", "last": f"{weight('k')}*r0^(p^k)"}
lemma_e_1_repaired = proof = Derivation("lemma-e.1-repaired", "lemma-e.1", params="n:integer", let=PARTS, steps=8)
RANGES = [ORDER, "b > 0", "a >= 0", "q > 0"]

weights = proof.scalar(
    "the weights: G(i+1) = p·G(i) + i + 1", "m", f"b*p^(m + 1)*({weight('m')})^p == {weight('m + 1')}", RANGES
)
raised = proof.scalar(
    "the power of one term",
    "v m",
    f"b*p^(m + 1)*(v^(p^m)*{weight('m')})^p == v^(p^(m + 1))*{weight('m + 1')}",
    [*RANGES, "v >= 0"],
    using=[
        weights,
        lemma("power of a product").at(x="v^(p^m)", z=weight("m"), y="p"),
        lemma("power of a power").at(x="v", y="p^m", z="p"),
    ],
)
each = proof.scalar(
    "each error moves up one place",
    "m",
    f"b*p^(m + 1)*({term('m')})^p == {term('m + 1', 'k + 1')}",
    RANGES,
    using=raised.at(v="a*q^(k - 1 - m)", m="m"),
)
POWERS = f"sum(i, 0, k - 1, p^(i + 1)*({term('i')})^p)"
SHIFTED = f"sum(i, 0, k - 1, {term('i + 1', 'k + 1')})"
moved = proof.step("so does their sum", f"b*{POWERS} == {SHIFTED}", using=each)
shifted = proof.step(
    "the newest error comes first",
    f"sum(i, 0, n, {term('i', 'n + 1')}) == a*q^n + sum(i, 0, n - 1, {term('i + 1', 'n + 1')})",
    "n >= 0",
    using=lemma("first term").at(x=term("k", "n + 1"), k="n"),
)
newest = proof.step("in the next bound", f"errors[k+1] == e_k + {SHIFTED}", using=shifted.at(n="k"))
first = proof.step("the first value's term", "b*p^k*last^p <= last[k+1]", using=raised.at(v="r0", m="k"))
expanded = proof.step(
    "the power of the bound, term by term",
    f"(sum(i, 0, n - 1, {term('i', 'n')}) + last[n])^p "
    f"<= sum(i, 0, n - 1, p^(i + 1)*({term('i', 'n')})^p) + p^n*last[n]^p",
    "n >= 0",
    using=many_terms.at(x=term("k", "n"), u="last[n]"),
)
signs = proof.step("nothing is negative", "r_k >= 0", induction=0)
power = proof.step(
    "the power of the hypothesis",
    f"r_k^p <= {POWERS} + p^k*last^p",
    "r_k <= errors + last",
    using=[signs, expanded.at(n="k"), monotone.at(x="r_k", z="errors + last", y="p")],
)
following = proof.step(
    "the next value",
    "r_k[k+1] <= errors[k+1] + last[k+1]",
    "r_k <= errors + last",
    using=[signs, power, moved, newest, first],
)
proof.conclude(signs, following, induction=0)
