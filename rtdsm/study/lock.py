"""Lock files: all that a run depended on, so that it can be repeated from the archive alone."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtdsm.errors import InputError, concerning
from rtdsm.storage import require_format
from rtdsm.study.schema import Study
from rtdsm.text import decode

FORMAT = 2


@dataclass(frozen=True)
class Lock:
    study: Study
    snapshots: dict[str, str]
    content: dict[str, Any]
    code: dict[str, str]


def locked_study(content: Mapping[str, Any]) -> Study:
    """A key that a lock file lacks takes the value that gives the numbers of its day."""
    given = {"lag_outcomes": True, **content["study"]}
    return Study.of(given | {"tests": {"moments": "study", **given.get("tests", {})}})


def read_lock(path: Path) -> Lock:
    with concerning(str(path)):
        try:
            content = json.loads(decode(path.read_bytes()))
            require_format(int(content["format"]), FORMAT, "the lock file")
            study = locked_study(content)
            snapshots = {name: str(content["snapshots"][name]) for name in study.sources}
            files = filter(None, (model.code_file for model in study.models.values()))
            return Lock(study, snapshots, content, {f: str(content["code"][f]) for f in files})
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror}.") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                "it is not a whole rtdsm lock file. `rtdsm log` lists those of past runs."
            ) from None
