"""The report's tables. Each is defined once, and shown as HTML, CSV and LaTeX."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rtdsm.inference.names import JOINT_TESTS, TITLES, VERDICT_TESTS
from rtdsm.inference.result import rejects
from rtdsm.report.content import Content
from rtdsm.text import listed, slug
from rtdsm.verdicts.results import View
from rtdsm.words import terms
from rtdsm.words.cards import Verdicts

Format = Callable[[float], str]


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    formats: Mapping[str, Format] = field(default_factory=dict)
    stars: pd.DataFrame | None = None  # True where a cell is significant.

    @property
    def numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self.frame.dtypes]

    def text(self) -> list[list[str]]:
        columns = []
        for name, values in self.frame.items():
            usual = terms.column_format(values.to_numpy()) if values.dtype.kind == "f" else str
            form = self.formats.get(str(name), usual)
            cells = ["" if pd.isna(value) else form(value) for value in values]
            if self.stars is not None and name in self.stars:
                cells = [
                    cell + "*" * star for cell, star in zip(cells, self.stars[name], strict=True)
                ]
            columns.append(cells)
        return [list(row) for row in zip(*columns, strict=True)]


def _two_decimals(value: float) -> str:
    return f"{value:.2f}".replace("-", "−")


def _percent(value: float) -> str:
    return f"{value:+.1f}%".replace("-", "−")


def _where(view: View) -> dict[str, Any]:
    return {"Horizon": view.horizon, "Release": view.release, "Sample": view.sample}


def verdict_table(verdicts: Verdicts) -> Table:
    rows = []
    for benchmark, model in verdicts.results.pairs:
        for view in verdicts.results.views:
            finding = verdicts.of(benchmark, model, view)
            lead, record, episode = finding.lead, finding.record, finding.episode
            with np.errstate(invalid="ignore", divide="ignore"):
                change = 100 * (np.sqrt(np.divide(lead["mse_model"], lead["mse_benchmark"])) - 1)
            rows.append(
                {"Benchmark": benchmark, "Model": model, **_where(view), "Forecasts": lead["n"]}
                | {"RMSE change": change, "p (record)": record["p_value"] if record else np.nan}
                | {"Test": TITLES[lead["test"]], "p": lead["p_value"]}
                | {"Verdict": str(finding.outcome)}
                | {"Decided by": episode["episode"] if episode else ""}
            )
    formats: dict[str, Format] = dict.fromkeys(["p", "p (record)"], terms.p_value)
    note = (
        "RMSE change is the model's against the benchmark's, in per cent; negative favours the "
        "model. A verdict allows for the other models tried; its p-values are the pair's own."
    )
    return Table(
        "verdicts", "Verdicts", pd.DataFrame(rows), note, formats | {"RMSE change": _percent}
    )


def pair_table(verdicts: Verdicts, benchmark: str, model: str) -> Table:
    """As Tables 7 and 8 of Clark and McCracken (2007)."""
    level, rows, stars = verdicts.results.level, [], []
    blank = {"statistic": np.nan, "std_error": np.nan, "p_value": np.nan}
    for view in verdicts.results.views:
        tests = {row["test"]: row for row in verdicts.cells[benchmark, model, view]}
        any_row = next(iter(tests.values()))
        plain, mse_f = tests.get("diebold_mariano", blank), tests.get("mse_f", blank)
        adjusted = tests.get("realtime_nonnested") or tests.get("realtime_nested", blank)
        rows.append(
            _where(view)
            | {"P": any_row["n"], "MSE₁": any_row["mse_benchmark"], "MSE₂": any_row["mse_model"]}
            | {"MSE₁ − MSE₂": any_row["mse_benchmark"] - any_row["mse_model"]}
            | {"√(Sdd/P)": plain["std_error"], "√(Ω/P)": adjusted["std_error"]}
            | {
                "t(Sdd)": plain["statistic"],
                "t(Ω)": adjusted["statistic"],
                "MSE-F": mse_f["statistic"],
            }
        )
        judged = {"t(Sdd)": tests.get("mse_t", plain), "t(Ω)": adjusted, "MSE-F": mse_f}
        stars.append({name: bool(rejects(row["p_value"], level)) for name, row in judged.items()})
    note = (
        f"Model 1 is {benchmark} and model 2 is {model}. Sdd ignores revisions and Ω allows for "
        f"them. * is significant at {level:.0%}: for nested models one-sided, with t(Sdd) and "
        "MSE-F judged by their simulated limits. The stars are no verdict: on persistent data "
        "they come too easily."
    )
    frame = pd.DataFrame(rows).dropna(axis="columns", how="all")
    name = f"comparison-{slug(benchmark, model)}"
    return Table(name, f"{model} against {benchmark}", frame, note, stars=pd.DataFrame(stars))


def every_test(rows: list[Mapping[Any, Any]], title: str) -> Table:
    columns = {"statistic": "Statistic", "p_value": "p", "null_hypothesis": "Null hypothesis"}
    rows = sorted(rows, key=lambda row: row["test"] not in (*VERDICT_TESTS, *JOINT_TESTS))
    frame = pd.DataFrame(rows)
    side = frame["alternative"].map(
        lambda side: "Two-sided" if side == "two_sided" else "One-sided"
    )
    draws = [
        f", {row['draws']:,} draws, seed {row['seed']}" if pd.notna(row["draws"]) else ""
        for row in rows
    ]
    source = (side + "; " + frame["critical_values"] + draws).where(frame["p_value"].notna(), "")
    shown = (
        frame[list(columns)]
        .rename(columns=columns)
        .assign(**{"Critical values": source, "Note": frame["note"]})
    )
    shown.insert(0, "Test", frame["test"].map(TITLES) + np.where(frame["leads"], " (leads)", ""))
    return Table(
        "tests",
        title,
        shown.astype({"Statistic": float, "p": float}),
        formats={"p": terms.p_value},
    )


def newest_forecasts(content: Content) -> Table:
    forecasts = content.tables["forecasts"]
    newest = forecasts[
        forecasts["origin"] == forecasts.groupby(["model", "horizon"])["origin"].transform("max")
    ]
    columns = {
        "model": "Model",
        "horizon": "Horizon",
        "origin": "Origin",
        "target": "Target",
        "forecast": "Forecast",
    }
    frame = newest[list(columns)].rename(columns=columns)
    outcome = newest[f"actual_{content.releases[0]}"]
    frame["Outcome"] = outcome.map(terms.number).replace("", "not yet")
    if (newest["note"] != "").any():
        frame["Note"] = newest["note"]
    return Table(
        "newest-forecasts", "The newest forecasts", frame, f"Each forecasts {content.target}."
    )


def accuracy_table(content: Content) -> Table:
    accuracy = content.tables["accuracy"]
    names = {
        "model": "Model",
        "horizon": "Horizon",
        "release": "Release",
        "sample": "Sample",
        "n": "Forecasts",
    }
    names |= {"rmse": "RMSE as scored", "rmse_final_data": "RMSE with final data"}
    frame = accuracy[list(names)].rename(columns=names)
    frame["Change"] = 100 * (accuracy["rmse_final_data"] / accuracy["rmse"] - 1)
    note = (
        "With final data, the same dates are forecast from the last vintage and scored against "
        "it, as a study without vintages would do. That looks ahead."
    )
    return Table(
        "accuracy", "Real-time against final-data accuracy", frame, note, {"Change": _percent}
    )


def revision_tables(content: Content) -> list[Table]:
    """Size and bias, news and noise, and the correlations of the paper's Table 6."""
    revisions = content.tables["revisions"]
    keys = ["Variable", "Revision"]
    revisions = revisions.assign(
        Variable=revisions["variable"], Revision=revisions["earlier"] + " to " + revisions["later"]
    )
    order = pd.MultiIndex.from_frame(revisions[keys].drop_duplicates())
    measures = revisions[revisions["statistic"] != "correlation"]

    def gather(wanted: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
        columns = {
            title: measures[measures["statistic"] == statistic]
            .set_index(keys)[column]
            .reindex(order)
            for title, (statistic, column) in wanted.items()
        }
        return pd.DataFrame(columns, index=order)

    size = gather(
        {"Periods": ("mean", "n"), "Mean": ("mean", "value"), "p (no bias)": ("mean", "p_value")}
        | {"Mean absolute": ("mean_absolute", "value"), "Std. dev.": ("std", "value")}
        | {"Noise to signal": ("noise_to_signal", "value"), "Note": ("mean", "note")}
    )
    if (size["Note"] == "").all():
        size = size.drop(columns="Note")
    news = gather(
        {"Slope on earlier": ("news_slope", "value"), "p (news)": ("news_wald", "p_value")}
        | {"Slope on later": ("noise_slope", "value"), "p (noise)": ("noise_wald", "p_value")}
    )
    correlations = revisions[revisions["statistic"] == "correlation"]
    against = correlations.pivot(index=keys, columns="against", values="value")
    against = against.reindex(index=order, columns=correlations["against"].unique())
    against = against.rename(columns=lambda release: terms.release_name(release).capitalize())
    p_values = dict.fromkeys(["p (no bias)", "p (news)", "p (noise)"], terms.p_value)
    tables = [
        Table(
            "revision-size",
            "Size and bias of revisions",
            size.reset_index(),
            "A revision is the later release less the earlier. Standard errors are Newey-West.",
            p_values,
        ),
        Table(
            "news-and-noise",
            "News or noise",
            news.dropna(how="all").reset_index(),
            "A small p (news) means that the earlier estimate predicts the revision, which is "
            "when the usual tests mislead. A small p (noise) means that the revision is not pure "
            "measurement error.",
            p_values,
        ),
        Table(
            "revision-correlations",
            "Correlations of revisions with the estimates",
            against.dropna(how="all").reset_index(),
            "As Table 6 of Clark and McCracken (2007). A correlation with an estimate that was "
            "known before the revision makes that revision predictable.",
            dict.fromkeys(against.columns, _two_decimals),
        ),
    ]
    return [table for table in tables if len(table.frame)]


def irregular_origins(content: Content) -> Table:
    """Every origin that was skipped, that borrows, or whose vintage ends early."""
    skipped, forecasts, origins = (
        content.tables[name] for name in ("skipped", "forecasts", "origins")
    )
    told = [skipped.assign(what="No forecast: " + skipped["reason"])]
    if content.results.information == "real_time":
        told.append(
            forecasts[forecasts["look_ahead"] != ""].assign(
                what=lambda rows: rows["note"].str.replace(r"uses vintage \S+ ", "", regex=True)
            )
        )
    rows = pd.concat([part[["origin", "model", "what"]] for part in told]).drop_duplicates()
    frame = pd.DataFrame(
        [
            (*key, "all" if len(names) == len(content.models) else ", ".join(names))
            for key, names in rows.groupby(["origin", "what"])["model"]
        ],
        columns=["Origin", "What happened", "Models"],
    )
    harmless = origins[origins["short"] & ~origins["origin"].isin(frame["Origin"])]
    extra = [
        {
            "Origin": origin,
            "What happened": f"Short vintage of {listed(group['series'])}, which no model needs",
            "Models": "none",
        }
        for origin, group in harmless.groupby("origin")
    ]
    frame = pd.concat([frame, pd.DataFrame(extra)], ignore_index=True).sort_values(
        "Origin", kind="stable"
    )
    note = "Two models are always scored on the dates that both forecast."
    return Table("short-vintages", "Short vintages and skipped origins", frame, note)


def provenance_table(content: Content) -> Table:
    return Table("provenance", "Where the data came from", content.provenance)


def all_tables(content: Content, verdicts: Verdicts) -> Iterator[Table]:
    yield verdict_table(verdicts)
    yield from (pair_table(verdicts, *pair) for pair in content.results.pairs)
    yield from (newest_forecasts(content), accuracy_table(content), *revision_tables(content))
    yield from (irregular_origins(content), provenance_table(content))
