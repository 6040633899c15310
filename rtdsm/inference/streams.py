"""Normal variates. Every test starts from the same seed, so a study's first ones are kept."""

from collections.abc import Iterator

import numpy as np

from rtdsm.inference.result import Draws, Floats

_MOST_KEPT = 1_600_000
_SPARE = 1.05  # The next horizon or sample often needs a few more.
_kept: dict[int, Floats] = {}  # For the newest seed.


def is_kept(width: int, draws: Draws) -> bool:
    return width * draws.count <= _MOST_KEPT


def normals(width: int, draws: Draws, at_most: int) -> Iterator[Floats]:
    """Blocks of (``at_most`` draws, width), to be read only. The draws do not depend on that."""
    if not is_kept(width, draws):
        generator = draws.generator()
        return (generator.standard_normal((size, width)) for size in draws.blocks(at_most))
    stream, count = _kept.get(draws.seed, np.empty(0)), width * draws.count
    if len(stream) < count:
        stream = draws.generator().standard_normal(int(_SPARE * count))
        stream.flags.writeable = False
        _kept.clear()
        _kept[draws.seed] = stream
    whole = stream[:count].reshape(draws.count, width)
    return (whole[start : start + at_most] for start in range(0, draws.count, at_most))
