"""Reading parquet from memory that Arrow owns.

Arrow's threads may let go of a source after Python has begun to exit. If Python owns that source,
the process aborts though its work is done (https://github.com/apache/arrow/issues/34314).
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


def arrow_source(content: bytes | Path) -> pa.BufferReader:
    import pyarrow as pa

    copy = pa.BufferOutputStream()
    copy.write(content.read_bytes() if isinstance(content, Path) else content)
    return pa.BufferReader(copy.getvalue())


def read_frame(content: bytes | Path) -> pd.DataFrame:
    import pandas as pd

    return pd.read_parquet(arrow_source(content))
