"""Sentences in LaTeX, with their mathematics set as mathematics, and with a place to break in every long word."""

from __future__ import annotations

import itertools
import re
import string
import unicodedata

from npgverify.language.latex_names import escape, name_latex, word_latex
from npgverify.language.tokens import GREEK, plain_name

_SIGNS = {
    "×": r"\times", "≈": r"\approx", "⌈": r"\lceil", "⌉": r"\rceil", "∞": r"\infty", "≥": r"\ge", "≤": r"\le",
    "→": r"\to", "·": r"\cdot", "²": "{}^2", "∝": r"\propto", "…": r"\dots", "−": "-", "‖": r"\|", "Σ": r"\sum",
    **{letter: "\\" + spelled for letter, spelled in GREEK.items()},
}  # fmt: skip
_TYPED_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_RELATIONS = ("=", "==", "<", "<=", ">", ">=", "≤", "≥", "≈", "∝", "→", "+", "-", "−")
_SPELLED = frozenset({*GREEK.values(), "Ltilde"})
_FUNCTIONS = ("log", "exp", "max", "min")
_PIECE = re.compile(r"[^\W\d_²Σ]+(?:_\w+)?\d*|\d+(?:[.,]\d+)*(?:e[-+]?\d+)?|[<>=!]=|\^\w+|.")
_AROUND = re.compile(r'(["(]*)(.*?)([.,;:"]*)', re.DOTALL)
_LONGEST_WORD = 24


def latex_text(text: str, longest: int = _LONGEST_WORD) -> str:
    """For a user's label: nothing in it is taken for a formula. A word of more than `longest` letters can break."""
    parts = []
    for are_signs, letters in itertools.groupby(text, _SIGNS.__contains__):
        if are_signs:
            parts.append("$" + r"\allowbreak".join(_SIGNS[letter] + " " for letter in letters).rstrip() + "$")
        else:
            words = "".join(map(_printable_letter, letters)).split(" ")
            parts.append(" ".join(_breakable(word, longest) for word in words))
    return "".join(parts)


def _breakable(word: str, longest: int) -> str:
    pieces = [word] if len(word) <= longest else re.findall(r"[^-/]{1,3}[-/]?|[-/]", word)
    return r"\allowbreak{}".join(map(escape, pieces)).replace('"', "''")


def _printable_letter(letter: str) -> str:
    """Plain pdflatex has ASCII, and the accented letters of Latin-1. Any other is spelled out."""
    is_accented = ord(letter) < 256 and len(unicodedata.normalize("NFD", letter)) == 2
    if letter == "–":
        return "--"
    return letter if letter.isascii() or is_accented or letter in "ßæÆøØ" else f"<U+{ord(letter):04X}>"


def latex_prose(text: str) -> str:
    """For the package's own sentences, where 'gamma = 3/4' and 'π_k' are formulas."""
    quoted = re.sub(r"(?<!\S)'", "`", re.sub(r'"([^"]*)"', r"``\1''", text))
    words = quoted.replace("L̃", "Ltilde").split(" ")
    is_math = [_is_math(_core(word)) or _is_a_letter(word, last) for last, word in itertools.pairwise([".", *words])]
    for place, word in enumerate(words[1:-1], 1):
        if word in _RELATIONS and all(_is_an_operand(_core(words[place + side])) for side in (-1, 1)):
            is_math[place - 1 : place + 2] = [True] * 3
    typeset = [_math(word) if flag else latex_text(word) for word, flag in zip(words, is_math, strict=True)]
    # A relation and its sides make one formula.
    return re.sub(r"\$ \$([-+=<>]|\\(?:[lg]e|approx|propto|to))\$ \$", r" \1 ", " ".join(typeset))


def _core(word: str) -> str:
    return _AROUND.fullmatch(word)[2]  # type: ignore[index]


def _is_safe(core: str) -> bool:
    is_short = 0 < len(core) <= 2 * _LONGEST_WORD and not re.search(r"\^\W|\^$", core)
    return is_short and bool(re.fullmatch(rf"[\w()\[\]|/*+=<>.,^{''.join(_SIGNS)}-]+", core))


def _is_math(core: str) -> bool:
    stems = {piece.split("_")[0] for piece in _PIECE.findall(core)}
    has_a_sign = any(letter in _SIGNS for letter in core) or re.search(r"\b[A-Za-z][_^*]\w?|\w\*\w", core)
    is_plain = all(letter.isascii() or letter in _SIGNS for letter in core)
    return _is_safe(core) and is_plain and bool(has_a_sign or stems & _SPELLED)


def _is_a_letter(word: str, before: str) -> bool:
    """And not the article."""
    letter = _core(word)
    return (
        len(letter) == 1
        and letter in string.ascii_letters
        and letter != "a"
        and not (letter == "A" and before.endswith("."))
    )


def _is_an_operand(core: str) -> bool:
    return _is_safe(core) and (core.isascii() or _is_math(core))


def _math(word: str) -> str:
    before, core, after = _AROUND.fullmatch(word).groups()  # type: ignore[union-attr]
    pieces = _PIECE.findall(before + core)
    following = [*pieces[1:], ""]
    typeset = itertools.starmap(_piece, zip(["", *pieces], pieces, following, strict=False))
    # A command's name must not run into the next letter.
    return "$" + re.sub(r" (?![A-Za-z])|(?<![A-Za-z]) ", "", " ".join(typeset)) + "$" + after


def _piece(before: str, piece: str, following: str) -> str:
    if piece == "*":
        is_a_star = before in ("V", "Q", "T", "π", "d") and following in ("", "(", ")", "‖", ",")
        return r"{}^{\star}" if is_a_star else r"\cdot"
    if piece.startswith("^"):
        return f"{{}}^{{{_name(piece[1:])}}}"
    if piece in _SIGNS or piece in _TYPED_SIGNS:
        return (_SIGNS | _TYPED_SIGNS)[piece]
    if piece[0].isdigit() and "e" in piece:
        digits, exponent = piece.split("e")
        return rf"{digits}\times 10^{{{int(exponent)}}}"
    if piece[0].isalpha():
        return _name(piece)
    return piece.replace("_", r"\_").replace(",", "{,}" if piece[0].isdigit() else ",")


def _name(piece: str) -> str:
    """Greek letters may be run together with others, as in ηQ."""
    if piece in _FUNCTIONS:
        return "\\" + piece
    stem, mark, subscript = piece.partition("_")
    if not stem.isascii():
        letters = " ".join(_SIGNS.get(letter, letter) for letter in stem)
        return letters + (f"_{{{word_latex(plain_name(subscript))}}}" if mark else "")
    if len(piece) == 2 and piece.isalpha() and piece not in _SPELLED:
        return piece
    is_a_symbol = len(stem) == 1 or stem in _SPELLED
    if is_a_symbol and (mark or stem == "Ltilde") and subscript != "star":
        return name_latex(plain_name(piece))
    return word_latex(plain_name(piece))
