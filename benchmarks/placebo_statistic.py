"""The placebo's rejection rates with MSE-F, and with ENC-NEW on the very same draws."""

import numpy as np

from rtdsm.analysis.core import Analysis
from rtdsm.comparison.case import Pair
from rtdsm.comparison.contenders import relate
from rtdsm.comparison.placebo import placebo_draws
from rtdsm.inference.result import upper_tail
from rtdsm.simulation import catalogue
from rtdsm.simulation.stress.trial import Trial

SAMPLES = 500
DESIGNS = {
    6: ["NDGP 2, no revisions", "NDGP 2, noise", "NDGP 3, no revisions", "NDGP 3, noise"],
    1: ["the benchmark is a mean", "a break in the mean", "four steps, feedback"],
    2: ["only the model rolls, with a break", "the predictor stands in for a lag"],
}


def p_values(analysis: Analysis) -> tuple[float, float]:
    horizon = analysis.study.horizons[0]
    small, large = (analysis.contender(name, horizon) for name in ("small", "large"))
    pair = Pair(small, large, relate(small, large), analysis.scoring.settings)
    case = next(analysis.scoring.cells(large)).case(pair)
    mse_f = upper_tail(case.errors.mse_f, placebo_draws(case))
    ((targets, blocks),) = pair.simulations.values()
    actual = case.actual[targets, None]
    benchmark = actual - small.values[targets, None]
    errors = actual - np.column_stack([large.values[targets], *(one.model for one in blocks)])
    enc_new = (benchmark * (benchmark - errors)).sum(axis=0) / (errors**2).mean(axis=0)
    return float(mse_f), float(upper_tail(enc_new[0], enc_new[1:]))


def main() -> None:
    for trial in catalogue.select("stress"):
        if isinstance(trial, Trial) and trial.design in DESIGNS.get(trial.table, ()):
            for cell in trial.cells[::2]:
                analyses = trial.analyses(trial.study(cell, ["placebo"]), cell, 0, SAMPLES)
                rates = (np.array(list(map(p_values, analyses))) <= trial.level).mean(axis=0)
                what = "power" if trial.null else "size"
                print(
                    f"{trial.design}, P = {cell[1]}, {what}: {rates[0]:.3f}, {rates[1]:.3f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
