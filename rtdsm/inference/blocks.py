"""Resampling periods in blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rtdsm.inference import streams
from rtdsm.inference.result import Draws, Floats, Ints

BlockScheme: TypeAlias = Literal["iid", "moving", "circular", "stationary"]
_CELLS_PER_BLOCK = 15_000  # Under 128 kB an array reuses memory, and stays in the cache.


@dataclass(frozen=True)
class Blocks:
    """``length`` is the blocks' length; their mean length in the stationary bootstrap."""

    scheme: BlockScheme = "stationary"
    length: int = 2

    def __str__(self) -> str:
        return "iid draws" if self.scheme == "iid" else f"{self.scheme} blocks of {self.length}"

    def indices(self, n: int, draws: Draws, at_most: int | None = None) -> Iterator[Ints]:
        """Resampled positions, (some draws, n) at a time. The draws do not depend on how many."""
        return streams.kept(self._indices, n, draws, at_most)

    def _indices(self, n: int, draws: Draws, at_most: int | None) -> Iterator[Ints]:
        generator = draws.generator()
        length = 1 if self.scheme == "iid" else min(self.length, n)
        for size in draws.blocks(at_most or max(_CELLS_PER_BLOCK // n, 1)):
            if self.scheme == "stationary":
                yield _stationary(generator.random((size, n)), length)
                continue
            starts = self._starts(generator, size, n, length)[..., None]
            yield (starts + np.arange(length)).reshape(size, -1)[:, :n] % n

    def sums(self, values: Floats, draws: Draws) -> Floats:
        """(series, draws): the sums of ``values`` (series, n) at the positions of ``indices``."""
        n = values.shape[1]
        if self.scheme == "stationary":
            return np.hstack([values @ counts(rows, n).T for rows in self.indices(n, draws)])
        generator, parts = draws.generator(), []
        length = 1 if self.scheme == "iid" else min(self.length, n)
        # Blocks of one length have only n sums, so it is enough to count where they start.
        whole, last = (
            sum(np.roll(values, -lag, axis=1) for lag in range(size))
            for size in (length, (n - 1) % length + 1)
        )
        for size in draws.blocks(max(_CELLS_PER_BLOCK // n, 1)):
            starts = self._starts(generator, size, n, length)
            parts.append(whole @ counts(starts[:, :-1], n).T + np.take(last, starts[:, -1], axis=1))
        return np.hstack(parts)

    def _starts(self, generator: np.random.Generator, size: int, n: int, length: int) -> Ints:
        choices = n - length + 1 if self.scheme == "moving" else n
        return (generator.random((size, -(-n // length))) * choices).astype(np.int64)


def _stationary(uniform: Floats, length: int) -> Ints:
    """Politis and Romano (1994). One uniform says whether a block starts and, rescaled, where."""
    size, n = uniform.shape
    uniform[:, 1:] *= length
    flat = uniform.ravel()
    begins = np.flatnonzero(flat < 1)
    jumps = (flat[begins] * n).astype(np.int64) - begins
    steps = np.ones(len(flat), dtype=np.int64)
    steps[begins] = np.diff(jumps, prepend=1) + 1
    positions = steps.cumsum(out=steps)
    positions -= n * (positions >= n)
    return np.asarray(positions.reshape(size, n))


def counts(indices: Ints, n: int | None = None) -> Floats:
    """How often each draw takes each period, so that a matrix product gives all its sums."""
    size, n = len(indices), n or indices.shape[1]
    slots = indices + n * np.arange(size)[:, None]
    return np.bincount(slots.ravel(), minlength=size * n).reshape(size, n).astype(float)
