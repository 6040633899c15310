"""Every table of the report that is also a file."""

from collections.abc import Iterator

from rtdsm.report import data_tables, forecaster_tables, pair_tables
from rtdsm.report.content import Content
from rtdsm.report.table import Table
from rtdsm.words.cards import Verdicts


def all_tables(content: Content, verdicts: Verdicts) -> Iterator[Table]:
    if verdicts.results.pairs:
        yield pair_tables.verdict_table(verdicts)
    yield from (pair_tables.pair_table(verdicts, *pair) for pair in content.results.pairs)
    yield from (
        table
        for table in (
            pair_tables.across_horizons(content),
            forecaster_tables.ranking(content),
            forecaster_tables.forecast_changes(content),
        )
        if len(table.frame)
    )
    yield forecaster_tables.newest_forecasts(content)
    yield from (forecaster_tables.rationality(content), forecaster_tables.coverage(content))
    yield from (data_tables.accuracy_table(content), *data_tables.revision_tables(content))
    yield from (data_tables.irregular_origins(content), data_tables.provenance_table(content))
