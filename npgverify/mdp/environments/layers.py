"""An environment's wrappers, and which of them may change what its table says."""

from __future__ import annotations

import inspect

from npgverify.errors import InputError

# Gymnasium's classes whose step and reset pass rewards, actions and observations on as they are.
_HARMLESS = {
    "Env",
    "Wrapper",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "TimeLimit",
    "RecordEpisodeStatistics",
    "RecordVideo",
    "RenderCollection",
    "HumanRendering",
    "AddWhiteNoise",
    "ObstructView",
}
_MOST_LAYERS = 1000


def layers_of(environment: object) -> list[object]:
    """The wrappers from the outermost in, and last the environment itself."""
    core = getattr(environment, "unwrapped", environment)
    layers = [environment]
    while layers[-1] is not core:
        if len(layers) > _MOST_LAYERS:
            raise InputError("The environment's wrappers never reach an environment.")
        layers.append(getattr(layers[-1], "env", core))
    return layers


def own(layer: object, *names: str) -> object:
    """The first of these attributes that the layer itself has. Older wrappers pass on those of the layers inside."""
    for name in names:
        if inspect.getattr_static(layer, name, None) is not None:
            return getattr(layer, name, None)
    return None


def name_of(layer: object) -> str:
    return type(layer).__name__


def is_from_gymnasium(definition: object) -> bool:
    package = str(getattr(definition, "__module__", "")).partition(".")[0]
    return package in ("gymnasium", "gym")


def wrapper_alters(wrapper: object, method: str) -> bool:
    """Whether `step` or `reset` is anything but a harmless one, be it from a subclass or set on the instance."""
    bound = getattr(wrapper, method, None)
    if bound is None:
        return False
    defining_class = str(getattr(bound, "__qualname__", "")).partition(".")[0]
    is_its_own = getattr(bound, "__self__", None) is wrapper
    return not (is_its_own and is_from_gymnasium(bound) and defining_class in _HARMLESS)


def alters_spaces(wrapper: object, inner: object) -> bool:
    spaces = ("action_space", "observation_space")
    return any(own(wrapper, space) not in (None, getattr(inner, space, None)) for space in spaces)
