"""How an archived delivery was read, so that it can be recognised and read again."""

import ast
import re
from typing import Any

from rtdsm.archive.ledger import DeliveryEntry
from rtdsm.reading.options import ReadOptions

_OPTION = re.compile(rf";({'|'.join(ReadOptions.model_fields)}|seed)=")


def recipe_of(entry: DeliveryEntry) -> dict[str, Any]:
    """Entries of format 1 may have no recipe, but their key spells it out."""
    if "recipe" in entry:
        return entry["recipe"]
    place, *settings = _OPTION.split(entry.get("recorded_as", entry["series"]))
    source, _, name = place.partition(":")
    recipe: dict[str, Any] = dict(zip(settings[::2], settings[1::2], strict=True))
    if "missing" in recipe:
        recipe["missing"] = ast.literal_eval(recipe["missing"])
    where = {"path": name.partition("/")[2]} if source == "file" else {"id": name}
    return {"source": source, **where, **recipe}
