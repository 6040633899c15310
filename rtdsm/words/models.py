"""Regressions, their windows and spans of periods, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rtdsm.text import listed
from rtdsm.vintages.calendar import Frequency

if TYPE_CHECKING:
    from rtdsm.forecasting.model import Model, Spans, Window


def regression_text(model: Model, frequency: Frequency) -> str:
    terms = ["an intercept"] if model.intercept else []
    for variable, lags in model.lags_by_variable.items():
        terms.append(f"{variable} ({_lags(lags)})")
    parts = [listed(terms, 20), window_text(model.window, frequency)]
    if model.criterion:
        parts.append(f"lags chosen by {model.criterion.upper().replace('_', ' ')} at each origin")
    return "; ".join(parts)


def _lags(lags: list[int]) -> str:
    if len(lags) > 2 and lags[-1] - lags[0] == len(lags) - 1:
        return f"lags {lags[0]} to {lags[-1]}"
    return f"{'lags' if len(lags) > 1 else 'lag'} {', '.join(map(str, lags))}"


def window_text(window: Window, frequency: Frequency) -> str:
    parts = [f"a {window.scheme} window"]
    if window.length:
        parts.append(f"of {window.length}")
    if window.start is not None:
        parts.append(f"from {frequency.label(window.start)}")
    if window.exclude:
        parts.append(f"without {spans_text(window.exclude, frequency)}")
    return " ".join(parts)


def spans_text(spans: Spans, frequency: Frequency) -> str:
    def words(first: int | None, last: int | None) -> str:
        start = "the start" if first is None else frequency.label(first)
        end = "the end" if last is None else frequency.label(last)
        return start if start == end else f"{start} to {end}"

    return listed(words(*span) for span in spans)
