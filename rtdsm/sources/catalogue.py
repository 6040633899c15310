"""The sources that a study can name. Their readers are imported only when one is asked."""

import re
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field, NonNegativeInt

from rtdsm.errors import InputError
from rtdsm.reading.local import expand, find_named, load_files, only_one
from rtdsm.reading.options import Period, ReadOptions
from rtdsm.settings import AnyCase, Strict
from rtdsm.sources.delivery import Delivery, deliver
from rtdsm.text import listed
from rtdsm.vintages.calendar import DayRule

Identifier = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]+$", max_length=64)]


@dataclass(frozen=True)
class Places:
    """Where files are looked for: the study file's folder, and each --data-dir."""

    study_folder: Path
    data_folders: tuple[Path, ...] = ()

    @classmethod
    def checked(cls, study_folder: Path, data_folders: Iterable[Path]) -> "Places":
        folders = tuple(folder.expanduser().absolute() for folder in data_folders)
        for folder in folders:
            if not folder.is_dir():
                raise InputError(f"--data-dir: {folder} is not a folder.")
        return cls(study_folder.absolute(), folders)

    def lacks(self, wanted: str, hint: str = "") -> InputError:
        return InputError(
            f"{wanted} is not in {listed(self.data_folders, conjunction='or')}.{hint} Put it "
            "there, or leave --data-dir out to download it."
        )


class Source(Strict):
    """The keys here say how a study uses a series. They are no part of what is archived."""

    aggregate: Annotated[Literal["mean", "sum", "last"], AnyCase] = Field(
        "mean", description="How months make a quarter or a year."
    )
    holes: Annotated[Literal["missing", "interpolate"], AnyCase] = Field(
        "missing", description="Whether to bridge a gap inside a vintage with a straight line."
    )
    incomplete: Annotated[Literal["missing", "available"], AnyCase] = Field(
        "missing", description="Whether a period that lacks some months uses those it has."
    )
    publication_lag: NonNegativeInt | None = Field(
        None, le=120, description="For a plain table: how many periods later a value is public."
    )
    vintage_day: Annotated[DayRule | None, AnyCase] = Field(
        None, description="Count each vintage as public from the middle or the end of its period."
    )
    start: Period | None = Field(None, description="Leave out the periods before this one.")

    @abstractmethod
    def key(self, study: str) -> str:
        """What the archive calls this series. Deliveries under one key are one history."""

    @abstractmethod
    def fetch(self, places: Places) -> Delivery: ...

    def local_files(self, places: Places) -> list[Path]:
        """The files on disk that ``fetch`` would read."""
        return []

    def credit(self) -> str | None:
        return None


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
            return philadelphia.read_workbooks(self.id, [philadelphia.download(self.id)])
        if not (paths := self.local_files(places)):
            stem = re.sub(r"[qm]v([qm]d)$", r"[qm]v\1", self.id, flags=re.IGNORECASE)
            others = find_named(places.data_folders, rf"{stem}\.xlsx?")
            hint = f" To use {others[0].name}, set `id: {others[0].stem}`." if others else ""
            raise places.lacks(f"{self.id}.xlsx (or .xls)", hint)
        return philadelphia.read_workbooks(self.id, load_files(paths))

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
        from rtdsm.reading.files import read_files
        from rtdsm.sources import alfred

        options = ReadOptions(future_values=self.future_values, missing=())
        if not places.data_folders:
            return alfred.download(self.id, options)
        if not (paths := self.local_files(places)):
            raise places.lacks(f"a download from ALFRED whose name begins with {self.id}")
        files = load_files(paths)
        reading = read_files(files, options)
        if reading.matrix.unrevised or (reading.name or self.id).upper() != self.id.upper():
            raise InputError(
                f"{paths[0]} does not hold vintages of {self.id}. Download them from ALFRED; "
                "FRED's files have only today's values."
            )
        return deliver(files, reading)

    def credit(self) -> str:
        return (
            "ALFRED, Federal Reserve Bank of St. Louis. rtdsm uses the FRED® API, and is neither "
            "endorsed nor certified by that Bank."
        )


class File(Source, ReadOptions):
    source: Literal["file"]
    path: str = Field(
        min_length=1, description="A file, a folder or a pattern, relative to the study file."
    )

    @property
    def _path(self) -> PurePosixPath:
        return PurePosixPath(self.path.replace("\\", "/"))

    def key(self, study: str) -> str:
        """Two studies may each have a data.csv, and other options make another reading of it."""
        options = self.model_dump(
            mode="json", include=set(ReadOptions.model_fields), exclude_none=True
        )
        reading = "".join(f";{name}={value}" for name, value in sorted(options.items()))
        return f"file:{study}/{self._path}{reading}"

    def local_files(self, places: Places) -> list[Path]:
        stem, suffix = re.escape(self._path.stem), re.escape(self._path.suffix)
        pattern = rf"{stem}\.xlsx?" if suffix.lower().startswith(r"\.xls") else stem + suffix
        for folder in places.data_folders:
            within = expand(folder / self._path.name) or only_one(find_named([folder], pattern))
            if not self._path.is_absolute():
                within = expand(folder / self._path) or within
            if within:
                return within
        return expand(places.study_folder / Path(self._path).expanduser())

    def fetch(self, places: Places) -> Delivery:
        from rtdsm.reading.files import read_files

        if not (paths := self.local_files(places)):
            folders = listed([places.study_folder, *places.data_folders], conjunction="or")
            raise InputError(
                f"'{self.path}' is not in {folders}. Mend `path`, which is relative to the study "
                "file, or pass the file's folder as --data-dir."
            )
        files = load_files(paths)
        return deliver(files, read_files(files, self))


class ForecastFile(File):
    of_forecasts: ClassVar[bool] = True


class BankOfEngland(Source):
    source: Literal["boe"]
    id: Annotated[Identifier, AnyCase] = Field(description="The variable, such as cpisa or gdpkp.")

    def key(self, study: str) -> str:
        return f"boe:{self.id}"

    def fetch(self, places: Places) -> Delivery:
        from rtdsm.sources import boe

        return boe.load(self.id)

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
    Philadelphia | Alfred | File | BankOfEngland | Simulated | InMemory,
    Field(discriminator="source"),
    BeforeValidator(_lower_source),
]
