"""How a lemma is put in the library."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from npgverify.claims.claim import Claim
from npgverify.derivation.derivation import Derivation, Step
from npgverify.derivation.inference import Hint
from npgverify.errors import InputError, quote, suggestion
from npgverify.kernel.axioms import AXIOMS

Writing = Callable[[Derivation], object]


class LibraryDerivation(Derivation):
    lemma: Lemma
    is_written_by_a_user = False

    def __reduce__(self) -> tuple[object, ...]:
        return cite, (self.name,)  # a worker has its own library


def lemma_of(step: Step) -> Lemma | None:
    return step.owner.lemma if isinstance(step.owner, LibraryDerivation) else None


@dataclass(eq=False)
class Lemma:
    name: str
    statement: str
    options: dict[str, object]
    """Those of its Claim."""
    routine: float | None = None
    """If it is used without being named: how reluctantly."""
    when: Sequence[str] = ()
    is_guessed: bool = False
    axiom: str | None = None
    """The axiom that it only restates."""
    hint: Hint | None = None
    write: Writing = field(default=lambda proof: None)

    @cached_property
    def claim(self) -> Claim:
        return Claim(self.statement, name=self.name, **self.options)  # type: ignore[arg-type]

    @cached_property
    def derivation(self) -> LibraryDerivation:
        proof = LibraryDerivation(self.name, self.claim, given=self.claim.given)
        proof.lemma = self
        self.write(proof)
        return proof

    def __call__(self, write: Writing) -> Lemma:
        """As a decorator, it takes the function that writes its steps."""
        self.write = write
        return self


LEMMAS: dict[str, Lemma] = {}


def lemma(
    name: str,
    statement: str,
    params: str = "",
    *,
    routine: float | None = None,
    when: str | Sequence[str] = (),
    is_guessed: bool = False,
    hint: Hint | None = None,
    using: Sequence[str] = (),
    setting: Mapping[str, object] | None = None,
    **options: object,
) -> Lemma:
    """`setting` and `options` are for its Claim."""
    triggers = [when] if isinstance(when, str) else when
    found = Lemma(
        name, statement, {"params": params, **(setting or {}), **options}, routine, triggers, is_guessed, hint=hint
    )
    if using:
        found.write = lambda proof: proof.conclude(*map(cite, using))
    LEMMAS[name] = found
    return found


def restated(title: str, *, routine: float | None = None, when: str | Sequence[str] = ()) -> Lemma:
    statement, params, given = AXIOMS[title]
    found = lemma(f"axiom: {title}", statement, params, routine=routine, when=when, given=given)
    found.axiom = title
    return found


def find_lemma(name: str) -> Lemma:
    if name not in LEMMAS:
        raise InputError(f"The library has no lemma {quote(name)}.{suggestion(str(name), LEMMAS)}")
    return LEMMAS[name]


def lemmas_among(sources: Collection[str]) -> tuple[str, ...]:
    return tuple(name for name, one in LEMMAS.items() if name in sources and not one.axiom)


def axioms_among(sources: Collection[str]) -> tuple[str, ...]:
    return tuple(title for title in AXIOMS if f"axiom: {title}" in sources)


def cite(name: str) -> Derivation:
    return find_lemma(name).derivation
