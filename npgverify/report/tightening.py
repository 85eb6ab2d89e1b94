"""What is said about a constant that has been tightened."""

from __future__ import annotations

from npgverify.files import json_text
from npgverify.report.blocks import Block, Heading, Replay, Table, Text
from npgverify.report.statements import both_sides, instance, statement
from npgverify.search.tightening.result import Tightening, value_text

_EVIDENCE = "Each value is certified. That they go on is evidence, and no proof."
_TRIED = "Balls show that at a few extreme values, which is evidence, and no proof."


def tightening(result: Tightening) -> list[Block]:
    blocks = [_heading(result), *statement(result.claim)]
    if result.freed_from is not None:
        blocks.append(Text(f"{result.constant} stood for {result.freed_from}. Here it is freed, to be any one number."))
    blocks.append(Text(" ".join(_findings(result))))
    if result.ladder:
        blocks.append(_ladder(result))
    certificate = result.certificate
    if certificate:
        blocks += instance(certificate.claim, certificate.witness, "Counterexample")
    blocks.append(Text(" ".join(_account(result))))
    if certificate:
        blocks += both_sides(certificate)
        blocks.append(Replay("certificate.json", json_text(certificate.to_json())))
    return blocks


def _heading(result: Tightening) -> Heading:
    claim = result.claim
    title = "Claim" if claim.name == claim.text else claim.name
    if result.refuted_at is None:
        # 'not-refuted' would promise that balls saw the hypotheses met.
        return Heading(title, f"no value of {result.constant} refuted")
    caveat = f"at {result.constant} = {value_text(result.refuted_at)}"
    if result.unbounded:
        caveat += ", and it seems without bound"
    if result.tends_to_zero:
        caveat += ", and it seems down to 0"
    return Heading(title, "refuted", caveat)


def _findings(result: Tightening) -> list[str]:
    name = result.constant
    if result.refuted_at is None:
        return [f"No value of {name} was refuted. That is not a proof."]
    value = value_text(result.refuted_at)
    if result.holds_at is not None:
        return [
            f"It is refuted at {name} = {value}, but the same relation holds on that instance at "
            f"{name} = {value_text(result.holds_at)}. So the claim is not monotone in {name}, and this "
            "does not bound a best constant.",
            f"Tighten one relation at a time, or keep {name} in a range with --given.",
        ]
    if result.larger_is_harder:
        sentences = [
            f"A larger {name} makes the claim harder, so this is the smallest value refuted: {value}.",
            "It is an upper bound on the best constant.",
        ]
    else:
        sentences = [f"The largest value of {name} refuted is {value}.", "It is a lower bound on the best constant."]
    return [*sentences, _outlook(result)]


def _outlook(result: Tightening) -> str:
    name = result.constant
    along = f" along {', '.join(result.along)}" if result.along else ""
    if result.every_value and result.tends_to_zero:
        finding = f"The one instance below refutes the claim for every positive {name}: it has no margin left at 0."
        return f"{finding} {_TRIED}"
    if result.every_value:
        return f"The one instance below refutes the claim for every value of {name}. {_TRIED}"
    if result.tends_to_zero:
        return f"The refuted values tend to 0{along}, so it seems that no positive {name} will do. {_EVIDENCE}"
    if result.unbounded:
        verb = "fall" if result.larger_is_harder else "grow"
        return f"The refuted values {verb} without bound{along}, so it seems that no {name} will do. {_EVIDENCE}"
    if result.at_end_of_range:
        return "The hypotheses allow no value beyond it."
    if result.beyond_floats:
        return "Beyond it floats cannot tell the sides apart, so the best constant may lie far beyond, or not exist."
    if result.still_moving:
        return (
            f"The values were still moving{along} at the end of the search's range, so the best constant may lie "
            "well beyond. The ladder does not show that they go on for ever."
        )
    return "Nothing is proved of the values beyond it."


def _ladder(result: Tightening) -> Table:
    rows = [[value_text(value), *(f"{size:.4g}" for size in sizes.values())] for value, sizes in result.ladder]
    return Table([f"refuted at {result.constant}", *result.along], rows)


def _account(result: Tightening) -> list[str]:
    sentences = [f"Tried {result.instances:,} instances in floats.", *result.notes]
    if result.certificate:
        sentences.insert(0, "Certified in ball arithmetic.")
    if result.interrupted:
        sentences.append("The search was interrupted. This is the best that it had found.")
    return sentences
