"""Random variates, kept for the next test.

Every test starts from the study's seed, so horizons, releases and models ask for the same ones.
"""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from rtdsm.inference.result import Draws, Floats

Block = TypeVar("Block", bound=NDArray[Any])
_MOST_CELLS, _MOST_CELLS_IN_ALL = 1_600_000, 16_000_000
_SPARE = 1.05  # The next horizon or sample often needs a few more.
_lock = threading.RLock()
# For the newest seed only, from the longest unused: each entry's cells, and its blocks.
_kept: dict[int, dict[Hashable, tuple[int, list[Any]]]] = {}
_normals: dict[int, Floats] = {}


def kept(
    make: Callable[..., Iterable[Block]], width: int, draws: Draws, *arguments: Hashable
) -> Iterator[Block]:
    """``make(width, draws, *arguments)``, to be read only. It has ``width`` numbers a draw."""
    if (cells := width * draws.count) > _MOST_CELLS:
        return iter(make(width, draws, *arguments))
    with _lock:
        if draws.seed not in _kept:
            _kept.clear()
        entries, key = _kept.setdefault(draws.seed, {}), (make, width, draws, arguments)
        blocks = entries.pop(key)[1] if key in entries else list(make(width, draws, *arguments))
        for block in blocks:
            block.flags.writeable = False
        entries[key] = cells, blocks
        while sum(size for size, _ in entries.values()) > _MOST_CELLS_IN_ALL:
            del entries[next(iter(entries))]
    return iter(blocks)


def normals(width: int, draws: Draws, at_most: int) -> Iterator[Floats]:
    """Blocks of (``at_most`` draws, width), to be read only. Every width cuts up one stream."""
    if (cells := width * draws.count) > _MOST_CELLS:
        generator = draws.generator()
        return (generator.standard_normal((size, width)) for size in draws.blocks(at_most))
    stream = _normals.get(draws.seed, np.empty(0))
    if len(stream) < cells:
        stream = draws.generator().standard_normal(int(_SPARE * cells))
        stream.flags.writeable = False
        _normals.clear()
        _normals[draws.seed] = stream
    whole = stream[:cells].reshape(draws.count, width)
    return (whole[start : start + at_most] for start in range(0, draws.count, at_most))
