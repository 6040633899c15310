"""The sources that a study can name. Their readers are imported only when one is asked."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, NonNegativeInt

from rtdsm.errors import InputError
from rtdsm.reading import late_vintages
from rtdsm.reading.local import RawFile, find_named, load_files, only_one
from rtdsm.reading.options import ReadOptions
from rtdsm.settings import AnyCase
from rtdsm.sources.base import Identifier, Places, Source
from rtdsm.sources.delivery import Delivery, deliver
from rtdsm.sources.files import File, Url
from rtdsm.vintages.matrix import Matrix

FRED_NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve Bank "
    "of St. Louis."
)
_BACKCASTS = (
    "The GDP vintages appear to hold the Bank's own backcasts, not only the ONS's figures. Vintage "
    "2012Q2 has growth of −0.12% and 0.00% for 2011Q4 and 2012Q1, where the ONS had published "
    "−0.3% and −0.2%. So they are what the Bank believed, which was not all public."
)


class Philadelphia(Source):
    source: Literal["philadelphia"]
    id: Identifier = Field(description="The workbook's name, such as PQvQd.")

    def key(self, study: str) -> str:
        return f"philadelphia:{self.id.upper()}"

    def local_files(self, places: Places) -> list[Path]:
        whole = only_one(find_named(places.data_folders, rf"{self.id}\.xlsx?"))
        return whole or find_named(places.data_folders, rf"{self.id}[_-]?\d+\.xlsx?")

    def fetch(self, places: Places) -> Delivery:
        from rtdsm.sources import philadelphia

        if not places.data_folders:
            return self.read([philadelphia.download(philadelphia.VINTAGES, f"{self.id}.xlsx")])
        if not (paths := self.local_files(places)):
            stem = re.sub(r"[qm]v([qm]d)$", r"[qm]v\1", self.id, flags=re.IGNORECASE)
            others = find_named(places.data_folders, rf"{stem}\.xlsx?")
            hint = f" To use {others[0].name}, set `id: {others[0].stem}`." if others else ""
            raise places.lacks(f"{self.id}.xlsx (or .xls)", hint)
        return self.read(load_files(paths))

    def read(self, files: Sequence[RawFile]) -> Delivery:
        from rtdsm.sources import philadelphia

        return philadelphia.read_workbooks(self.id, files)

    def cautions(self, matrix: Matrix) -> list[str]:
        return list(late_vintages.notes(late_vintages.of(matrix)))

    def credit(self) -> str:
        return (
            "Federal Reserve Bank of Philadelphia, Real-Time Data Set for Macroeconomists "
            "(Croushore and Stark, 2001)."
        )


class Alfred(Source):
    source: Literal["alfred"]
    id: Identifier = Field(description="The series' FRED id, such as GDPC1.")
    future_values: Annotated[Literal["drop"] | None, AnyCase] = Field(
        None, description="Leave out values for periods after their vintage (projections)."
    )

    def key(self, study: str) -> str:
        return f"alfred:{self.id.upper()}"

    def local_files(self, places: Places) -> list[Path]:
        return only_one(find_named(places.data_folders, rf"{self.id}([_. -].*)?\.\w+"))

    def fetch(self, places: Places) -> Delivery:
        from rtdsm.sources import alfred

        if not places.data_folders:
            return alfred.download(self.id, self._options)
        if not (paths := self.local_files(places)):
            raise places.lacks(f"a download from ALFRED whose name begins with {self.id}")
        return self.read(load_files(paths))

    @property
    def _options(self) -> ReadOptions:
        return ReadOptions(future_values=self.future_values, missing=())

    def read(self, files: Sequence[RawFile]) -> Delivery:
        from rtdsm.reading.files import read_files
        from rtdsm.sources import alfred

        if pages := alfred.observation_pages(files):
            return deliver(files, alfred.read_pages(pages, self._options))
        reading = read_files(files, self._options)
        if reading.matrix.unrevised or (reading.name or self.id).upper() != self.id.upper():
            raise InputError(
                f"{files[0].location} does not hold vintages of {self.id}. Download them from "
                "ALFRED; FRED's files have only today's values."
            )
        return deliver(files, reading)

    def credit(self) -> str:
        return f"ALFRED, Federal Reserve Bank of St. Louis. {FRED_NOTICE}"

    def terms(self) -> str:
        return (
            f"{FRED_NOTICE} FRED's terms may restrict storing what it returns and passing it on, "
            "and an archive does both. Check https://fred.stlouisfed.org/legal/ before you keep "
            "or share this one."
        )


class BankOfEngland(Source):
    source: Literal["boe"]
    id: Annotated[Identifier, AnyCase] = Field(description="The variable, such as cpisa or gdpkp.")

    def key(self, study: str) -> str:
        return f"boe:{self.id}"

    def fetch(self, places: Places) -> Delivery:
        from rtdsm.sources import boe

        return self.read([boe.extract(self.id)])

    def read(self, files: Sequence[RawFile]) -> Delivery:
        from rtdsm.sources import boe

        return boe.read(files[0])

    def cautions(self, matrix: Matrix) -> list[str]:
        return [_BACKCASTS] if self.id.startswith("gdp") else []

    def credit(self) -> str:
        return "Bank of England, the outturns in its forecast-evaluation package."


class Simulated(Source):
    source: Literal["simulated"]
    id: Annotated[Literal["prices", "output", "unemployment"], AnyCase]
    seed: NonNegativeInt = Field(0, description="Series with one seed belong to one economy.")

    def key(self, study: str) -> str:
        return f"simulated:{self.id};seed={self.seed}"

    def fetch(self, places: Places) -> Delivery:
        from rtdsm.sources import simulated

        return simulated.generate(self.id, self.seed)


class InMemory(Source):
    """Data handed over in Python."""

    source: Literal["python"]

    def key(self, study: str) -> str:
        return "python"

    def fetch(self, places: Places) -> Delivery:
        raise InputError("`source: python` works only with the `data` argument of rtdsm.run_study.")


def _lower_source(given: object) -> object:
    if isinstance(given, dict) and isinstance(given.get("source"), str):
        return given | {"source": given["source"].strip().lower()}
    return given


AnySource = Annotated[
    Philadelphia | Alfred | File | Url | BankOfEngland | Simulated | InMemory,
    Field(discriminator="source"),
    BeforeValidator(_lower_source),
]
