"""Trees to LaTeX, in the order in which they were written."""

from __future__ import annotations

import re

from npgverify.language.functions import FUNCTIONS, Takes
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.printer import ATOM, STRENGTH, as_written, chains, decimal_text
from npgverify.language.tokens import GREEK
from npgverify.language.tree import AGGREGATES, ARGUMENT, Node, name, substitute

# Each name's LaTeX. '#' stands for the iteration.
_NAMES = {
    "A": r"{|\mathcal{A}|}", "S": r"{|\mathcal{S}|}", "A_min": r"{|\mathcal{A}|}_{\min}", "rho": r"\rho(s)",
    "rho_next": r"\rho(s')", "rho_min": r"\rho_{\min}", "reward": "r(s,a)", "P": r"P(s' \mid s,a)",
    "P_star": r"P^{\star}(s' \mid s)", "V_star": r"V^{\star}(s)", "Q_star": r"Q^{\star}(s,a)",
    "Adv_star": r"A^{\star}(s,a)", "pi_star": r"\pi^{\star}(a \mid s)", "d_star": r"d^{\star}(s)",
    "regret": "g(s,a)", "optimal": r"\mathbf{1}_{a \in \mathcal{A}^{\star}_{s}}", "Ltilde": r"\tilde{L}",
    "T_star_inverse_norm": r"\| T_{\star}^{-1} \|_{\rho}",
    "gap": r"\mathrm{gap}_{#}", "sup_gap": r"\| \delta_{#} \|_{\infty}", "state_gap": r"\delta_{#}(s)",
    "greedy_gap": r"\widetilde{\mathrm{gap}}_{#}", "greedy_state_gap": r"\tilde{\delta}_{#}(s)",
    "bad_mass": r"\mathrm{bad\_mass}_{#}", "pi": r"\pi_{#}(a \mid s)", "pi_min": r"\min \pi_{#}", "d": "d_{#}(s)",
    "V": r"V^{\pi_{#}}(s)", "Q": r"Q^{\pi_{#}}(s,a)", "Adv": r"A^{\pi_{#}}(s,a)", "eta_k": r"\eta_{#}", "L_k": "L_{#}",
    "@pi": r"\pi_{#}", "@pi_star": r"\pi^{\star}", "@rho": r"\rho", "@d": "d_{#}", "@d_star": r"d^{\star}",
    "T_distance": r"\| T_{\pi_{#}} - T_{\star} \|_{\rho}", "T_inverse_norm": r"\| T_{\pi_{#}}^{-1} \|_{\rho}",
}  # fmt: skip
_WHOLE_TABLES = {key[1:]: name(key) for key in _NAMES if key.startswith("@")}
_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "<": "<", ">": ">", "+": "+", "-": "-"}
_WRAPPERS = {
    "sqrt": r"\sqrt{%s}", "abs": r"\left| %s \right|", "ceil": r"\left\lceil %s \right\rceil",
    "floor": r"\left\lfloor %s \right\rfloor", "next": r"\mathbf{E}_{s' \mid s,a}\left[ %s \right]",
}  # fmt: skip
_OPEN_ENDED = AGGREGATES | {"sum", "prod", "min_over", "max_over", "mismatch"}
_TEXT_ESCAPES = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", **{sign: "\\" + sign for sign in "#$%&_{}"},
}  # fmt: skip


def escape(text: str) -> str:
    """Users' text, for LaTeX's text mode."""
    return "".join(_TEXT_ESCAPES.get(c, c if c.isprintable() else " ") for c in text)


def name_latex(name: str, iteration: str = "k") -> str:
    if name in _NAMES:
        return _NAMES[name].replace("#", iteration)
    name = "".join(letter if letter.isascii() else f"U{ord(letter):04X}" for letter in name)  # for plain pdflatex
    stem, _, subscript = name.partition("_")
    if len(stem) == 2 and stem[1].isdigit() and not subscript:
        stem, subscript = stem[0], stem[1]
    if (stem in GREEK.values() or len(stem) == 1) and "_" not in subscript:
        head = stem if len(stem) == 1 else "\\" + stem
        return f"{head}_{{{iteration if subscript == 'k' else name_latex(subscript)}}}" if subscript else head
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def to_latex(node: Node) -> str:
    r"""
    >>> from npgverify.language.parser import parse
    >>> print(to_latex(parse("gap[k-1] <= H/k", condition=True)))
    \mathrm{gap}_{k - 1} \le \frac{H}{k}
    """
    return _latex(node)


def _table_latex(table: Parameter, iteration: str = "k") -> str:
    letter = name_latex(table.name)
    if "k" in table.axes:
        letter = f"{{{letter}}}_{{{iteration}}}"
    if table.kind is Kind.POLICY:
        return letter + r"(a \mid s)"
    places = ",".join(table.axes.removeprefix("k"))
    return f"{letter}({places})" if places else letter


