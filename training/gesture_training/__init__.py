"""Trains, adapts and scores the models that gesture_ros runs.

The names in `__all__` are the public Python API, which docs/api.md describes. Every module below
this one is private. `Network` needs torch and `evaluate` does not, so names load on first use.
"""

import importlib
from typing import TYPE_CHECKING

from gesture_ros.core.errors import require

__all__ = ["Network", "Scores", "adapt", "evaluate", "train"]

if TYPE_CHECKING:
    from gesture_training.api import adapt, evaluate, train
    from gesture_training.networks.base import Network
    from gesture_training.scoring.scores import Scores
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name == "Network":
            require("train", "torch")
            return importlib.import_module("gesture_training.networks.base").Network
        if name in __all__:
            return getattr(importlib.import_module("gesture_training.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
