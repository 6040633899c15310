"""The result tables that follow from the forecasts alone."""

from collections.abc import Callable

import pandas as pd

from rtdsm.analysis import evaluation, intervals, tables
from rtdsm.analysis.core import Analysis

OF_FORECASTS: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "forecasts": tables.forecast_table,
    "skipped": tables.skipped_table,
    "accuracy": tables.accuracy_table,
    "rationality": evaluation.rationality_table,
    "confidence_set": evaluation.confidence_set_table,
    "coverage": intervals.coverage_table,
    "outlook": intervals.outlook_table,
}
