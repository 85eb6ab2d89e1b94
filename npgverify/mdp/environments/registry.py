"""Environments that `gym:ID` or `gym:ID:key=value,key=value` names. Nothing in the text is evaluated or imported."""

from __future__ import annotations

import ast
import inspect
import re
import warnings
from numbers import Real

from npgverify.errors import InputError, LimitError, notify, quote, suggestion
from npgverify.mdp.environments.reading import from_environment
from npgverify.mdp.model import MDP

_MOST_CHARACTERS = 200_000
_WORDS = {"true": True, "false": False, "none": None}
_BARE_WORD = re.compile(r"[\w.-]+")
_FRACTION = re.compile(r"(-?[0-9]{1,15})/([1-9][0-9]{0,14})")
# A comma begins a new setting only before `name=`, so that a list may hold commas.
_BETWEEN_SETTINGS = re.compile(r",(?=\s*\w+\s*=)")


def from_environment_id(text: str, gamma: object, layout: object = None) -> MDP:
    try:
        import gymnasium
    except ImportError:
        raise InputError("gym:ID needs Gymnasium. Install it with: pip install gymnasium") from None
    identifier, _, settings_text = text.partition(":")
    # Only registered IDs: Gymnasium would import the module that an ID such as 'os:x' names.
    if identifier not in gymnasium.registry:
        hint = suggestion(identifier, gymnasium.registry)
        raise InputError(f"Gymnasium has no environment {quote(identifier)}.{hint}")
    settings = read_settings(settings_text)
    try:
        with warnings.catch_warnings(action="ignore"):
            environment = gymnasium.make(identifier, **settings)
    except Exception as error:  # an environment may reject a setting with an error of any type
        cause = quote(f"{type(error).__name__}: {error}", 200)
        raise InputError(f"Gymnasium cannot make {quote(text)}: {cause}.") from None
    with environment:
        _require_fitting_types(settings, type(environment.unwrapped))
        if settings.get("map_name", "") is None and settings.get("desc") is None:
            notify("With map_name=None the map is random, and differs each time that it is read.")
        return from_environment(environment, gamma, layout)


def read_settings(text: str) -> dict[str, object]:
    """
    >>> read_settings("is_slippery=false, map_name=8x8, reward_schedule=(1,-1,0)")
    {'is_slippery': False, 'map_name': '8x8', 'reward_schedule': (1, -1, 0)}
    """
    if len(text) > _MOST_CHARACTERS:
        raise LimitError(f"The settings have more than {_MOST_CHARACTERS:,} characters.")
    settings: dict[str, object] = {}
    for setting in filter(str.strip, _BETWEEN_SETTINGS.split(text.rstrip(", "))):
        key, _, value = (part.strip() for part in setting.partition("="))
        if not (key.isidentifier() and value):
            raise InputError(f"Settings follow the ID as key=value, not {quote(setting)}.")
        if key in settings:
            raise InputError(f"The setting {quote(key)} is given twice.")
        settings[key] = _literal(key, value)
    return settings


def _literal(key: str, text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    fraction = _FRACTION.fullmatch(text)
    if fraction:
        return int(fraction[1]) / int(fraction[2])
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, OverflowError, MemoryError, RecursionError):
        if _BARE_WORD.fullmatch(text):
            return text
    raise InputError(f"The setting {quote(key)} must be a literal such as False, 0.5 or [1, 0], not {quote(text)}.")


def _require_fitting_types(settings: dict[str, object], environment_class: type) -> None:
    """An environment would take `is_slippery=no` to be true, as Python does any word."""
    for key, parameter in inspect.signature(environment_class).parameters.items():
        if key not in settings:
            continue
        if isinstance(parameter.default, bool) and settings[key] not in (True, False):
            raise InputError(f"The setting {key} must be True or False, not {quote(settings[key])}.")
        if isinstance(parameter.default, float) and not isinstance(settings[key], Real | None):
            raise InputError(f"The setting {key} must be a number, not {quote(settings[key])}.")
