"""How far a study's origins see each variable, where series have data lags of their own."""

from collections.abc import Mapping
from dataclasses import dataclass

from rtdsm.sources.base import Source
from rtdsm.vintages.formulas import Formulas
from rtdsm.vintages.views import term_name


@dataclass(frozen=True)
class Edges:
    series: Mapping[str, Source]
    formulas: Formulas
    data_lag: int

    def lateness(self, variable: str) -> dict[str, int]:
        """For each of a variable's series, the lag of its newest period."""
        lags = {name: self.series[name].data_lag for name in self.formulas.series_for([variable])}
        return {name: 0 if lag is None else lag - self.data_lag for name, lag in lags.items()}

    def newest_lag(self, variable: str) -> int:
        return max(self.lateness(variable).values())

    def is_partial(self, variable: str, lag: int) -> bool:
        return any(
            own == lag and one.data_lag is not None and one.incomplete == "available"
            for name, own in self.lateness(variable).items()
            if (one := self.series[name])
        )

    def term(self, variable: str, lag: int) -> tuple[str, int]:
        at_edge = lag < 0 or self.is_partial(variable, lag)
        return (term_name(variable, lag), 0) if at_edge else (variable, lag)

    def problem(self, variable: str, lag: int) -> str | None:
        lateness = self.lateness(variable)
        if lag < (earliest := min(lateness.values())):
            if earliest > 0:
                return (
                    f"{variable} comes late, so its newest value is lag {earliest}. List its "
                    f"lags from there, as `{variable}: [{earliest}, {earliest + 1}]`."
                )
            if self.data_lag + lag < 0:
                return f"lag {lag} of {variable} would look ahead, past the origin's own period."
            return (
                f"lag {lag} of {variable} would look ahead. If it is published by then, give "
                f"the series {next(iter(lateness))} `data_lag: {self.data_lag + lag}`."
            )
        if self.is_partial(variable, lag) and self.formulas.is_two_sided(variable):
            return f"a two-sided filter, as in {variable}, cannot end on a partial period."
        return None
