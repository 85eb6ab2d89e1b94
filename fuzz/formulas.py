"""Coverage-guided fuzzing of the claim language: python fuzz/formulas.py -max_total_time=300 -timeout=20

It needs the `fuzz` extra. Any text must be refused with an InputError, or else print as text that reads back the same,
and be checked and typeset without a crash. A certificate that results must replay.
"""

import contextlib
import json
import sys
import warnings
from collections.abc import Iterator

import atheris

with atheris.instrument_imports(include=["npgverify.language", "npgverify.claims"]):
    import npgverify as npg
    from npgverify import api, limits
    from npgverify.language.functions import FUNCTIONS
    from npgverify.language.parser import RESERVED, parse
    from npgverify.language.printer import to_text
    from npgverify.language.tree import AGGREGATES, UNARY_FUNCTIONS
    from npgverify.language.vocabulary import BUILT_IN

SIGNS = (
    "+ - * / ^ ** ( ) ( ) [ ] { } , , | <= < >= > == != = ≤ − · ∗ ⋆ √ ⌈ ⌉ ⌊ ⌋ ² ⁻¹ ^* 0 1 2 0.5 1e9 1e-400 j x π γ ①"
)
TEX = r"\frac \sum_ \max_ \log \left \right \| \le \pi \rho \mid \sim \E_ \quad \\ \forall \cdot \hat _ ' s a t T &"
WORDS = [
    *SIGNS.split(),
    *TEX.split(),
    *sorted(BUILT_IN),
    *(f"{word}(" for word in sorted(RESERVED)),
    " ",
    " and ",
    " or ",
]
LEAVES = [*["k", "0", "1", "2", "0.5", "1e9", "1e-400", "1e5000", "j", "x", "V*", "π"], *sorted(BUILT_IN)]
FORMS = [
    *(f"{{}}{sign}{{}}" for sign in ("+", "-", "*", "/", "^", "**", " - ", " * ")),
    *(f"{function}({{}})" for function in sorted(UNARY_FUNCTIONS | AGGREGATES | {"next"})),
    *(f"{name}({', '.join(['{}'] * len(function.arguments))})" for name, function in FUNCTIONS.items()),
    *["({})", "-{}", "|{}|", "{}²", "{}[{}]", "max({}, {})", "if({} < {}, {}, {})", "if({} == {}, 1, 0)"],
    *["sum(j, {}, {}, {})", "prod(j, {}, {}, {})", "recurrence(x, {}, {})", "if(all(j, 0, {}, {} > 0), 1, 0)"],
]
MODEL = npg.load("fork")


def text_from(data: bytes) -> str:
    """The first byte chooses: raw text, a word for each byte, or a formula that is nested as the grammar asks."""
    style = data[0] % 4 if data else 0
    if style == 0:
        return data[1:].decode(errors="replace")
    if style == 1:
        return "".join(WORDS[byte % len(WORDS)] for byte in data[1:])
    return nested(iter(data[1:]))


def nested(choices: Iterator[int]) -> str:
    choice = next(choices, 0)
    if choice % 2 == 0:
        return LEAVES[choice // 2 % len(LEAVES)]
    form = FORMS[choice // 2 % len(FORMS)]
    return form.format(*(nested(choices) for _ in range(form.count("{}"))))


def try_claim(text: str) -> None:
    claim = npg.Claim(text)
    assert parse(to_text(claim.statement), condition=True) == claim.statement
    assert npg.Claim(claim.text).statement == claim.statement
    verdict = api.check(claim, MODEL, 1)
    api.to_latex(verdict)
    if verdict.certificate:
        saved = json.loads(json.dumps(verdict.certificate.to_json()))
        try:
            replayed = api.replay(saved).verdict
        except npg.InputError as error:
            raise AssertionError(text) from error
        assert replayed == "refuted", text


def one_input(data: bytes) -> None:
    text = text_from(data)
    for claim in (text, f"{text} <= gap"):
        with contextlib.suppress(npg.InputError):
            try_claim(claim)


if __name__ == "__main__":
    warnings.simplefilter("ignore", npg.Notice)
    # Instrumented code is slow, so work that is allowed must not pass for a hang.
    limits.PRECISION_BITS = 2048
    limits.SUM_TERMS = limits.STEPS = 200
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
