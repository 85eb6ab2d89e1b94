"""What a method is: its update formula, and its traits."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Traits:
    """What may be taken for granted of a run. Each is off unless the method is known to have it."""

    ignores_dummy_states: bool = False
    """Its policy never moves at a state whose actions all have the same Q, and no such state affects another."""
    keeps_symmetry: bool = False
    """States and actions that are alike stay tied, so they can be lumped."""
    never_raises_a_gap: bool = False
    """Where a step cannot be followed, later gaps can be enclosed by earlier ones."""
    is_softmax: bool = False
    """Each step is π·exp(η_k·Q), normalised. So no probability is ever 0."""
    ends_quickly: bool = False
    """Its gap is nearly 0 within a few steps, so the search keeps its runs short."""


@dataclass(frozen=True)
class Method:
    name: str
    """For --method."""
    title: str
    update: str | None
    """π_{k+1}. It may use `eta_k`, and `STOP` for the stop. None if the method has no policy."""
    step: str | None = None
    """The default of the one formula that it takes, if it takes one."""
    option: str = "step"
    """What that formula is called, as an option and in files."""
    step_taken: str = "FORMULA"
    """η_k, in terms of that formula and of `MULTIPLE`."""
    stop: str | None = None
    """The default of its stop, if it has one."""
    params: str = ""
    """Declared, unless the user has declared them."""
    assume: tuple[str, ...] = ()
    """The ranges of those parameters."""
    defaults: dict[str, str] = field(default_factory=dict)
    """What `run` and `check` take for them, unless they are told."""
    description: str = "{title} with step {formula}"
    in_words: str | None = None
    """The update, where words say it better than its formula."""
    kernel: str | None = None
    """A tuned form of the update, from `engines.kernels`. It is tested against the formula."""
    traits: Traits = field(default_factory=Traits)
    """They are used only where the kernel is."""

    @property
    def takes_a_multiple(self) -> bool:
        return "MULTIPLE" in self.step_taken
