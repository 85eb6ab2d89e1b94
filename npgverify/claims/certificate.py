"""A refutation that stands alone."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from npgverify.arithmetic.balls import Unsettled, precision
from npgverify.arithmetic.decimals import enclosure, log10
from npgverify.arithmetic.infinity import Infinite
from npgverify.claims.claim import Claim
from npgverify.claims.examination import precision_cap
from npgverify.claims.instance import Witness
from npgverify.claims.judge import Finding, Judge
from npgverify.display import Displayed, Plotted
from npgverify.errors import Undecided
from npgverify.evaluation.table import Table
from npgverify.files import PathLike, json_text, write_atomically
from npgverify.language.functions import FUNCTIONS
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, free_names
from npgverify.mdp.model import MDP
from npgverify.methods.algorithm import Algorithm
from npgverify.rationals import fraction_text, json_number

Enclosure = tuple[str, str]
_WANTED_BITS = 90
"""Some 25 digits."""
_DIGITS_SHOWN = 30


@dataclass(frozen=True, repr=False)
class Certificate(Displayed, Plotted):
    """An instance and a step at which a claim's hypotheses hold and its statement fails.

    `left` and `right` are decimal bounds, from below and above, on the two sides.
    """

    claim: Claim
    witness: Witness
    left: Enclosure | None
    right: Enclosure | None
    id: str | None = None
    """The claim's ID, if it is in the catalogue."""

    @property
    def mdp(self) -> MDP | None:
        return self.witness.instance.mdp

    @property
    def parameters(self) -> dict[str, Fraction]:
        used = self.claim.names | (self.claim.written_names - {"eta"})
        return {key: value for key, value in self.witness.instance.parameters.items() if key in used}

    @property
    def tables(self) -> dict[str, list[object]]:
        """As nested lists of Fractions, indexed [k][s][a] as far as each has those axes."""
        return {key: table.tolist() for key, table in self._tables.items()}

    @property
    def _tables(self) -> dict[str, Table]:
        return {key: table for key, table in self.witness.instance.tables.items() if key in self.claim.names}

    @property
    def k(self) -> int:
        return self.witness.k

    @property
    def _algorithm(self) -> Algorithm:
        claim = self.claim
        reads_the_rule = claim.written_names & {"L_k", "eta_k"}
        return claim.rule if claim.needs_run or reads_the_rule else Algorithm.step()

    @property
    def _formulas(self) -> list[Node]:
        claim = self.claim
        return [*map(claim.inlined, (claim.statement, *claim.given, *claim.all_assumed)), *self._algorithm.formulas]

    @property
    def format(self) -> int:
        """1, unless it needs something that format 1 lacks."""
        operations = {part.op for node in self._formulas for part in node.walk()}
        algorithm = self._algorithm
        has_new_words = operations & {*FUNCTIONS, "table", "min_over", "max_over"}
        return 2 if has_new_words or self.claim.all_assumed or algorithm.update or algorithm.first else 1

    def to_json(self) -> dict[str, Any]:
        claim = self.claim
        witness = self.witness
        policy = witness.instance.policy
        written = set().union(*map(free_names, self._formulas))
        declarations = [str(one) for key, one in claim.declared.items() if key in written - {"eta"}]
        data = {
            "format": self.format,
            "id": self.id,
            "name": claim.name if claim.name not in (claim.text, self.id) else None,
            "claim": to_text(claim.inlined(claim.statement)),
            "given": [to_text(claim.inlined(condition)) for condition in claim.given],
            "assume": [to_text(claim.inlined(condition)) for condition in claim.all_assumed] or None,
            "params": declarations if declarations and self.format > 1 else None,
            "algorithm": self._algorithm.to_json(),
            "parameters": {key: fraction_text(value) for key, value in self.parameters.items()},
            "tables": {key: table.to_json() for key, table in self._tables.items()} if self.format > 1 else None,
            "mdp": self.mdp and self.mdp.to_json(),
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
    """Enclose both sides at a violation that was found with `bits`, narrowly if the cap allows."""
    instance = witness.instance
    cap = max(bits, min(8 * bits, precision_cap(instance, witness.k)))
    finding = None
    while finding is None or (bits <= cap and not _is_narrow(finding)):
        finding = _violation(claim, witness, bits) or finding
        if finding is None and bits > 4 * cap:
            raise Undecided(f"A violation at {witness.place} could not be settled a second time.")
        bits *= 2
    with precision(bits):
        left, right = _telling_enclosures(finding, bits)
    return Certificate(claim, finding.witness(instance), left, right)


def _violation(claim: Claim, witness: Witness, bits: int) -> Finding | None:
    with precision(bits):
        try:
            found = Judge(claim, witness.instance, bits).at(witness.k, [(witness.state, witness.action)]).decided
        except Unsettled:
            return None
    return next((one for one in found if one.part == witness.part and not one.true), None)


def _telling_enclosures(finding: Finding, bits: int) -> tuple[Enclosure | None, Enclosure | None]:
    """With as many more digits as it takes for the sides to be seen to differ."""
    if finding.left is None:
        return None, None
    digits = _DIGITS_SHOWN
    if not any(isinstance(side, Infinite) for side in (finding.left, finding.right)):
        difference = arb(finding.left - finding.right)
        if difference > 0 or difference < 0:
            shared = log10(arb(finding.left) / difference)
            digits = int(max(digits, min(bits // 4, shared + 5)))
    return enclosure(finding.left, digits), enclosure(finding.right, digits)


def _is_narrow(finding: Finding) -> bool:
    return all(
        type(side) is not arb or side.rel_accuracy_bits() >= _WANTED_BITS for side in (finding.left, finding.right)
    )
