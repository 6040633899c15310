"""Files that could be read in a plausible and wrong way."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import economy, invoke, words, write_study

import rtdsm
from rtdsm import InputError
from rtdsm.workflow.workspace import Workspace

Y = economy()["y"]
LONG = (
    Y.rename_axis(index="period", columns="vintage").stack().dropna().rename("value").reset_index()
)
DAYS = pd.PeriodIndex(LONG["vintage"], freq="Q").start_time + pd.Timedelta(days=54)


def csv(frame):
    return frame.to_csv(index=False)


def test_two_series_with_their_own_release_days_are_not_merged(read):
    other = LONG.assign(vintage=DAYS + pd.Timedelta(days=1), value=2 * LONG["value"], unit="b")
    content = csv(pd.concat([LONG.assign(vintage=DAYS, unit="a"), other]))
    with pytest.raises(InputError, match=r"several series.*`columns: {series: NAME}`"):
        read(content)
    np.testing.assert_allclose(
        read(content, columns={"series": "unit"}, column="b").to_pandas(), 2 * Y
    )


def test_release_days_after_the_rules_day_head_the_results(tmp_path):
    study = write_study(tmp_path, economy(), tests={"only": "track_record"})
    LONG.assign(release_date=DAYS).to_csv(tmp_path / "y.csv", index=False)
    assert "not used = release_date" in invoke("read", tmp_path / "y.csv").stdout
    told = words(rtdsm.run_study(study))
    assert "MAY LOOK AHEAD: for 'y', 'release_date' dates 61 vintages later" in told


@pytest.mark.parametrize("filler", [0, -99])
@pytest.mark.parametrize("setting", [None, "drop"])
def test_a_filler_is_not_taken_for_projections(read, filler, setting):
    content = Y.fillna(filler).to_csv()
    with pytest.raises(InputError, match=rf"`missing: \[{filler}\]`"):
        read(content, future_values=setting)
    np.testing.assert_array_equal(read(content, missing=[filler]).to_pandas(), Y)


def test_a_year_first_date_is_not_read_as_one_to_come(read):
    with pytest.raises(InputError, match="still to come"):
        read("period,05-05-12,05-10-31\n2004Q4,1,2\n", future_values="drop", date_order="day_first")


@pytest.mark.parametrize("headings", ["1st,2nd", "advance,preliminary", "Release_1,Release_2"])
def test_releases_under_other_names(read, headings):
    with pytest.raises(InputError, match="releases, not of vintages"):
        read(f"period,{headings}\n2005Q1,1,2\n2005Q2,3,4\n")


def test_days_of_publication_under_an_unknown_name(read):
    first = LONG.assign(announced=DAYS).groupby("period").first()[-20:].reset_index()
    content = csv(first.drop(columns="vintage"))
    with pytest.raises(InputError, match=r"`columns: {vintage: announced}`"):
        read(content)
    with pytest.raises(InputError, match="first releases"):
        read(content, columns={"vintage": "announced"})
    assert len(read(content, columns={"period": "period"}).release("final")) == 20


def test_duplicates_is_not_advised_for_another_fault(read):
    content = csv(LONG.assign(vintage="2020-01-01", release_date=DAYS))
    with pytest.raises(InputError, match=r"`columns: {vintage: release_date}`"):
        read(content)
    changes = ["2020-03-19", "2020-01-11", "2019-10-02", "2019-07-30", "2019-04-05"]
    with pytest.raises(InputError, match="not evenly spaced"):
        read(csv(pd.DataFrame({"date": changes, "rate": range(5)})), duplicates="last")


def test_a_misdated_vintage_is_named(tmp_path):
    Y.rename(columns={"2002Q1": "2022Q1"}).to_csv(tmp_path / "y.csv")
    assert "Vintage 2022Q1 ends over a year before" in invoke("read", tmp_path / "y.csv").stdout


@pytest.mark.parametrize(
    ("labels", "frequency", "last"),
    [
        ([f"{y}0{q}" for y in (1990, 1991, 1992) for q in "1234"], "quarterly", "1992Q4"),
        ([f"{y}-{y - 1999:02d}" for y in range(2000, 2012)], "annual", "2011"),
    ],
)
def test_numbers_that_only_look_like_months(read, labels, frequency, last):
    content = csv(pd.DataFrame({"date": labels, "x": range(12)}))
    with pytest.raises(InputError, match=f"`frequency` to {frequency} or monthly"):
        read(content)
    values = read(content, frequency=frequency).release("final")
    assert (values.tolist(), str(values.index[-1])) == (list(range(12)), last)


@pytest.mark.parametrize("together", [False, True])
def test_a_draft_moves_alone_or_with_its_data(tmp_path, together):
    (project := tmp_path / "project").mkdir()
    Y.to_csv(project / "y.csv")
    invoke("init", project / "mine", "--from", project / "y.csv")
    if together:
        moved = project.rename(tmp_path / "renamed") / "mine"
    else:
        moved = (project / "mine").rename(tmp_path / "mine")
    keys = yaml.safe_load((moved / "study.yaml").read_text())
    assert len(rtdsm.run_study(moved / "study.yaml", tests={"only": "track_record"}).tidy())
    assert keys["series"]["y"]["path"] == "../y.csv"


def test_keeping_missing_vintages_is_said_once_for_a_file(tmp_path):
    workspace = Workspace.open(tmp_path, write_study(tmp_path, economy()))
    workspace.refresh("y")
    Y.iloc[:, 2:].to_csv(tmp_path / "y.csv")
    workspace.refresh("y", "keep")
    assert workspace.refresh("y").sentences()[0].startswith("No change")
    Y.iloc[:, 3:].to_csv(tmp_path / "y.csv")
    with pytest.raises(InputError, match="lacks 3 vintages"):
        workspace.refresh("y")
