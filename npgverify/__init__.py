"""Check, refute and repair convergence bounds for Natural Policy Gradient.

Names are imported on first use, so that the command line starts quickly.
"""

import importlib

from npgverify import display

__version__ = "0.1.0"

_HOMES = {
    "api": "assert_holds audit check claim compare falsify lemma prove replay solve tighten to_latex verify",
    "claims.certificate": "Certificate",
    "claims.claim": "Claim",
    "claims.toml_format": "read_claims",
    "claims.verdict": "Verdict",
    "derivation.derivation": "Derivation",
    "methods.algorithm": "Algorithm",
    "engines.running": "run stream",
    "engines.trajectory": "Trajectory",
    "errors": "InputError Notice Undecided",
    "mdp.arrays": "from_arrays",
    "mdp.loading": "load",
    "mdp.model": "MDP",
    "catalogue.khodadadian2021.simulation": "survey",
}
_MODULES = {"families": "mdp.families", "formulas": "catalogue.khodadadian2021.formulas"}

__all__ = [
    "MDP", "Algorithm", "Certificate", "Claim", "Derivation", "InputError", "Notice", "Trajectory", "Undecided",
    "Verdict", "assert_holds", "audit", "check", "claim", "compare", "falsify", "families", "formulas", "from_arrays",
    "lemma", "load", "prove", "read_claims", "replay", "run", "solve", "stream", "survey", "tighten", "to_latex",
    "verify",
]  # fmt: skip

TYPE_CHECKING = False  # as typing.TYPE_CHECKING, without the cost of importing typing
if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from npgverify.api import (
        assert_holds,
        audit,
        check,
        claim,
        compare,
        falsify,
        lemma,
        prove,
        replay,
        solve,
        tighten,
        to_latex,
        verify,
    )
    from npgverify.catalogue.khodadadian2021 import formulas
    from npgverify.catalogue.khodadadian2021.simulation import survey
    from npgverify.claims.certificate import Certificate
    from npgverify.claims.claim import Claim
    from npgverify.claims.toml_format import read_claims
    from npgverify.claims.verdict import Verdict
    from npgverify.derivation.derivation import Derivation
    from npgverify.engines.running import run, stream
    from npgverify.engines.trajectory import Trajectory
    from npgverify.errors import InputError, Notice, Undecided
    from npgverify.mdp import families
    from npgverify.mdp.arrays import from_arrays
    from npgverify.mdp.loading import load
    from npgverify.mdp.model import MDP
    from npgverify.methods.algorithm import Algorithm


def _to_html(subject: object) -> str:
    return importlib.import_module("npgverify.report.notebook").to_html(subject)


def _plot(subject: object, ax: "Axes | None", **style: object) -> "Axes":
    return importlib.import_module("npgverify.report.plots").plot(subject, ax, **style)


display.install(display.Renderers(_to_html, _plot))


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return importlib.import_module(f"npgverify.{_MODULES[name]}")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"npgverify.{home}"), name)
    raise AttributeError(f"module 'npgverify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
