"""The stages to choose from, built in or from a user's file, and a choice among them."""

import dataclasses
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from codec.bench.base import Options
from codec.bench.pipeline import coefficients, planes
from codec.bench.pipeline.stage import SLOTS, Stage
from codec.core import checks

Catalogue = Mapping[str, Mapping[str, type[Stage]]]  # by slot and name

_USERS_MODULE = "codec_stages:"


class Recipe(NamedTuple):
    stages: Sequence[Callable[[], Stage]]  # in the order of SLOTS
    q: float


def explained(error: Exception) -> str:
    """An error in one line, with the last place in a user's file that it passed through."""
    places = [
        f"{frame.f_code.co_filename}, line {line}: {type(error).__name__}: "
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(_USERS_MODULE)
    ]
    return (places[-1] if places else "") + str(error)


def _defined_in(path: str) -> list[type[Stage]]:
    source, module = Path(path).read_bytes(), ModuleType(_USERS_MODULE + path)
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look for it there
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        raise ValueError(explained(error)) from error
    classes = (each for each in vars(module).values() if isinstance(each, type) and each.__module__ == module.__name__)
    if not (stages := [each for each in classes if issubclass(each, Stage) and "name" in vars(each)]):
        raise ValueError(f"{path} defines no subclass of codec.bench.pipeline.Stage that has a slot and a name")
    return stages


def load(paths: Sequence[str]) -> Catalogue:
    known: dict[str, dict[str, type[Stage]]] = {slot: {} for slot in SLOTS}
    for stage in (*planes.STAGES, *coefficients.STAGES):
        known[stage.slot][stage.name] = stage
    for slot, stages in known.items():
        stages.setdefault("off", type("Off", (Stage,), {"slot": slot, "name": "off"}))
    for path in paths:
        for stage in _defined_in(path):
            slot = checks.one_of(f"{path}: the slot of {stage.__name__}", getattr(stage, "slot", None), SLOTS)
            if stage.name in known[slot]:
                raise ValueError(f"{path}: there is a {slot} stage named {stage.name!r} already")
            known[slot][stage.name] = stage
    return known


def _option_names(stage: type) -> list[str]:
    return [each.name for each in dataclasses.fields(stage) if each.init] if dataclasses.is_dataclass(stage) else []


def choose(known: Catalogue, options: Options) -> Recipe:
    """An option is a slot's stage, or `q`, or else it goes to each chosen stage that has it."""
    chosen = [known[slot][checks.one_of(slot, options.get(slot, name), known[slot])] for slot, name in SLOTS.items()]
    allowed = dict.fromkeys([*SLOTS, "q", *(name for stage in chosen for name in _option_names(stage))])
    if unknown := [key for key in options if key not in allowed]:
        raise TypeError(f"unknown option {unknown[0]!r}; these stages take {', '.join(allowed)}")
    makers = [
        partial(stage, **{key: options[key] for key in _option_names(stage) if key in options}) for stage in chosen
    ]
    return Recipe(makers, checks.number("q", options.get("q", 2), 0, 1000))
