"""The UK vintages that the Bank of England ships in its forecast-evaluation package."""

import warnings

from rtdsm.errors import InputError
from rtdsm.reading.files import read_file
from rtdsm.reading.local import RawFile
from rtdsm.reading.options import ReadOptions
from rtdsm.sources.delivery import Delivery
from rtdsm.text import suggestion

_NOTE = (
    "These are the Bank of England's data at each forecast round. The newest quarter of a vintage "
    "may be the Bank's own estimate, not yet an official figure."
)


def extract(identifier: str) -> RawFile:
    try:
        import forecast_evaluation
    except ImportError:
        raise InputError(
            "the boe source needs the Bank of England's package. Install it with "
            "`pip install forecast-evaluation`, which is rtdsm's `boe` extra."
        ) from None
    data = forecast_evaluation.ForecastData()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns about its own bundled table.
        data.add_fer_outturns()
    levels = data.outturns.query("metric == 'levels' and frequency == 'Q'")
    rows = levels[levels["variable"] == identifier]
    if rows.empty:
        known = sorted(levels["variable"].unique())
        raise InputError(
            f"the package has no series '{identifier}'. {suggestion(identifier, known)}"
        )
    # Its vintage dates are quarter ends that stand for that quarter's forecast round.
    table = rows.assign(
        period=rows["date"].dt.to_period("Q"), vintage=rows["vintage_date"].dt.to_period("Q")
    ).sort_values(["vintage", "period"])
    location = f"Bank of England, forecast-evaluation {forecast_evaluation.__version__}"
    content = (
        table[["period", "vintage", "value"]].to_csv(index=False, lineterminator="\n").encode()
    )
    return RawFile(f"{identifier}.csv", location, content)


def read(file: RawFile) -> Delivery:
    matrix = read_file(file, ReadOptions(rows="complete", missing=())).matrix
    return Delivery(matrix, file.location, (file,), (_NOTE,))
