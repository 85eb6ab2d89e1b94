"""What TeX's commands, Unicode's signs and a few English words stand for."""

from __future__ import annotations

from npgverify.language.tokens import SIGNS

BREAK = "\\quad"
"""Between two clauses."""
NEW_LINE = "\\\\"
GIVEN = "∣"
"""The bar of π(a | s)."""
CONDITION = "whenever"
DOTS = "…"
TIMES = ("×", "\\times")


def _each(meaning: str, spellings: str) -> dict[str, str]:
    return dict.fromkeys(spellings.split(), meaning)


SIGN_OF = {
    **SIGNS,
    **{sign: sign for sign in "{}"},
    **_each("<=", r"\le \leq \leqslant \leqq ≦"),
    **_each(">=", r"\ge \geq \geqslant \geqq ≧"),
    **_each("<", r"\lt"),
    **_each(">", r"\gt"),
    **_each("!=", r"\ne \neq"),
    **_each(":=", r"\coloneqq \leftarrow \gets ← ≔"),
    **_each("*", r"\cdot \cdotp \times \ast ∙"),
    **_each("/", r"\div ∕ ⁄"),
    **_each("⋆", r"\star \bigstar"),
    **_each("'", r"\prime ′ ’"),
    **_each("|", r"\vert \lvert \rvert"),
    **_each("‖", r"\| \Vert \lVert \rVert \parallel ∥"),
    **_each(GIVEN, r"\mid \given"),
    **_each("\\{", r"\lbrace"),
    **_each("\\}", r"\rbrace"),
    **_each("[", r"\lbrack"),
    **_each("]", r"\rbrack"),
    **_each("⟨", r"\langle"),
    **_each("⟩", r"\rangle"),
    **_each("⌈", r"\lceil"),
    **_each("⌉", r"\rceil"),
    **_each("⌊", r"\lfloor"),
    **_each("⌋", r"\rfloor"),
    **_each("√", r"\sqrt"),
    **_each("\\frac", r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac"),
    **_each("\\over", r"\over"),
    **_each("\\norm", r"\norm"),
    **_each("\\abs", r"\abs"),
    **_each("𝔼", r"\E \EE \bbE \Exp"),
    **_each("∞", r"\infty"),
    **_each("∈", r"\in"),
    **_each("∼", r"\sim"),
    **_each("∝", r"\propto"),
    **_each("⊤", r"\top \intercal"),
    **_each(":", r"\colon"),
    **_each("∀", r"\forall"),
    **_each("⟹", r"\implies \Rightarrow \Longrightarrow ⇒ =>"),
    **_each("and", r"\land \wedge"),
    **_each("or", r"\lor \vee"),
    **_each(DOTS, r"\dots \ldots \cdots \dotsc ... ⋯"),
}
NAME_OF = {
    **_each("sum", "∑ Σ"),
    **_each("prod", "∏"),
    **_each("max", r"\sup sup"),
    **_each("min", r"\inf inf"),
    **_each("l", r"\ell ℓ"),
}
SET_OF = {**_each("A", r"\cA \calA \Acal \mcA 𝒜 𝓐"), **_each("S", r"\cS \calS \Scal \mcS 𝒮 𝓢")}
"""The actions and the states, by the macros that papers most often define for them."""
WORDS = {
    **_each("and", "and"),
    **_each("or", "or"),
    **_each("else", "else"),
    **_each("∈", "in"),
    **_each("∀", "for forall"),
    **_each(CONDITION, "whenever when if where with provided given"),
    **_each("⟹", "implies then"),
}
AFTER_A_WORD = frozenset(
    {"all", "every", "each", "any", "that"}
    | {noun + plural for noun in ("state", "action", "iteration", "step") for plural in ("", "s")}
)
"""They add nothing to 'for' or 'provided'."""
WORDS |= {word.capitalize(): sign for word, sign in WORDS.items() if sign in ("∀", CONDITION, "⟹")}
ACCENTS = {
    **_each("tilde", "\\tilde \\widetilde \u0303"),
    **_each("hat", "\\hat \\widehat \u0302"),
    **_each("bar", "\\bar \\overline \u0304 \u0305"),
    **_each("under", "\\underline"),
}
SIZES = r"left|right|middle|[Bb]igg?[lrm]?"
LOOKS = (
    r"displaystyle|textstyle|scriptstyle|limits|nolimits|nonumber|notag|qedhere|allowbreak|mathop|substack|ensuremath"
    r"|mathrm|mathit|mathbf|mathsf|boldsymbol|bm|bf|pmb|boxed"
)
"""They change only how a formula looks."""
UPRIGHT = r"mathrm|mathit|mathsf|mathtt|operatorname\*?|text|textrm|textit|textup|textsf|textnormal|mbox"
DISPLAYS = r"equation|align|aligned|alignat|gather|gathered|multline|split|eqnarray|displaymath|math|subequations"

HIDDEN_CONSTANT = (
    "hides a constant, so no one instance can refute it. Write the constant out, as in C/k, and "
    "`npgverify tighten CLAIM --constant C` finds how large it must be."
)
REFUSED = {
    **_each(HIDDEN_CONSTANT, r"\lesssim \gtrsim \asymp \ll \gg \approx \simeq \preceq \succeq ≲ ≳ ≍ ≪ ≫ ≈"),
    **_each("speaks of a limit, which no finite run decides. State a bound at each k.", r"\lim \limsup \liminf \to →"),
    **_each("cannot be read. Write the gradient out: that of V(μ) in π is H*d(pi, mu)*Q.", r"\nabla \partial ∇ ∂"),
    **_each("picks an action, which a formula cannot. greedy(Q) is the policy on the best.", r"\arg \argmax \argmin"),
    **_each("asks for some value, but a parameter means every value. See `npgverify tighten`.", r"\exists ∃"),
    **_each("speaks of chance, and runs here are exact. Bound the errors with --assume.", r"\Pr"),
    **_each("stands for two formulas. Write each.", r"\pm \mp \iff \Leftrightarrow ± ∓"),
    **_each(
        "cannot be read.",
        r"\int \not \notin \binom \circ \otimes \odot \oplus \cup \cap \setminus \subset \subseteq \equiv \triangleq "
        r"\underbrace \overbrace \begin \end \dot \vec \check \dagger \sin \cos \tanh \bmod \mod \neg \lnot",
    ),
}
