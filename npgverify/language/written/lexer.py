"""Text to tokens. LaTeX, Unicode and typed text all give the same ones."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

from npgverify.errors import quote
from npgverify.language.tokens import NUMBER, Token, fail, plain_name, require_no_thousands
from npgverify.language.written import commands
from npgverify.language.written.commands import BREAK, NEW_LINE
from npgverify.language.written.layout import without_layout
from npgverify.language.written.words import LOWERED, RAISED, Words

_BRACED = r"\s*\{(?:[^{}]|\{[^{}]*\})*\}"
_END = r"(?![A-Za-z])"
_LETTER = rf"(?:[^\W\d_{RAISED}]|[∆∑∏])"
_TOKEN = re.compile(
    r"(?P<blank>[\s\u200b\ufeff\u2061\u2062]+"
    rf"|\\(?:label|tag\*?|hspace\*?|[hv]?phantom|overset|stackrel){_BRACED}|\\!|\\(?:left|right)\s*\."
    r")"
    rf"|(?P<line>\\\\(?:\[[-0-9. ]+[a-z]{{2}}\])?)"
    rf"|(?P<break>[&$]|\\[\[\]()]|\\q?quad{_END}|\\(?:begin|end)\s*\{{(?:{commands.DISPLAYS})\*?\}})"
    r"|(?P<thin>\\[,;: \n]|~)"
    rf"|(?P<upright>(?:\\(?:{commands.UPRIGHT})\s*\{{|\{{\s*\\rm{_END})(?P<words>(?:[^{{}}\\^]|\\[_ ,;])*)\}})"
    rf"|(?P<font>(?P<brace>\{{\s*(?=\\cal{_END}))?\\(?P<face>mathcal|mathscr|cal|mathbb|mathbbm|mathds){_END}\s*"
    r"(?P<inner>\{\s*)?(?P<letter>[A-Za-z1])(?(inner)\s*\})(?(brace)\s*\}))"
    r"|(?P<bold>\\(?:mathbf|boldsymbol|bm)\s*(?:\{\s*[1E]\s*\}|[1E]))"
    rf"|(?P<size>\\(?:{commands.SIZES}){_END})"
    rf"|(?P<look>\\(?:{commands.LOOKS}){_END})"
    r"|(?P<command>\\(?:[A-Za-z]+|[{}|]))"
    rf"|(?P<number>{NUMBER})"
    rf"|(?P<script>[{RAISED}]+|[{LOWERED}]+)"
    r"|(?P<sign>\*\*|\.\.\.|=>|[<>=!:]=|[-+*/^_()\[\]{},;:.<>=|'≤⩽≦≥⩾≧≠−–·⋅∙×∗÷∕⁄∧∨√⌈⌉⌊⌋⋆★′’‖∥∣⟨⟩∞∈∼∝⊤∀⟹⇒←≔…⋯𝔼𝟙])"
    rf"|(?P<word>{_LETTER}(?:[^\W{RAISED}]|[\u0302-\u0305{LOWERED}])*)"
)
_UNDERSCORED = re.compile(r"(?P<word>_[A-Za-z0-9_]*)")
_COMMENT = re.compile(r"(?:^|(?<=\s))%.*|(?<!\\)%(?=.*\n).*")
# What is left of \frac, \rho or \tau in a string that took the backslash for an escape.
_SWALLOWED = re.compile(r"[\a\b\f\v\r][a-z]|\t(?:au|ext|ilde|frac|heta|imes|op)|\n(?:u\b|orm|eq\b|onumber)")
_LONGEST_RUN = 200
_LETTER_IN_FONT = {"H": "entropy", "O": "O", "P": "P"}


def is_latex(text: str) -> bool:
    return "\\" in text


def tokens_of(text: str, declared: Collection[str], numbers: Collection[str]) -> list[Token]:
    """`numbers` are those of the declared names that are one number each."""
    if escape := _SWALLOWED.search(text):
        advice = "Write the formula as a raw string, r'…', in Python, and in single quotes in TOML."
        fail(f"A backslash seems to have been taken for an escape. {advice}", text, escape.start())
    require_no_thousands(text)
    lexer = _Lexer(text, Words(text, declared, numbers, is_latex=is_latex(text)))
    visible = _COMMENT.sub(lambda comment: " " * len(comment[0]), text) if is_latex(text) else text
    lexer.read(visible, 0)
    return without_layout(lexer.tokens, declared)


class _Lexer:
    def __init__(self, text: str, words: Words) -> None:
        self.text = text
        self.words = words
        self.tokens: list[Token] = []
        self._is_apart = False
        self._size: Token | None = None
        r"""The \left or the like before the next token."""

    def read(self, text: str, offset: int, *, upright: bool = False) -> None:
        position = 0
        while position < len(text):
            match = self._own_name_at(text, position) or _TOKEN.match(text, position)
            if match is None:
                self._refuse(text[position], offset + position)
            assert match is not None
            self._take(match, offset + position, upright=upright)
            position = match.end()

    def _own_name_at(self, text: str, position: int) -> re.Match[str] | None:
        """One that begins with an underscore, which is otherwise the mark of a subscript."""
        match = _UNDERSCORED.match(text, position)
        return match if match and self.words.is_known(match[0]) else None

    def _refuse(self, written: str, start: int) -> None:
        if written in commands.REFUSED:
            fail(f"{quote(written)} {commands.REFUSED[written]}", self.text, start)
        fail(f"Unexpected character {quote(written)}.", self.text, start)

    def _add(self, token: Token) -> None:
        if self._size:
            token = token._replace(start=self._size.start, written=self.text[self._size.start : token.end])
        self.tokens.append(token._replace(is_apart=self._is_apart))
        self._is_apart = False
        self._size = None

    def _take(self, match: re.Match[str], start: int, *, upright: bool) -> None:
        kind = match.lastgroup
        written = match[0]
        if kind == "thin":
            self._thin_space(written, start)
        elif kind == "size":
            self._size = Token("sign", written, start, written)
        elif kind in ("line", "break"):
            self._add(Token("sign", NEW_LINE if kind == "line" else BREAK, start, written))
        elif kind == "upright":
            self._upright(match, start)
        elif kind == "font":
            self._add(_in_font(match["letter"], match["face"], start, written))
        elif kind == "bold":
            self._add(Token("sign", "𝔼" if "E" in written else "𝟙", start, written))
        elif kind == "command":
            self._command(written, start)
        elif kind == "number":
            self._add(Token("number", written, start, written))
        elif kind == "sign":
            self._sign(written, start)
        elif kind == "script":
            self._script(written, start)
        elif kind == "word":
            self._word(written, start, upright=upright)

    def _upright(self, match: re.Match[str], start: int) -> None:
        count = len(self.tokens)
        self.read(match["words"].replace("\\_", "_"), start + match.start("words") - match.start(), upright=True)
        if len(self.tokens) == count + 1:
            self.tokens[-1] = self.tokens[-1]._replace(start=start, written=match[0])

    def _thin_space(self, written: str, start: int) -> None:
        if written == "~" and not is_latex(self.text):
            self._add(Token("sign", "∼", start, written))
        else:
            self._is_apart = True

    def _sign(self, written: str, start: int) -> None:
        text = commands.SIGN_OF.get(written, written)
        if text == "∞" and self.tokens and self.tokens[-1].text in ("|", "‖"):
            self._add(Token("sign", "_", start, ""))  # Unicode has no lowered ∞
        side = self._side_of_bar(written) if text in ("|", "‖") else ""
        if text == "|" and side == "middle":
            text = commands.GIVEN
        self._add(Token("sign", text, start, written, style=side))

    def _side_of_bar(self, written: str) -> str:
        size = self._size.text if self._size else ""
        if size.endswith(("left", "l")) or written in ("\\lvert", "\\lVert"):
            return "left"
        if size.endswith(("right", "r")) or written in ("\\rvert", "\\rVert"):
            return "right"
        return "middle" if size.endswith(("middle", "m")) else ""

    def _command(self, written: str, start: int) -> None:
        if written in commands.REFUSED:
            self._refuse(written, start)
        elif written in commands.SIGN_OF or written in ("\\{", "\\}"):
            self._sign(written, start)
        elif written in commands.ACCENTS:
            self._add(Token("accent", commands.ACCENTS[written], start, written))
        elif written in commands.SET_OF:
            self._add(Token("name", commands.SET_OF[written], start, written, style="set"))
        else:
            self._add(Token("name", commands.NAME_OF.get(written, written[1:]), start, written))

    def _script(self, written: str, start: int) -> None:
        """'⁻²' as '^{-2}'."""
        self._add(Token("sign", "^" if written[0] in RAISED else "_", start, ""))
        self._add(Token("sign", "{", start, ""))
        self.read(unicodedata.normalize("NFKC", written), start)
        self._add(Token("sign", "}", start, written))

    def _word(self, written: str, start: int, *, upright: bool) -> None:
        if len(written) > _LONGEST_RUN:
            fail(f"A run of letters and subscripts may have {_LONGEST_RUN} characters.", self.text, start)
        after_a_mark = bool(self.tokens) and self.tokens[-1].text in ("_", "^")
        for piece in self.words.pieces(written, upright=upright, is_a_script=after_a_mark):
            if piece[0] in LOWERED:
                self._script(piece, start)
            elif piece == "_" or piece[0] in "0123456789":
                self.read(piece, start)
            else:
                self._name(piece, start)
            start += len(piece)

    def _name(self, written: str, start: int) -> None:
        if written in commands.SET_OF:
            self._add(Token("name", commands.SET_OF[written], start, written, style="set"))
            return
        decomposed = unicodedata.normalize("NFD", written)
        has_accent = len(decomposed) == 2 and decomposed[1] in commands.ACCENTS and not self.words.is_known(written)
        if has_accent:
            self._add(Token("accent", commands.ACCENTS[decomposed[1]], start, ""))
        spelled = plain_name(decomposed[0] if has_accent else written)
        is_a_subscript = any(token.text == "_" for token in self.tokens[-2:]) and self.tokens[-1].text in "_{"
        if not self.words.is_known(written) and not (is_a_subscript and written == "inf"):
            spelled = commands.NAME_OF.get(written, spelled)
        # The plain spelling is what a certificate holds, so it must read as the same name. That of '①' is a number.
        if not re.fullmatch(r"[^\W\d]\w*", spelled) or plain_name(spelled) != spelled:
            fail(f"{quote(written)} cannot be a name.", self.text, start)
        self._add(Token("name", spelled, start, written))


def _in_font(letter: str, face: str, start: int, written: str) -> Token:
    is_curly = "cal" in face or "scr" in face
    if letter == "1" or (letter == "E" and not is_curly):
        return Token("sign", "𝟙" if letter == "1" else "𝔼", start, written)
    if letter in ("AS" if is_curly else "NRZ"):
        return Token("name", letter, start, written, style="set")
    return Token("name", _LETTER_IN_FONT.get(letter, f"cal{letter}"), start, written)
