"""A model from the rows of a transition list."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

from npgverify.errors import InputError, LimitError, notify, quote
from npgverify.mdp.builder import SINK, Builder
from npgverify.mdp.intake import Intake
from npgverify.mdp.model import MDP
from npgverify.mdp.tables.columns import Header, Line, Record
from npgverify.mdp.tables.decimal_marks import has_decimal_commas, with_decimal_points
from npgverify.mdp.tables.identifiers import Identifiers
from npgverify.mdp.tables.outcomes import require_one_model
from npgverify.mdp.tables.spellings import number_or_text
from npgverify.rationals import infinite_sign, rational

_TRUTH: dict[Decimal | str, bool] = {
    **dict.fromkeys((Decimal(1), "true", "t", "yes", "y"), True),
    **dict.fromkeys((Decimal(0), "false", "f", "no", "n", ""), False),
}


def model_from_table(names: Sequence[object], lines: Sequence[Line], gamma: object, *, semicolons: bool = False) -> MDP:
    header = Header(names)
    records = header.records(lines)
    decimal_commas = has_decimal_commas(records, semicolons=semicolons)
    records = with_decimal_points(records)
    states, actions = _identifiers(records, decimal_commas=decimal_commas)
    if len({record.outcome for record in records}) > 1:
        _check_outcomes(header, records, states, actions)
    _notify_of_assumptions(header, records)
    try:
        mdp = _fill(header, records, states, actions).build(gamma)
    except LimitError:
        raise
    except InputError as error:
        # Labels such as 1.1 and 1.10 are two states after all, if only then the table is a model.
        merged = states.merges_spellings or actions.merges_spellings
        as_written = _model_as_written(header, records, gamma) if merged else None
        if as_written is None:
            raise InputError(" ".join([str(error), *states.doubts(), *actions.doubts()])) from None
        mdp = as_written
        states, actions = _identifiers(records, as_written=True)
    for doubt in states.doubts() + actions.doubts():
        notify(doubt)
    return mdp


def model_from_cells(names: Sequence[object], columns: Sequence[Sequence[object]], gamma: object) -> MDP:
    """For a table held in memory, column by column."""
    rows = zip(*columns, strict=True)
    lines = [Line(f"the row at position {position}", cells) for position, cells in enumerate(rows)]
    return model_from_table(names, lines, gamma)


def _identifiers(
    records: list[Record], *, as_written: bool = False, decimal_commas: bool = False
) -> tuple[Identifiers, Identifiers]:
    sources = [record.state for record in records]
    targets = [record.next_state for record in records if record.next_state]
    states = Identifiers(sources + targets, "state", as_written=as_written, decimal_commas=decimal_commas)
    choices = [record.action for record in records]
    actions = Identifiers(choices, "action", as_written=as_written, decimal_commas=decimal_commas)
    return states, actions


def _model_as_written(header: Header, records: list[Record], gamma: object) -> MDP | None:
    try:
        return _fill(header, records, *_identifiers(records, as_written=True)).build(gamma)
    except InputError:
        return None


def _fill(header: Header, records: list[Record], states: Identifiers, actions: Identifiers) -> Builder:
    builder = Builder(states.labels, actions.labels)
    for record in records:
        if _ends(record):
            target = SINK
        elif record.next_state:
            target = states.index[record.next_state]
        else:
            raise InputError(f"There is no next_state on {record.place}.")
        reward = _minus_cost(record, builder.intake) if header.holds_costs else record.reward
        state = states.index[record.state]
        action = actions.index[record.action]
        builder.add(state, action, target, record.probability, reward, f"on {record.place}")
    return builder


def _ends(record: Record) -> bool:
    ends = _TRUTH.get(number_or_text(record.terminated.lower()))
    if ends is None:
        raise InputError(f"On {record.place}, terminated must be true or false, not {quote(record.terminated)}.")
    return ends


def _minus_cost(record: Record, intake: Intake) -> object:
    if infinite_sign(record.reward) > 0:
        return -math.inf
    return -intake.number(record.reward, f"The cost on {record.place}")


def _check_outcomes(header: Header, records: list[Record], states: Identifiers, actions: Identifiers) -> None:
    rows = []
    for record in records:
        pair = states.index[record.state], actions.index[record.action]
        rows.append((record.outcome, pair, rational(record.probability, f"The probability on {record.place}")))
    require_one_model(header.name_of("outcome"), rows)


def _notify_of_assumptions(header: Header, records: list[Record]) -> None:
    if header.holds_costs:
        name = quote(header.name_of("reward"))
        notify(f"The column {name} holds costs. Rewards are minus the costs, so values are minus the expected costs.")
    blank = next((record for record in records if not record.terminated), None)
    if blank and any(record.terminated and not _ends(record) for record in records):
        notify(f"Empty cells in the column {quote(header.name_of('terminated'))} were read as false: {blank.place}.")
    targets = {record.next_state for record in records}
    for record in records:
        if record.state.startswith("#") and record.state not in targets:
            notify(f"{quote(record.state)} on {record.place} was read as a state. If the row is a comment, delete it.")
            break
