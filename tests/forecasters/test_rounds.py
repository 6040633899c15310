"""Forecasts made elsewhere: their layouts, their timing, and the professionals' own files."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, economy, forecasts, invoke, words, workbook, write_study

import rtdsm
from rtdsm import InputError
from rtdsm.workflow.workspace import Workspace

ROUNDS = pd.period_range("2000Q1", "2005Q4", freq="Q")
WIDE = pd.DataFrame(
    5 + np.random.default_rng(1).normal(size=(24, 3)), ROUNDS.rename("origin"), range(3)
)
LONG = WIDE.rename_axis(columns="horizon").stack().rename("forecast").reset_index()
TWENTIETHS = (ROUNDS.asfreq("M", "start") + 1).start_time + pd.Timedelta(days=19)


def staff(frame, holds="variable", study=None, **keys):
    model = {"forecasts": {"frame": frame, **keys}, "holds": holds}
    return forecasts(models={"ar": {"regressors": ["y"]}, "staff": model}, **study or {})


def values(made):
    return made.tidy().query("model == 'staff'").set_index("origin")["forecast"]


def said(made):
    return words(rtdsm.compare(made, "ar", "staff", only="track_record"))


@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        (WIDE, {"horizons_from": 0}),
        (WIDE.set_axis(["h1", "h2", "h3"], axis=1).assign(outturn=9), {"horizons_from": 1}),
        (WIDE.set_axis(["t", "t+1", "t+2"], axis=1).rename_axis("Date"), {"horizons_from": 0}),
        (
            WIDE.reset_index(drop=True).assign(year=ROUNDS.year, quarter=ROUNDS.quarter)[
                ["year", "quarter", 0, 1, 2]
            ],
            {"horizons_from": 0},
        ),
        (LONG, {"horizons_from": 0}),
        (LONG.assign(horizon=LONG["horizon"] + 1).iloc[::-1, ::-1], {"horizons_from": 1}),
        (
            LONG.set_axis(["made", "ahead", "forecast"], axis=1),
            {"horizons_from": 0, "columns": {"origin": "made", "horizon": "ahead"}},
        ),
        (LONG.assign(target=LONG["origin"] + LONG["horizon"]), {}),
    ],
)
def test_every_layout_gives_the_same(frame, keys):
    np.testing.assert_array_equal(values(staff(frame, study={"horizons": 2}, **keys)), WIDE[1])


@pytest.mark.parametrize(
    ("frame", "keys", "message"),
    [
        (WIDE, {}, "`horizons_from: 0`"),
        (LONG, {}, "`horizons_from: 0`"),
        (WIDE.set_axis(["t", "t+1", "t+2"], axis=1), {"horizons_from": 1}, "must be 0"),
        (WIDE.set_axis(TWENTIETHS.rename("origin")), {"horizons_from": 0}, "Set `frequency`"),
        (
            LONG.assign(target=LONG["origin"] + LONG["horizon"]),
            {"horizons_from": 0},
            "cannot apply",
        ),
        (WIDE.set_axis(["1y", "2y", "3y"], axis=1), {"horizons_from": 1}, "not count quarters"),
        (LONG.assign(horizon="soon"), {"horizons_from": 0}, "'soon' is no horizon"),
    ],
)
def test_a_horizon_is_never_guessed(frame, keys, message):
    with pytest.raises(InputError, match=message):
        staff(frame, **keys)


def test_timing_is_never_silent():
    dated = WIDE.set_axis(TWENTIETHS.rename("round"))
    keys = {"horizons_from": 0, "frequency": "quarterly"}
    usual, own = staff(dated, **keys), staff(dated, round="last", **keys)
    assert (values(usual)["2000Q2"], values(own)["2000Q1"]) == (WIDE.iloc[0, 1], WIDE.iloc[0, 0])
    assert "24 of 24 forecasts of staff come from a round of the quarter before" in said(usual)
    assert "KNEW MORE: 24 of 24 forecasts of staff" in said(own)
    assert "by up to 5 days" in said(own)
    level = said(staff(dated, study={"origin_day": {"month": 2, "day": 20}}, **keys))
    assert not re.search("KNEW|quarter before", level)


@pytest.mark.parametrize(
    ("which", "expected"), [("before", 1), ("first", 0), ("nearest", 2), ("last", 3)]
)
def test_which_round_of_a_quarter(which, expected):
    days = ["2001-01-05", "2001-02-01", "2001-02-18", "2001-03-30"]
    frame = pd.DataFrame({"origin": days, "target": "2001Q1", "forecast": range(4)})
    assert values(staff(frame, round=which))["2001Q1"] == expected


def test_variables_are_computed_inside_each_round():
    rebased = WIDE.mul(np.arange(1, 25), axis=0).set_axis([-1, 0, 1], axis=1)
    study = {
        "variables": {"g": "pct_change(y)"},
        "target": {"variable": "g", "form": "average"},
        "horizons": 2,
    }
    found = values(staff(rebased, "y", study, horizons_from=0))
    np.testing.assert_allclose(found, 100 * WIDE.pct_change(axis=1).mean(axis=1))
    with pytest.raises(InputError, match="it holds x, and g is made from y"):
        staff(rebased, "x", study, horizons_from=0)


def test_a_four_quarter_rate_takes_earlier_levels_from_the_origins_vintage():
    study = {"variables": {"g": "pct_change(y, 4)"}, "target": "g"}
    found = values(staff(7 * WIDE.set_axis([-1, 0, 1], axis=1), "y", study, horizons_from=0))
    known, (before, now) = economy()["y"]["2003Q1"], WIDE.loc["2003Q1"].iloc[:2]
    expected = 100 * (now / before * known["2002Q4"] / known["2002Q1"] - 1)
    assert found["2003Q1"] == pytest.approx(expected)


def test_an_average_from_the_quarter_before_is_not_this_origins():
    dated = WIDE.set_axis(TWENTIETHS.rename("round"))
    study = {"target": {"variable": "y", "form": "average"}}
    with pytest.raises(InputError, match="spans other periods than theirs"):
        staff(dated, "target", study, horizons_from=0, frequency="quarterly")


def test_older_rounds_and_later_days_of_publication_are_flagged():
    early = staff(WIDE, study={"origin_day": "end"}, horizons_from=0)
    assert "KNEW LESS: the rounds of staff are typically dated 46 days before" in said(early)
    published = LONG.assign(published=np.repeat(TWENTIETHS, 3))
    assert "MAY LOOK AHEAD: for 'forecasts of staff'" in said(staff(published, horizons_from=0))


def test_many_skipped_origins_are_mentioned():
    assert "staff skips 11 origins among its 12" in said(staff(WIDE[::2], horizons_from=0))


def test_forecasts_in_other_units_are_flagged():
    assert ["OTHER UNITS" in said(staff(WIDE * k, horizons_from=0)) for k in (1, 4)] == [
        False,
        True,
    ]


def test_the_philadelphia_files_download_and_can_be_rebuilt(server, tmp_path):
    files = {
        "/meanLevel.xlsx": workbook(
            {
                "OTHER": [["YEAR"]],
                "Y": [
                    ["YEAR", "QUARTER", "Y1", "Y2", "YA"],
                    [2001, 1, 1, 2, 9],
                    [2001, 2, 3, 4, 9],
                ],
            }
        ),
        "/spf-release-dates.txt": b"Survey  Deadline\n2001 Q1  2/14/01\n  Q2  5/19/01*\n",
        "/GBweb_Row_Format.xlsx": workbook(
            {
                "gY": [
                    ["DATE", "gYB1", "gYF0", "GBdate"],
                    [2001.1, 5, 6, 20010125],
                    [2001.1, 7, 8, 20010314],
                ]
            }
        ),
    }
    server.answer = lambda path, query: (200, files[path])
    models = {
        "spf": {"forecasts": {"source": "spf", "id": "Y", "statistic": "mean"}, "holds": "y"},
        "fed": {"forecasts": {"source": "greenbook", "id": "gY"}, "holds": "variable"},
    }
    workspace = Workspace.open(tmp_path, write_study(tmp_path, economy(), models=models))
    for name in workspace.lacking():
        workspace.refresh(name)
    spf, fed = (workspace.analysis().forecasts(name, 1) for name in models)
    assert (spf.values.tolist(), spf.days_late.tolist(), fed.values.tolist()) == (
        [2, 4],
        [-1, 4],
        [6],
    )
    for path in tmp_path.glob("archive/snapshots/*"):
        path.unlink()
    assert invoke("repair", "-d", tmp_path).stdout.count("Rebuilt") == 5


@pytest.fixture(scope="module")
def tables(shared, tmp_path_factory):
    manual = (ROOT / "docs/own-model.md").read_text(encoding="utf-8")
    code = tmp_path_factory.mktemp("manual") / "models.py"
    code.write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    study = {
        "series": {"P": {"source": "philadelphia", "id": "PQvQd"}},
        "variables": {"inflation": "100 * ((P / lag(P)) ^ 4 - 1)"},
        "target": "inflation",
        "horizons": [1, 2, 3, 4, 5],
        "releases": [1, 2, 6, 10],
        "origins": ["1967Q4", None],
        "models": {
            "IAR": {"python": f"{code}:benchmark"},
            "DAR": {"python": f"{code}:benchmark", "options": {"direct": True}},
            "NC": {"rule": "inflation"},
            "SPF": {"forecasts": {"source": "spf", "id": "PGDP"}, "holds": "P"},
        },
        "comparisons": {"benchmark": "NC", "models": "SPF"},
        "tests": {"only": "track_record"},
    }
    folders = [shared / "data/philfed/2024Q2", shared / "data/forecasters"]
    ours = rtdsm.run_study(study, data_dir=folders).forecasts.tidy()
    theirs = pd.read_csv(shared / "data/forecasters/spf_error_statistics_PGDP.csv", index_col=0)
    return ours, theirs.rename(index=lambda label: label.replace(":0", "Q"))


@pytest.mark.parametrize(
    ("models", "count"), [(["IAR", "DAR"], 2160), (["NC"], 1080), (["SPF"], 1065)]
)
def test_the_philadelphia_feds_own_benchmarks(tables, models, count):
    ours, theirs = tables
    ours = ours[ours["model"].isin(models)]
    gaps = pd.Series(
        [
            abs(row.forecast - theirs[f"{row.model}for_Step{row.horizon}"].get(row.target, np.nan))
            for row in ours.itertuples()
        ]
    ).dropna()
    assert (len(gaps), gaps.max() < 1e-6) == (count, True)


def test_the_philadelphia_feds_own_outcomes(tables):
    ours, theirs = tables
    ours = ours.query("model == 'NC' and horizon == 1").set_index("target")
    for number, release in enumerate([1, 2, 6, 10], start=1):
        gaps = (ours[f"actual_{release}"] - theirs[f"Realiz{number}"]).abs().dropna()
        assert (len(gaps) > 190, gaps.max() < 1e-6) == (True, True)


def test_the_surveys_levels_and_growth_rates_and_the_greenbook(shared):
    models = {
        "levels": {"forecasts": {"source": "spf", "id": "PGDP"}, "holds": "P"},
        "rates": {
            "forecasts": {"source": "spf", "id": "PGDP", "measure": "growth"},
            "holds": "variable",
        },
        "mean": {"forecasts": {"source": "spf", "id": "PGDP", "statistic": "mean"}, "holds": "P"},
        "fed": {
            "forecasts": {"source": "greenbook", "id": "gPGDP", "round": "last"},
            "holds": "variable",
        },
    }
    results = rtdsm.run_study(
        ROOT / "config/studies/us-professionals.yaml",
        data_dir=[
            shared / "data" / name for name in ("philfed/2024Q2", "philfed/2026Q1", "forecasters")
        ],
        models=models,
        comparisons={"benchmark": "levels", "models": "fed"},
        target="inflation",
        horizons=2,
        tests={"only": "track_record"},
    )
    found = results.forecasts.tidy().pivot(index="origin", columns="model", values="forecast")
    np.testing.assert_allclose(found["levels"], found["rates"], atol=1e-3)
    assert 0 < (found["levels"] - found["mean"]).abs().median() < 0.2
    book = pd.read_excel(
        shared / "data/forecasters/GBweb_Row_Format.xlsx", "gPGDP", engine="openpyxl"
    )
    np.testing.assert_array_equal(found["fed"], book.groupby("DATE")["gPGDPF1"].last().loc[1985.1:])
    assert "KNEW MORE" in results.summary()
