"""Whether a column of outcomes tells apart the events of one model, or whole models packed into one table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from npgverify.errors import InputError, notify, quote
from npgverify.mdp.builder import Pair
from npgverify.mdp.intake import ROW_TOLERANCE
from npgverify.mdp.tables.columns import plain_name


def require_one_model(column: str, rows: Iterable[tuple[str, Pair, Fraction]]) -> None:
    """Each row is an outcome, a state-action pair and a probability."""
    totals: dict[tuple[str, Pair], Fraction] = {}
    for outcome, pair, probability in rows:
        totals[outcome, pair] = totals.get((outcome, pair), 0) + probability
    outcomes = {outcome for outcome, _ in totals}
    whole_rows = Counter(pair for (_, pair), total in totals.items() if abs(total - 1) <= ROW_TOLERANCE)
    describes_a_pair_twice = any(count > 1 for count in whole_rows.values())
    # If no pair is split between outcomes, both readings fit, and only the column's name can tell.
    no_pair_is_split = whole_rows.total() == len(totals)
    if describes_a_pair_twice or (no_pair_is_split and plain_name(column) != "outcome"):
        raise InputError(
            f"The table packs {len(outcomes)} models, told apart by its column {quote(column)}. "
            "They are not merged: keep the rows of one."
        )
    notify(f"The {len(outcomes)} values in the column {quote(column)} were read as outcomes within one model.")
