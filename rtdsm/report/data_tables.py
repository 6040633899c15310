"""Tables of the data: their revisions, their gaps and their sources."""

from collections.abc import Mapping

import pandas as pd

from rtdsm.report.content import Content
from rtdsm.report.table import WHERE, Table, change, titled
from rtdsm.text import listed
from rtdsm.words import terms


def accuracy_table(content: Content) -> Table:
    accuracy = content.tables["accuracy"]
    frame = titled(
        accuracy,
        model="Model",
        **WHERE,
        n="Forecasts",
        rmse="RMSE as scored",
        rmse_final_data="RMSE with final data",
    )
    frame["Change"] = 100 * (accuracy["rmse_final_data"] / accuracy["rmse"] - 1)
    note = (
        "With final data, the same dates are forecast from the last vintage and scored against "
        "it, as a study without vintages would do. That looks ahead."
    )
    return Table(
        "accuracy", "Real-time against final-data accuracy", frame, note, {"Change": change}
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
            forecasts[forecasts["note"].str.contains("borrows")].assign(
                what=lambda rows: rows["note"].str.replace(r"uses vintage \S+ ", "", regex=True)
            )
        )
    rows = pd.concat([part[["origin", "model", "what"]] for part in told]).drop_duplicates()
    frame = pd.DataFrame(
        [
            (*key, "all" if len(names) == len(content.about.models) else ", ".join(names))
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
    return Table("provenance", "Where the data came from", pd.DataFrame(content.about.provenance))
