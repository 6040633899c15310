"""Small pieces of the report's language."""

import math
from collections.abc import Callable

import numpy as np

from rtdsm.text import counted
from rtdsm.vintages.calendar import Floats, Frequency


def p_value(p: float) -> str:
    if math.isnan(p):
        return ""
    return "<0.001" if p < 0.001 else f"{p:.3f}" if p < 0.2 else f"{p:.2f}"


def p_text(p: float) -> str:
    text = p_value(p)
    return "no p-value" if not text else f"p < {text[1:]}" if text[0] == "<" else f"p = {text}"


def number(value: float) -> str:
    """Three decimals where they suit, and otherwise three significant digits."""
    if math.isnan(value):
        return ""
    plain = value == 0 or 0.01 <= abs(value) < 100
    text = (
        f"{value:.3f}" if plain else f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"
    )
    return text.replace("-", "−")


def column_format(values: Floats) -> Callable[[float], str]:
    """One number of decimals for a whole column, where its scale allows."""
    sizes = np.abs(values[~np.isnan(values)])
    if len(sizes) and 0.05 <= sizes.max() < 1000:
        return lambda value: f"{value:.3f}".replace("-", "−")
    return number


def ahead(horizon: int, frequency: Frequency) -> str:
    return f"{counted(horizon, frequency.noun)} ahead"


def release_name(release: str) -> str:
    return {"first": "the first estimate", "final": "final data"}.get(release, f"release {release}")


def sample_name(sample: str) -> str:
    return "the whole sample" if sample == "all" else f"sample {sample}"