def _latex(node: Node) -> str:
    op = node.op
    args = node.args
    if op == ARGUMENT:
        return _latex(args[0])
    if op == "table":
        return _table_latex(node.value)
    if op in FUNCTIONS:
        return _call(node)
    if op == "number":
        digits, _, exponent = decimal_text(node.value).partition("e")
        return rf"{digits} \cdot 10^{{{exponent}}}" if exponent else digits
    if op == "name":
        return name_latex(node.value)
    parts = [_latex(arg) for arg in args]
    if op == "at":
        if args[0].op == "table":
            return _table_latex(args[0].value, parts[1])
        if args[0].op == "name" and ("#" in _NAMES.get(args[0].value, "") or args[0].value.endswith("_k")):
            return name_latex(args[0].value, parts[1])
        return rf"{_grouped(args[0], parts[0], ATOM)}\left[ {parts[1]} \right]"
    if op in _SIGNS:
        right = _grouped(args[1], parts[1], STRENGTH[op] + 1, negation=op in "+-")
        return f"{parts[0]} {_SIGNS[op]} {right}"
    if op == "*":
        right = _grouped(args[1], parts[1], 5, negation=True, last=True)
        return _grouped(args[0], parts[0], 5, last=False) + (r" \cdot " if right[0].isdigit() else r" \, ") + right
    if op == "/":
        return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
    if op == "neg":
        return "-" + _grouped(args[0], parts[0], 5, negation=True)
    if op == "^":
        plain = args[0].op in ("name", "number", "table") and "^" not in parts[0]
        return f"{parts[0] if plain else _brackets(parts[0])}^{{{parts[1]}}}"
    if op == "exp" and args[0].size <= 8 and r"\frac" not in parts[0]:
        return f"e^{{{parts[0]}}}"
    if op == "log" and args[0].op in ("name", "number", "table"):
        return rf"\log {parts[0]}"
    if op in ("exp", "log", "min", "max"):
        return "\\" + op + _brackets(", ".join(parts))
    if op in _WRAPPERS:
        return _WRAPPERS[op] % parts[0]
    return _compound(node, parts)


def _call(node: Node) -> str:
    function = FUNCTIONS[node.op]
    given = [*node.args, name(function.last_default or "")]
    parts = []
    for argument, takes in zip(given, function.arguments.values(), strict=False):
        # A whole policy or distribution is meant, and not its entry at (s, a).
        is_whole = takes in (Takes.POLICY, Takes.DISTRIBUTION)
        parts.append(_latex(substitute(as_written(argument), _WHOLE_TABLES) if is_whole else argument))
    return re.sub(r"#(\d)", lambda place: parts[int(place[1]) - 1], function.latex)


def _compound(node: Node, parts: list[str]) -> str:
    op = node.op
    args = node.args
    if op == "and":
        return r",\quad ".join(
            _grouped(chain[0], _latex(chain[0]), 3)
            + "".join(f" {_SIGNS[link.op]} {_latex(link.args[1])}" for link in chain[1:])
            for chain in chains(args)
        )
    if op == "or":
        return r"\ \mathrm{or}\ ".join(_grouped(arg, part, 3) for arg, part in zip(args, parts, strict=True))
    if op == "if":
        return _brackets(rf"{parts[1]}\ \mathrm{{if}}\ {parts[0]},\ \mathrm{{else}}\ {parts[2]}")
    if op in AGGREGATES:
        index = "s'" if op[-1] == "n" else op[-1]
        return rf"\{op[:3]}_{{{index}}} {_grouped(args[0], parts[0], 5)}"
    variable = name_latex(node.value)
    if op == "all":
        return _brackets(rf"{parts[2]}\ \mathrm{{for}}\ {parts[0]} \le {variable} \le {parts[1]}")
    if op == "recurrence":
        return _brackets(rf"{variable} := {parts[0]},\ \mathrm{{then}}\ k\ \mathrm{{times}}\ {variable} := {parts[1]}")
    if op in ("min_over", "max_over"):
        return rf"\{op[:3]}_{{{parts[0]} \le {variable} \le {parts[1]}}} {_grouped(args[2], parts[2], 5)}"
    return rf"\{op}_{{{variable}={parts[0]}}}^{{{parts[1]}}} {_grouped(args[2], parts[2], 5)}"


def _brackets(latex: str) -> str:
    return rf"\left( {latex} \right)"


def _grouped(node: Node, latex: str, weakest: int, *, negation: bool = False, last: bool = True) -> str:
    """Add brackets where the operator would otherwise take in too little, or a sum or logarithm too much."""
    end = node
    while end.op in ("*", "neg"):
        end = end.args[-1]
    open_ended = end.op in _OPEN_ENDED or (end.op == "log" and not latex.endswith(")"))
    weak = STRENGTH.get(node.op, ATOM) < weakest or (negation and latex.startswith("-"))
    return _brackets(latex) if weak or (open_ended and not last) else latex
