"""From draws to rejection rates, set against the printed ones."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from rtdsm.inference.result import rejects
from rtdsm.simulation import catalogue, custom
from rtdsm.simulation.design import LEADS, QUANTITY, STRESS, Design
from rtdsm.simulation.papers import model_sets, revision_bootstrap
from rtdsm.simulation.stress import summary as stress
from rtdsm.vintages.calendar import Floats

Measured = Sequence[tuple[Design, Mapping[str, Floats]]]
SIZE_TARGET = (0.03, 0.07)
_PLACE = ["paper", "table", "design", "R", "P"]


def cells(measured: Measured) -> pd.DataFrame:
    """``agrees`` is within three combined Monte Carlo standard errors, plus print's rounding."""
    columns = [
        *_PLACE,
        "test",
        "printed",
        "rate",
        "draws",
        "level",
        "std_error",
        "tolerance",
        "agrees",
        "size_adjusted",
        "leads",
    ]
    return pd.DataFrame(_cells(measured), columns=columns).astype(
        {"agrees": "boolean", "leads": "boolean"}
    )


def _cells(measured: Measured) -> Iterator[dict[str, object]]:
    printed = catalogue.printed()
    by_design = {(one.paper, one.table, one.design): results for one, results in measured}
    for one, results in measured:
        null = by_design.get((one.paper, one.table, one.null or ""))
        for test, p_values in results.items():
            for index, cell in enumerate([] if test.startswith(QUANTITY) else one.cells):
                place = (one.paper, one.table, one.design, *cell)
                rate, draws = float(rejects(p_values[index], one.level).mean()), p_values.shape[1]
                variance = rate * (1 - rate) / draws
                row: dict[str, object] = dict(zip(_PLACE, place, strict=True))
                row |= {
                    "test": test,
                    "rate": rate,
                    "draws": draws,
                    "level": one.level,
                    "std_error": variance**0.5,
                }
                as_printed = (one.paper, one.table, one.reading_of or one.design, *cell, test)
                if text := printed.get(as_printed):
                    value, rounding = float(text), 0.5 * 10.0 ** -len(text.partition(".")[2])
                    theirs = value * (1 - value) / catalogue.paper_draws(one.paper)
                    tolerance = 3 * (variance + theirs) ** 0.5 + rounding
                    row |= {
                        "printed": value,
                        "tolerance": tolerance,
                        "agrees": abs(rate - value) <= tolerance,
                    }
                if one.paper == STRESS:
                    row["leads"] = LEADS + test in results
                if null and test in null:
                    row["size_adjusted"] = size_adjusted(
                        p_values[index], null[test][index], one.level
                    )
                yield row


def size_adjusted(p_values: Floats, under_null: Floats, level: float) -> float:
    """Power at the threshold that rejects just ``level`` of the null's draws, ties shared."""
    under_null = np.nan_to_num(under_null, nan=np.inf)
    threshold = np.quantile(under_null, level, method="higher")
    share = (level - (under_null < threshold).mean()) / (under_null == threshold).mean()
    return float((p_values < threshold).mean() + share * (p_values == threshold).mean())


def variances(measured: Measured) -> pd.DataFrame:
    """The mean estimate of Ω beside what it estimates: the variance of √P × the MSE difference."""
    rows = []
    for one, results in measured:
        if f"{QUANTITY}omega" in results:
            difference, omega, s_dd = (
                results[QUANTITY + name] for name in ("scaled difference", "omega", "S_dd")
            )
            for index, cell in enumerate(one.cells):
                estimates = (difference[index].var(), omega[index].mean(), s_dd[index].mean())
                rows.append((one.paper, one.table, one.design, *cell, *estimates))
    return pd.DataFrame(rows, columns=[*_PLACE, "simulated", "omega", "S_dd"])


def rates_by_p(cells: pd.DataFrame, index: list[str], values: str = "rate") -> pd.DataFrame:
    """A column for each (R, P), in the order they were run."""
    sizes = "R " + cells["R"].astype(str) + ", P " + cells["P"].astype(str)
    wide = cells.assign(sizes=sizes).pivot_table(values, index, "sizes", sort=False)
    return wide.reset_index().rename_axis(columns=None)


def findings(cells: pd.DataFrame) -> list[str]:
    """A sentence for each paper; for a user's own experiment, its rates."""
    lines = []
    for paper, rows in cells.groupby("paper", sort=False):
        if rows["agrees"].count():
            other = rows["design"] == model_sets.CUMULATIVE
            lines.append(f"{paper}: {_agreeing(rows[~other])}.")
            if other.any():
                replaced = rows[rows["design"] != "m = 2"]
                lines.append(f"  With the other reading of m = 2: {_agreeing(replaced)}.")
        elif paper == STRESS:
            lines += stress.findings(rows)
        elif paper == custom.PAPER:
            lines.append(f"Rejection rates at the {rows['level'].iloc[0]:.0%} level:")
            lines.append(
                rates_by_p(rows, ["test"]).to_string(index=False, float_format="{:.3f}".format)
            )
        else:
            lines += _sizes(rows)
    return lines


def _agreeing(cells: pd.DataFrame) -> str:
    agreeing, compared = cells["agrees"].sum(), cells["agrees"].count()
    return f"{agreeing} of {compared} printed cells agree ({agreeing / compared:.1%})"


def nested_nulls(cells: pd.DataFrame) -> pd.DataFrame:
    """rtdsm's own designs in which the extra regressors have no content."""
    null = cells["table"].isin([1, 2]) | cells["design"].str.endswith(": null")
    return cells[null & (cells["paper"] == revision_bootstrap.PAPER)]


def _sizes(cells: pd.DataFrame) -> Iterator[str]:
    nulls = nested_nulls(cells)
    low, high = SIZE_TARGET
    for test in ("scaled_revision_bootstrap", "revision_bootstrap", "realtime_nested"):
        if len(rates := nulls["rate"][nulls["test"] == test]):
            yield (
                f"{test}: size from {rates.min():.3f} to {rates.max():.3f}; "
                f"{rates.between(low, high).sum()} of {len(rates)} cells between {low} and {high}."
            )
