"""Options that several commands share."""

from typing import Annotated

from typer import Argument, Option

Model = Annotated[
    str,
    Argument(metavar="MODEL", help="A JSON, CSV, .xlsx, .npz or .mat file, a built-in such as fork:c=3/5, or gym:ID."),
]
ClaimSource = Annotated[str, Argument(metavar="CLAIM", help="A bound, in LaTeX or typed; an ID; or a TOML file.")]
Gamma = Annotated[str | None, Option("--gamma", metavar="NUMBER", help="Supply or override the discount.")]
Layout = Annotated[str | None, Option("--layout", metavar="AXES", help="Order of an array's axes: SAS, ASS or SSA.")]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The model file's encoding, such as cp1251.")
]
Steps = Annotated[int, Option("--steps", metavar="K", help="Run k = 0 to K.")]
Budget = Annotated[float | None, Option(metavar="SECONDS", help="Time for each claim. Default: 30.")]
Instances = Annotated[int | None, Option(metavar="N", help="Try this many instances. The result is then repeatable.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of the search.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Latex = Annotated[bool, Option("--latex", help="Print LaTeX, for a report.")]
Html = Annotated[str | None, Option("--html", metavar="FILE", help="Write one page that works offline.")]
Out = Annotated[str | None, Option("--out", metavar="DIR", help="Write each certificate into this folder.")]
Plot = Annotated[str | None, Option("--plot", metavar="FILE", help="Save a plot as .png, .svg or .pdf.")]
Jobs = Annotated[int, Option("--jobs", metavar="N", help="Worker processes; -1 for one per core.")]
Given = Annotated[list[str] | None, Option("--given", metavar="COND", help="Claim it only where COND holds.")]
Assume = Annotated[
    list[str] | None,
    Option("--assume", metavar="COND", help="COND holds at every state, action and step that the claim reads."),
]
Param = Annotated[
    list[str] | None,
    Option(
        "--param",
        metavar="NAME",
        help="Claim it for every c, n:integer, p:policy, mu:distribution, or table such as err[k,s,a].",
    ),
]
Let = Annotated[list[str] | None, Option("--let", metavar="NAME=EXPR", help="Name a formula.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Fix a parameter to a number, a formula or lists.")
]
Step = Annotated[str | None, Option("--step", metavar="EXPR", help="The step eta_k in pi*exp(eta_k*Q). Default: eta.")]
Adaptive = Annotated[
    str | None,
    Option(
        "--adaptive",
        metavar="EXPR",
        help="A level L_k: take the step that leaves non-greedy actions about exp(-L_k).",
    ),
]
Multiple = Annotated[
    str | None, Option("--multiple", metavar="NUMBER", help="Take this multiple of the least adaptive step.")
]
Method = Annotated[
    str | None,
    Option(
        "--method",
        metavar="NAME",
        help="npg, terminated, increasing, policy-iteration, value-iteration, projected-gradient, inexact-npg, "
        "entropy-regularised-npg, softmax-policy-gradient, projected-policy-gradient, projected-q-ascent or "
        "conservative-policy-iteration.",
    ),
]
Update = Annotated[str | None, Option("--update", metavar="EXPR", help="The next policy, such as project(pi + eta*Q).")]
First = Annotated[str | None, Option("--first", metavar="EXPR", help="The first policy. Default: uniform.")]
