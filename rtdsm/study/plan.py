"""What the Snakefile needs to know of a study: its jobs' names, inputs and settings.

Each job's settings are JSON text, since Snakemake reruns a job when a plain parameter changes.
They include the software's versions, because it does not notice an upgraded library by itself.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from rtdsm.errors import InputError
from rtdsm.software import software
from rtdsm.study.schema import forecasts_key
from rtdsm.study.workspace import Workspace
from rtdsm.text import slug

_TEST_KEYS = ("releases", "samples", "tests", "seed")
_CALENDAR_KEYS = "frequency series origins origin_day data_lag lag_outcomes last_vintage".split()


def job_settings(**settings: object) -> str:
    return json.dumps({**settings, "software": software()})


@dataclass(frozen=True)
class Plan:
    workspace: Workspace

    @classmethod
    def from_config(
        cls,
        config: Mapping[str, Any],
        configfiles: Sequence[Path],
        launched_in: Path,
        default: Path,
    ) -> "Plan":
        """``config`` holds only what --config gave: paths, and study keys to override."""
        if len(configfiles) > 1:
            raise InputError("Give one --configfile: a study is one file.")
        overrides = dict(config)
        study, lock, folders = (overrides.pop(key, None) for key in ("study", "lock", "data_dir"))
        folders = folders if isinstance(folders, list) else [folders] if folders else []
        return cls(
            Workspace.open(
                Path.cwd(),
                launched_in / (study or (configfiles[0] if configfiles else default)),
                [launched_in / Path(str(folder)).expanduser() for folder in folders],
                launched_in / lock if lock else None,
                overrides,
            )
        )

    @property
    def results(self) -> str:
        return f"results/{self.workspace.study.name}"

    @cached_property
    def sources(self) -> dict[str, str]:
        return {slug(name): name for name in self.workspace.study.sources}

    @cached_property
    def models(self) -> dict[str, str]:
        return {slug(name): name for name in self.workspace.study.models}

    @cached_property
    def comparisons(self) -> dict[str, tuple[Sequence[str], Sequence[str]]]:
        return {
            slug(*first, "", *second): (first, second)
            for first, second in self.workspace.study.contests
        }

    def fetched(self, source: str) -> str:
        return f"{self.results}/cache/fetched/{source}.parquet"

    def pointer(self, source: str) -> str:
        return f"{self.results}/cache/snapshots/{source}.json"

    def pointers(self, names: Iterable[str] | None = None) -> list[str]:
        return [
            self.pointer(slug(name)) for name in (self.sources.values() if names is None else names)
        ]

    def series_pointers(self) -> list[str]:
        return self.pointers(self.workspace.study.series)

    def forecast(self, model: str) -> str:
        return f"{self.results}/cache/forecasts/{model}.parquet"

    def forecasts(self, names: Iterable[str] | None = None) -> list[str]:
        return [
            self.forecast(slug(name)) for name in (self.models.values() if names is None else names)
        ]

    def members(self, model: str) -> list[str]:
        return self.forecasts(self.workspace.study.models[self.models[model]].of or ())

    def forecast_file(self, model: str) -> list[str]:
        name = self.models[model]
        return self.pointers(
            [forecasts_key(name)] if self.workspace.study.models[name].forecasts else []
        )

    def contenders(self, comparison: str) -> list[str]:
        benchmarks, models = self.comparisons[comparison]
        return self.forecasts([*benchmarks, *models])

    def drop_stale_pointers(self) -> None:
        """The archive is never a declared input or output, so Snakemake cannot see it move."""
        wanted = self.workspace.snapshots()
        for source, name in self.sources.items():
            pointer = self.workspace.folder / self.pointer(source)
            if not pointer.exists():
                continue
            if json.loads(pointer.read_bytes() or b"{}").get("entry") != wanted.get(name, ""):
                pointer.unlink()
                (self.workspace.folder / self.fetched(source)).unlink(missing_ok=True)

    def source_settings(self, source: str) -> str:
        return job_settings(name=self.sources[source], key=self.workspace.key(self.sources[source]))

    def context(self) -> dict[str, Any]:
        """What the jobs that fetch need besides their parameters.

        It reaches them as Snakemake's ``config``, which triggers no rerun: another --data-dir or
        another model is no reason to fetch again.
        """
        workspace, places = self.workspace, self.workspace.places
        return {
            "study": workspace.study.resolved(),
            "folders": [str(folder) for folder in (places.study_folder, *places.data_folders)],
            "locked": workspace.lock and workspace.lock.snapshots,
        }

    def origin_settings(self) -> str:
        whole = self.workspace.study.resolved()
        study = {key: whole[key] for key in _CALENDAR_KEYS}
        return job_settings(
            study=study | {"target": next(iter(whole["series"])), "models": {"none": {}}},
            scored=self.workspace.study.scored_series,
        )

    def forecast_settings(self, model: str) -> str:
        name = self.models[model]
        return job_settings(study=self.workspace.study.part([name]), model=name)

    def comparison_settings(self, comparison: str) -> str:
        benchmarks, models = self.comparisons[comparison]
        study = self.workspace.study.part([*benchmarks, *models], keys=_TEST_KEYS)
        return job_settings(study=study, benchmarks=benchmarks, models=models)

    def revision_settings(self) -> str:
        study = self.workspace.study
        part = study.part([], study.revision_variables, ["revisions"])
        part["revisions"]["variables"] = study.revision_variables
        unused = ("horizons", "information", "short_vintage")
        return job_settings(study={key: value for key, value in part.items() if key not in unused})

    def study_settings(self) -> str:
        return job_settings(study=self.workspace.study.resolved())

    def run_settings(self) -> str:
        lock = self.workspace.lock
        return job_settings(study=self.workspace.study.resolved(), lock=lock and lock.content)
