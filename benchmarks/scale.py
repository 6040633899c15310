"""A monthly study of up to 50 models, 4 horizons and 600 origins, through the whole workflow.

Give a folder as the argument to keep the workspaces, and look at their reports.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from timing import python, report, trivial_workflow

ORIGINS, HISTORY, PREDICTORS = 600, 120, 7


def write_data(folder: Path) -> list[str]:
    generator = np.random.default_rng(0)
    periods = ORIGINS + HISTORY - 1
    final = generator.standard_normal((periods, 1 + PREDICTORS))
    for t in range(1, periods):
        final[t] += 0.5 * final[t - 1]
        final[t, 0] += 0.25 * final[t - 1, 1]
    months = pd.period_range("1965-01", periods=periods + 1, freq="M")
    age = np.arange(HISTORY, periods + 1) - np.arange(periods)[:, None]
    names = ["y", *(f"x{i + 1}" for i in range(PREDICTORS))]
    for name, values in zip(names, final.T, strict=True):
        noisy = values[:, None] + (age < 4) * 0.3 * generator.standard_normal((periods, 1))
        frame = pd.DataFrame(
            np.where(age > 0, noisy, np.nan), months[:-1], months[HISTORY:].astype(str)
        )
        frame.to_parquet(folder / f"{name}.parquet")
    return names


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    names = write_data(folder)
    # A model's cost grows with its lags, so each study has as many models of every length.
    rivals = {
        f"{name}_{lags}": {"regressors": {"y": 3, name: lags}}
        for name in names[1:]
        for lags in range(1, 8)
    }
    usage, trivial = {}, []
    for count in (8, 29, 50):
        study = {
            "title": f"{count} models of made-up data",
            "frequency": "monthly",
            "series": {name: {"source": "file", "path": f"{name}.parquet"} for name in names},
            "target": "y",
            "horizons": [1, 3, 6, 12],
            "models": {"ar": {"regressors": {"y": 3}}} | dict(list(rivals.items())[: count - 1]),
        }
        (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        usage[count] = python(
            "-m", "rtdsm", "run", folder / "study.yaml", "-d", folder / str(count), "--", "-c2"
        )
        trivial += [trivial_workflow(folder) for _ in range(3)]
        report(f"{count} models, seconds", usage[count].seconds)
    few, half, fifty = (one.seconds for one in usage.values())
    report(
        "Cost of models 30-50, times that of models 9-29",
        (fifty - half) / (half - few),
        at_most=1.5,
    )
    report("Trivial workflow, seconds", unit := statistics.median(trivial))
    report("50 models, times that", fifty / unit, at_most=40)
    report("Largest process, MB", usage[50].megabytes, at_most=1000)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
