"""These scorers in a model file. Each is a dataclass, stored field by field."""

from dataclasses import fields
from importlib import import_module
from typing import Any

import numpy as np

from acoustic.features import FrontEnd
from acoustic.locator import Scorer, Stored, restore_scorer, store_scorer

# These names, and those of the classes' fields, are part of the model format.
_KINDS = {
    "full-gmm": ("full_gmm", "FullGmm"),
    "imputed-gmm": ("imputation", "ImputedGmm"),
    "denoised": ("imputation", "Denoised"),
    "linear-outputs": ("tandem", "LinearOutputs"),
    "tandem": ("tandem", "Tandem"),
    "streams": ("streams", "Streams"),
}


def store_fields(scorer: Any) -> Stored:
    arrays: dict[str, np.ndarray] = {}
    settings: dict[str, dict[str, Any]] = {"scorers": {}, "front_ends": {}, "values": {}}
    for name, value in ((field.name, getattr(scorer, field.name)) for field in fields(scorer)):
        if isinstance(value, np.ndarray):
            arrays[name] = value
        elif isinstance(value, Scorer):
            inner, settings["scorers"][name] = store_scorer(value)
            arrays |= {f"{name}.{key}": array for key, array in inner.items()}
        elif isinstance(value, FrontEnd):
            settings["front_ends"][name] = value.to_dict()
        else:
            settings["values"][name] = value
    kinds = {class_name: kind for kind, (_, class_name) in _KINDS.items()}
    return arrays, settings | {"kind": kinds[type(scorer).__name__]}


def restore_fields(arrays: dict[str, np.ndarray], settings: dict[str, Any]) -> Scorer:
    module, class_name = _KINDS[settings["kind"]]
    kind = getattr(import_module(f"acoustic.scorers.{module}"), class_name)
    values = settings["values"] | {
        field.name: arrays[field.name] for field in fields(kind) if field.name in arrays
    }
    for name, front_end in settings["front_ends"].items():
        values[name] = FrontEnd.from_dict(front_end)
    for name, inner in settings["scorers"].items():
        own = {key.partition(".")[2]: array for key, array in arrays.items() if key.startswith(f"{name}.")}
        values[name] = restore_scorer(own, inner)
    return kind(**values)
