"""A refutation that stands alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flint import arb

from npgverify.claims.claim import Claim
from npgverify.claims.examination import precision_cap
from npgverify.claims.instance import Instance, Witness
from npgverify.claims.judge import Finding, Judge
from npgverify.display import Displayed, Plotted
from npgverify.errors import Undecided
from npgverify.files import PathLike, json_text, write_atomically
from npgverify.language.balls import Unsettled, precision
from npgverify.language.decimals import enclosure, log10
from npgverify.language.printer import to_text
from npgverify.mdp.json_format import json_number, model_to_json
from npgverify.rationals import fraction_text

_WANTED_BITS = 90


@dataclass(frozen=True, repr=False)
class Certificate(Displayed, Plotted):
    """An instance and a step at which a claim's hypotheses hold and its statement fails.

    `left` and `right` are decimal bounds, from below and above, on the two sides.
    """

    claim: Claim
    witness: Witness
    left: tuple[str, str] | None
    right: tuple[str, str] | None
    id: str | None = None
    """The claim's ID, if it is one of the paper's."""

    @property
    def mdp(self) -> Any:
        return self.witness.instance.mdp

    @property
    def parameters(self) -> dict[str, Any]:
        return {
            key: value
            for key, value in self.witness.instance.parameters.items()
            if key in self.claim.names or key in self.claim.written_names - {"eta"}
        }

    @property
    def k(self) -> int:
        return self.witness.k

    def to_json(self) -> dict[str, Any]:
        claim, witness, policy = self.claim, self.witness, self.witness.instance.policy
        data = {
            "format": 1,
            "id": self.id,
            "name": claim.name if claim.name not in (claim.text, self.id) else None,
            "claim": to_text(claim.inlined(claim.statement)),
            "given": [to_text(claim.inlined(condition)) for condition in claim.given],
            "algorithm": claim.rule.to_json() if claim.needs_run or "L_k" in claim.written_names else {"step": "eta"},
            "parameters": {key: fraction_text(value) for key, value in self.parameters.items()},
            "mdp": self.mdp and model_to_json(self.mdp),
            "policy": policy and [list(map(json_number, row)) for row in policy],
            "k": witness.k,
            "state": witness.state,
            "action": witness.action,
            "left": self.left and list(self.left),
            "right": self.right and list(self.right),
        }
        return {key: value for key, value in data.items() if value is not None}

    def save(self, path: PathLike) -> None:
        """Write the JSON form, whole or not at all."""
        write_atomically(path, json_text(self.to_json()))

    def __repr__(self) -> str:
        return f"Certificate({self.claim.name!r}, {self.mdp!r}, {self.witness.place})"


def certify(claim: Claim, witness: Witness, bits: int) -> Certificate:
    """Enclose both sides at a violation that was found with `bits`, to some 25 digits if the cap allows."""
    instance: Instance = witness.instance
    finding, cap = None, max(bits, min(8 * bits, precision_cap(instance, witness.k)))
    while finding is None or (bits <= cap and not _is_narrow(finding)):
        with precision(bits):
            try:
                found = Judge(claim, instance, bits).at(witness.k, [(witness.state, witness.action)]).decided
            except Unsettled:
                found = []
            finding = next((one for one in found if one.part == witness.part and not one.true), finding)
            if finding is None and bits > 4 * cap:
                raise Undecided(f"A violation at {witness.place} could not be settled a second time.")
        bits *= 2
    with precision(bits):
        left, right = _telling_enclosures(finding, bits)
    return Certificate(claim, finding.witness(instance), left, right)


def _telling_enclosures(finding: Finding, bits: int) -> tuple[Any, Any]:
    """With 30 digits, or with as many more as it takes for the sides to be seen to differ."""
    if finding.left is None:
        return None, None
    difference, digits = arb(finding.left - finding.right), 30
    if difference > 0 or difference < 0:
        shared = log10(arb(finding.left) / difference)
        digits = int(max(digits, min(bits // 4, shared + 5)))
    return enclosure(finding.left, digits), enclosure(finding.right, digits)


def _is_narrow(finding: Finding) -> bool:
    return all(
        type(side) is not arb or side.rel_accuracy_bits() >= _WANTED_BITS for side in (finding.left, finding.right)
    )
