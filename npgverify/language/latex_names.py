"""Names and users' text in LaTeX."""

from __future__ import annotations

import re

from npgverify.language.tokens import GREEK

# '#k' stands for the iteration, and '#s' for the letter of the state.
BUILT_IN_LATEX = {
    "A": r"{|\mathcal{A}|}",
    "S": r"{|\mathcal{S}|}",
    "rho": r"\rho(#s)",
    "rho_next": r"\rho(s^{+})",
    "reward": "r(#s,a)",
    "P": r"P(s^{+} \mid #s,a)",
    "P_star": r"P^{\star}(s^{+} \mid #s)",
    "V_star": r"V^{\star}(#s)",
    "Q_star": r"Q^{\star}(#s,a)",
    "Adv_star": r"A^{\star}(#s,a)",
    "pi_star": r"\pi^{\star}(a \mid #s)",
    "d_star": r"d^{\star}(#s)",
    "regret": r"\mathrm{regret}(#s,a)",
    "optimal": r"\mathrm{optimal}(#s,a)",
    "gap": r"\mathrm{gap}_{#k}",
    "state_gap": r"\mathrm{gap}_{#k}(#s)",
    "sup_gap": r"\left\| V^{\star} - V^{\pi_{#k}} \right\|_{\infty}",
    "greedy_gap": r"\mathrm{greedy\_gap}_{#k}",
    "greedy_state_gap": r"\mathrm{greedy\_gap}_{#k}(#s)",
    "bad_mass": r"\mathrm{bad\_mass}_{#k}",
    "pi_min": r"{\pi_{\min}}_{#k}",
    "pi": r"\pi_{#k}(a \mid #s)",
    "d": "d_{#k}(#s)",
    "V": r"V^{\pi_{#k}}(#s)",
    "Q": r"Q^{\pi_{#k}}(#s,a)",
    "Adv": r"A^{\pi_{#k}}(#s,a)",
    "T_distance": r"\mathrm{T\_distance}_{#k}",
    "T_inverse_norm": r"\mathrm{T\_inverse\_norm}_{#k}",
    "@reward": r"\mathrm{reward}(#s,a)",
}
_COMMANDS = frozenset({*GREEK.values(), "varepsilon", "vartheta", "varphi", "varrho"})
_PARTS = re.compile(
    r"(?P<stem>[A-Za-z]+?)(?:_(?P<accent>tilde|hat|bar)|(?<=\b[A-Z])(?P<joined>tilde))?"
    r"(?:_(?P<subscript>(?!prime|star)[A-Za-z]+|[0-9]+))?(?P<prime>_prime)?(?P<star>_star)?"
)
_TEXT_ESCAPES = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", **{sign: "\\" + sign for sign in "#$%&_{}"},
}  # fmt: skip


def escape(text: str) -> str:
    """Users' text, for LaTeX's text mode."""
    return "".join(_TEXT_ESCAPES.get(c, c if c.isprintable() else " ") for c in text)


def name_latex(name: str, iteration: str = "k", state: str = "s") -> str:
    r"""
    >>> print(name_latex("D_0_star"), name_latex("mu_tilde"), name_latex("eta_k", "0"))
    D_{0}^{\star} \tilde{\mu} \eta_{0}
    """
    if name in BUILT_IN_LATEX:
        return BUILT_IN_LATEX[name].replace("#s", state).replace("#k", iteration)
    parts = _PARTS.fullmatch(name)
    if parts is None or not _is_a_letter(parts["stem"]):
        return word_latex(name)
    latex = word_latex(parts["stem"])
    if accent := parts["accent"] or parts["joined"]:
        latex = rf"\{accent}{{{latex}}}"
    if subscript := parts["subscript"]:
        latex += f"_{{{iteration if subscript == 'k' else word_latex(subscript)}}}"
    return latex + "'" * bool(parts["prime"]) + r"^{\star}" * bool(parts["star"])


def word_latex(name: str) -> str:
    """As one token, with no subscript."""
    if name in _COMMANDS or name in ("min", "max"):
        return "\\" + name
    if name.isascii() and name.isalnum() and (len(name) == 1 or name.isdigit()):
        return name
    spelled = "".join(letter if letter.isascii() else f"U{ord(letter):04X}" for letter in name)  # for plain pdflatex
    return r"\mathrm{" + spelled.replace("_", r"\_") + "}"


def _is_a_letter(stem: str) -> bool:
    return len(stem) == 1 or stem in _COMMANDS


def has_an_iteration(name: str) -> bool:
    """Whether its LaTeX shows the iteration, so that another can take its place."""
    return "#k" in BUILT_IN_LATEX.get(name, "") or name_latex(name, "0") != name_latex(name)
