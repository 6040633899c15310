"""Kept variates never change a result."""

import numpy as np
import pandas as pd
import pytest
from helpers import economy, forecasts

import rtdsm
from rtdsm.inference import streams
from rtdsm.inference.result import Draws


def test_normals_are_the_generators_whatever_was_asked_for_before():
    for width, count, seed, at_most in [
        (9, 50, 1, 7),
        (40, 99, 1, 99),
        (3, 20, 1, 6),
        (9, 50, 2, 7),
    ]:
        found = np.concatenate(list(streams.normals(width, Draws(count, seed), at_most)))
        assert (found == np.random.default_rng(seed).standard_normal((count, width))).all()


def test_blocks_are_made_once_and_read_only_until_newer_ones_fill_the_room(monkeypatch):
    monkeypatch.setattr(streams, "_MOST_CELLS_IN_ALL", 25)
    made = []

    def make(width, draws, name):
        made.append(name)
        yield np.zeros((draws.count, width))

    for name in "abacab":
        (block,) = streams.kept(make, 2, Draws(5), name)
    assert made == list("abcb")
    with pytest.raises(ValueError, match="read-only"):
        block += 1


def test_no_test_depends_on_what_is_kept(monkeypatch):
    made = [forecasts(economy(periods=n, effect=0.2), horizons=[1, 3]) for n in (70, 64)]

    def tables():
        return [
            rtdsm.compare(one, "ar", "with_x", draws=draws, seed=5).tidy()
            for one, draws in [(made[0], 199), (made[1], 199), (made[0], 99), (made[0], 199)]
        ]

    kept = tables()
    monkeypatch.setattr(streams, "_MOST_CELLS", 0)
    for one, afresh in zip(kept, tables(), strict=True):
        assert {"placebo", "mse_f", "nonparametric_bootstrap"} <= set(one["test"])
        pd.testing.assert_frame_equal(one, afresh, check_exact=True)
