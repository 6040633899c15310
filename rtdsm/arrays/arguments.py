"""Checking what users pass to the tests from Python."""

import sys
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from rtdsm.errors import InputError
from rtdsm.inference.blocks import Blocks, BlockScheme
from rtdsm.inference.longrun import Kernel, KernelName
from rtdsm.inference.losses import Errors, Loss, LossName
from rtdsm.inference.result import Draws, Floats
from rtdsm.text import suggestion

_MOST_LAGS = 10_000


def as_columns(arguments: Mapping[str, ArrayLike]) -> list[Floats]:
    """Arrays of one length. Series are matched by their index, never by position."""
    pandas = sys.modules.get("pandas")
    if pandas and any(isinstance(one, pandas.Series) for one in arguments.values()):
        from rtdsm.arrays.matching import matched  # It needs pandas, and plain arrays do not.

        arguments = matched(arguments)
    columns = []
    for name, argument in arguments.items():
        try:
            column = np.asarray(argument, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"`{name}` must hold numbers.") from None
        if column.ndim != 1 or np.isinf(column).any():
            raise InputError(f"`{name}` must be one column of finite numbers, with NaN for gaps.")
        columns.append(column)
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"`{n}` has {len(c)}" for n, c in zip(arguments, columns, strict=True))
        raise InputError(f"The lengths differ: {lengths}. Pass Series to match them by date.")
    return columns


def require_choice(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(
            f"`{name}` cannot be {value!r}. {suggestion(str(value), get_args(choices))}"
        )


def require_whole(name: str, value: int, least: int, most: int | None = None) -> None:
    if not isinstance(value, int | np.integer) or value < least or (most and value > most):
        span = f"from {least} to {most:,}" if most else f"from {least}"
        raise InputError(f"`{name}` must be a whole number {span}, not {value!r}.")


def require_level(level: float) -> None:
    if not 0 < level <= 0.5:
        raise InputError(f"`level` is a significance level such as 0.05, not {level!r}.")


def named_columns(name: str, given: Any) -> dict[str, ArrayLike]:
    if not hasattr(given, "items") or np.ndim(given) == 1 or not list(given):
        raise InputError(f"`{name}` must map one or more names to forecasts, or be a DataFrame.")
    named = {f"{name}[{key!r}]": values for key, values in given.items()}
    if len(named) < len(list(given)):
        raise InputError(f"`{name}` has two columns of one name.")
    return named


def errors_of(
    actual: ArrayLike, benchmark: ArrayLike, model: ArrayLike, loss: Loss = Loss()
) -> Errors:
    outcome, first, second = as_columns({"actual": actual, "benchmark": benchmark, "model": model})
    return Errors.of(outcome, first, second, loss)


def loss_of(name: LossName, asymmetry: float | None) -> Loss:
    require_choice("loss", name, LossName)
    if problem := Loss(name, asymmetry).problem():
        raise InputError(problem[0].upper() + problem[1:])
    return Loss(name, asymmetry)


def kernel_of(horizon: int, kernel: KernelName, bandwidth: int | None, level: float) -> Kernel:
    require_whole("horizon", horizon, 1, _MOST_LAGS)
    require_whole("bandwidth", bandwidth or 0, 0, _MOST_LAGS)
    require_choice("kernel", kernel, KernelName)
    require_level(level)
    return Kernel.for_horizon(horizon, kernel, bandwidth)


def blocks_of(scheme: BlockScheme, length: int | None, usual: int) -> Blocks:
    require_choice("block_scheme", scheme, BlockScheme)
    length = usual if length is None else length
    require_whole("block_length", length, 1)
    return Blocks(scheme, length)


def draws_of(draws: int, seed: int) -> Draws:
    require_whole("draws", draws, 19)
    require_whole("seed", seed, 0)
    return Draws(draws, seed)
