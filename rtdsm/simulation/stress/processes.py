"""The pieces that the stress suite's designs are built from."""

from collections.abc import Mapping
from typing import Any

from rtdsm.simulation.experiment import autoregression, diagonal
from rtdsm.simulation.process import Process


def model(keys: Mapping[str, Any] | None = None, /, **regressors: int) -> dict[str, Any]:
    return {"regressors": regressors, **(keys or {})}


def independent(**roots: float) -> Process:
    """First-order autoregressions."""
    equations = {name: autoregression(name, root) for name, root in roots.items()}
    return Process(equations, diagonal(*[1.0] * len(roots)))
