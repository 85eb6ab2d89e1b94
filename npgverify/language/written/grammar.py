"""Tokens to the tree of what stands on the page."""

from __future__ import annotations

from fractions import Fraction

from npgverify.errors import quote
from npgverify.language.parser import RESERVED
from npgverify.language.tree import AGGREGATES, BINDERS, RELATIONS
from npgverify.language.written import attachments, products, ranges
from npgverify.language.written.commands import CONDITION
from npgverify.language.written.cursor import FACTOR, STRENGTH, Cursor
from npgverify.language.written.layout import OPENING
from npgverify.language.written.syntax import (
    BESIDE,
    Bracket,
    Chain,
    Evaluated,
    Indexed,
    Number,
    Operation,
    Reduction,
    Scripted,
    Symbol,
    Tree,
)
from npgverify.rationals import rational

_WITHOUT_BRACKETS = ("log", "ln", "exp", "sqrt")
_REDUCTIONS = {"sum": "sum", "prod": "prod", "max": "max", "min": "min", "𝔼": "mean", "E": "mean"}


class Grammar(Cursor):
    def expression(self, weakest: int) -> Tree:
        left = self._signed()
        while True:
            op = BESIDE if self.at_a_factor else self.token.text
            if self.token.kind == "end" or STRENGTH.get("*" if op == BESIDE else op, 0) <= weakest:
                return left
            self.place += op != BESIDE
            if op == "∈":
                left = self._in_interval(left)
            elif op in RELATIONS:
                left = _chained(left, op, self.expression(STRENGTH[op]))
            else:
                left = self._joined(left, op)

    def _joined(self, left: Tree, op: str) -> Tree:
        right = self.expression(STRENGTH.get(op, FACTOR))
        products.require_one_reading(self.page, left, op, right)
        goes_on = op in ("and", "or") and isinstance(left, Operation) and left.op == op
        earlier = left.args if goes_on else [left]  # type: ignore[attr-defined]
        return Operation(left.first, right.last, op, [*earlier, right])

    def _in_interval(self, member: Tree) -> Tree:
        opening = self.token.text
        first = self.place
        ends = self.page.split(*self.skip_bracket(), ",") if opening in ("(", "[") else []
        if len(ends) != 2:
            self.page.fail("Here ∈ needs an interval, such as (0, 1].", first)
        closing = self.page.tokens[self.place - 1].text
        signs = ["<" if opening == "(" else "<=", "<" if closing == ")" else "<="]
        sides = [self.whole(*ends[0]), member, self.whole(*ends[1])]
        if self.page.tokens[ends[1][0]].text == "∞":
            return Chain(member.first, self.place, signs[:1], sides[:2])
        return Chain(member.first, self.place, signs, sides)

    def _signed(self) -> Tree:
        first = self.place
        if self.accept("+"):
            return self._signed()
        if self.accept("-"):
            inner = self._signed()
            return Operation(first, self.place, "neg", [inner])
        is_a_script = self.is_in_exponent
        self.is_in_exponent = False
        return self._with_scripts(self.atom(is_a_script=is_a_script), is_a_script=is_a_script)

    def _with_scripts(self, tree: Tree, *, is_a_script: bool) -> Tree:
        while True:
            if self.token.text == "^" or (self.token.text == "_" and not is_a_script):
                script = attachments.script(self)
                tree = Scripted(tree.first, self.place, tree, script)
            elif self._at_an_index(tree):
                index = self.whole(*self._index())
                tree = Indexed(tree.first, self.place, tree, index)
            elif isinstance(tree, Bracket) and not is_a_script and (arguments := attachments.evaluated_at(self)):
                tree = Evaluated(tree.first, self.place, tree, arguments)
            else:
                return tree

    def _at_an_index(self, tree: Tree) -> bool:
        """In LaTeX a square bracket after anything but a plain name is a factor."""
        if self.token.text != "[" or self.token.is_apart:
            return False
        return not self.page.is_latex or (isinstance(tree, Symbol) and not tree.superscripts and not tree.arguments)

    def _index(self) -> tuple[int, int]:
        first, last = self.skip_bracket()
        if len(self.page.split(first, last, ",")) > 1:
            self.page.fail("An index picks an iteration. Write a table as U, U(s,a) or U_k(s,a).", first)
        return first, last

    def atom(self, *, is_a_script: bool = False) -> Tree:
        first = self.place
        token = self.token
        if token.kind == "number":
            self.place += 1
            return Number(first, self.place, rational(token.text, "A number in the formula"))
        if token.kind == "accent":
            return self._accented(is_a_script=is_a_script)
        if token.kind == "name" or token.text == "𝔼":
            return self._named(is_a_script=is_a_script)
        if token.text in OPENING:
            return self._bracket(is_a_script=is_a_script)
        if token.text in ("|", "‖") and token.style != "right":
            return self._bars()
        return self._command()

    def _command(self) -> Tree:
        first = self.place
        if self.accept("\\frac"):
            return self._fraction(first)
        if self.accept("√"):
            return self._root(first)
        for command, bar in (("\\norm", "‖"), ("\\abs", "|")):
            if self.accept(command):
                self.accept("*")
                inner = self._argument()
                return Bracket(first, self.place, bar, [inner])
        if not self.accept("𝟙"):
            self.unexpected()
        if self.token.text in ("[", "\\{", "(") or (self.ahead(1).text == "{" and self.accept("_")):
            condition = self.atom()
            return Operation(first, self.place, "indicator", [condition])
        return Number(first, self.place, Fraction(1))

    def _argument(self) -> Tree:
        """Of a command: what is in braces, or else one token."""
        first = self.place
        if self.token.text == "{":
            return self.whole(*self.skip_bracket())
        if self.token.kind != "name" and not (self.token.kind == "number" and len(self.token.text) == 1):
            self.page.fail("Put this argument in braces.", first)
        self.place += 1
        return self.whole(first, self.place)

    def _fraction(self, first: int) -> Tree:
        digits = self.token.text
        if digits.isdigit() and len(digits) == 2:
            self.place += 1
            parts: list[Tree] = [Number(first + 1, self.place, Fraction(digit)) for digit in digits]
        else:
            parts = [self._argument(), self._argument()]
        return Bracket(first, self.place, "\\frac", [Operation(first, self.place, "/", parts)])

    def _root(self, first: int) -> Tree:
        if self.page.tokens[first].written == "√" or self.token.text == "(":
            return self._open_ended("sqrt", first)
        degree = [self.whole(*self.skip_bracket())] if self.token.text == "[" else []
        inner = self._argument()
        root = Operation(first, self.place, "root" if degree else "sqrt", [inner, *degree])
        return Bracket(first, self.place, "\\sqrt", [root])

    def _accented(self, *, is_a_script: bool) -> Tree:
        first = self.place
        accent = self.token.text
        self.place += 1
        inner = self._argument()
        if not isinstance(inner, Symbol):
            self.page.fail("Only a name can have an accent.", first)
        inner.first = first
        inner.accents.append(accent)
        if is_a_script and self.page.is_latex:
            inner.last = self.place
            return inner
        return attachments.with_attachments(self, inner, is_a_script=is_a_script)

    def _bracket(self, *, is_a_script: bool) -> Tree:
        start = self.place
        opening = self.token.text
        first, last = self.skip_bracket()
        signs = [self.page.tokens[place].text for place in self.page.outermost(first, last)]
        if signs.count("\\over") == 1:
            sides = [self.whole(*side) for side in self.page.split(first, last, ["\\over"])]
            return Bracket(start, self.place, "\\frac", [Operation(first, last, "/", sides)])
        if "else" in signs or "∀" in signs:
            return Bracket(start, self.place, "(", [self._in_words(first, last)])
        stretches = self.page.split(first, last, ",") if opening == "⟨" else [(first, last)]
        parts = [self.whole(*stretch) for stretch in stretches]
        if opening == "{" and isinstance(parts[0], Symbol) and self._is_one_name(parts[0]):
            parts[0].first = start
            return attachments.with_attachments(self, parts[0], is_a_script=is_a_script)
        return Bracket(start, self.place, opening, parts)

    def _is_one_name(self, inner: Symbol) -> bool:
        """TeX's braces around a name change nothing: {V^*}(s) is V^*(s)."""
        return self.page.is_latex and not inner.arguments

    def _in_words(self, first: int, last: int) -> Tree:
        """'x if c, else y', or 'c for 0 ≤ j ≤ k'."""
        pieces = self.page.split(first, last, (CONDITION, "else", "∀"))
        words = [self.page.tokens[end].text for _, end in pieces[:-1]]
        if words == ["∀"] and len(self.page.split(*pieces[1], ("<", "<="))) == 3:
            return Reduction(first, last, "all", [ranges.between(self, *pieces[1])], self.whole(*pieces[0]))
        if words != [CONDITION, "else"]:
            self.page.fail("In brackets, write (x if c, else y) or (c for 0 ≤ j ≤ k).", first)
        condition = self.whole(*self.page.split(*pieces[1], ",")[0]) if self._ends_in_comma(*pieces[1]) else None
        condition = condition or self.whole(*pieces[1])
        return Operation(first, last, "if", [condition, self.whole(*pieces[0]), self.whole(*pieces[2])])

    def _ends_in_comma(self, first: int, last: int) -> bool:
        return self.page.split(first, last, ",")[1:] == [(last, last)]

    def _bars(self) -> Tree:
        first = self.place
        bar = self.token.text
        self.place += 1
        self.open_bars.append(bar)
        inner = self.expression(0)
        self.open_bars.pop()
        if not self.accept(bar):
            self.page.fail(f"Expected {quote(bar)}.", self.place)
        is_doubled = isinstance(inner, Bracket) and bar == inner.opening == "|"
        is_a_size = self.page.written(first, self.place) in ("||A||", "||S||") and self.token.text != "_"
        if is_doubled and not is_a_size and not self.page.tokens[first].style:
            return Bracket(first, self.place, "‖", inner.parts)  # type: ignore[attr-defined]
        return Bracket(first, self.place, bar, [inner])

    def _named(self, *, is_a_script: bool) -> Tree:
        word = self.token.text
        following = self.ahead(1).text
        if word in self.page.declared or word in self.page.bound_by_calls:
            return attachments.symbol(self, is_a_script=is_a_script)
        if word in _REDUCTIONS and following in ("_", "^") and (word != "E" or self._has_a_draw()):
            return ranges.reduction(self, _REDUCTIONS[word])
        if word in AGGREGATES - {"max_n"} and following not in ("(", "{"):
            return ranges.reduction(self, word[:3])
        if word in _WITHOUT_BRACKETS:
            return self._elementary()
        if (word in RESERVED or word in BINDERS) and following in ("(", "{", "\\{"):
            return self._call()
        if word == "𝔼" or self.token.written in ("\\sum", "∑", "Σ", "\\prod", "∏"):
            return ranges.reduction(self, _REDUCTIONS[word])
        if word in RESERVED:
            self.page.fail(f"{quote(word)} is a function: write {word}(…).", self.place)
        return attachments.symbol(self, is_a_script=is_a_script)

    def _has_a_draw(self) -> bool:
        subscript = self.page.tokens[self.place + 2 : self.page.after(self.place + 2)]
        return any(token.text == "∼" for token in subscript)

    def _call(self) -> Tree:
        start = self.place
        word = self.token.text
        self.place += 1
        first, last = self.skip_bracket()
        if self.page.token(first).text == "\\{" and self.page.after(first) == last:
            first += 1
            last -= 1
        args = [self.whole(*stretch) for stretch in self.page.split(first, last, ",")]
        return Operation(start, self.place, word, args)

    def _elementary(self) -> Tree:
        """log x, log(x), log² x or log₂ x."""
        first = self.place
        function = "log" if self.token.text == "ln" else self.token.text
        self.place += 1
        script = attachments.script(self) if function == "log" and self.token.text in ("^", "_") else None
        if self.token.text in ("(", "{", "\\{", "[") and not self._has_more_in_tex():
            inside = self.skip_bracket()
            args = [self.whole(*stretch) for stretch in self.page.split(*inside, ",")]
            tree: Tree = Operation(first, self.place, function, args)
        else:
            tree = self._open_ended(function, first)
        if script is None:
            products.require_clear_power(self, tree)
            return tree
        if len(script.parts) != 1:
            self.page.fail("A logarithm has one base or one power.", first)
        if not script.is_raised:
            return Operation(first, self.place, "logarithm", [tree, *script.parts])
        if not isinstance(script.parts[0], Number):
            self.page.fail("A power of a logarithm must be a number here. Write (log x)^p.", first)
        return Operation(first, self.place, "power", [tree, *script.parts])

    def _has_more_in_tex(self) -> bool:
        r"""TeX shows no braces, so \log {x}^2 and \log {W}_k(s) go on after them."""
        return self.page.is_latex and self.token.text == "{" and self.after_bracket().text in ("^", "_", "(")

    def _open_ended(self, function: str, first: int) -> Tree:
        """A function whose argument has no brackets takes one factor."""
        if not (self.at_a_factor or self.token.text in ("+", "-", "|")):
            self.page.fail(f"{quote(function)} is a function: write {function}(…).", first)
        inner = self._signed()
        products.require_clear_end(self, function, first, inner)
        return Operation(first, self.place, function, [inner])


def _chained(left: Tree, sign: str, right: Tree) -> Chain:
    if isinstance(left, Chain):
        return Chain(left.first, right.last, [*left.signs, sign], [*left.sides, right])
    return Chain(left.first, right.last, [sign], [left, right])
