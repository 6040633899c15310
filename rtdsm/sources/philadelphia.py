"""Downloads from the Philadelphia Fed, and its Real-Time Data Set for Macroeconomists."""

import os
import re
from collections.abc import Sequence

from rtdsm.errors import InputError, SourceError
from rtdsm.reading.files import read_files
from rtdsm.reading.local import RawFile
from rtdsm.reading.options import ReadOptions
from rtdsm.reading.sheets import XLS_MAGIC, ZIP_MAGIC, is_web_page
from rtdsm.sources import http
from rtdsm.sources.delivery import Delivery, deliver
from rtdsm.sources.web import is_cut_off

DEFAULT_URL = "https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data"
VINTAGES = "real-time-data/data-files/xlsx"


def _address(folder: str, name: str) -> str:
    """A mirror holds all the files in one folder."""
    base = os.environ.get("RTDSM_PHILADELPHIA_URL") or f"{DEFAULT_URL}/{folder}"
    return f"{base.rstrip('/')}/{name}"


def download_if_there(folder: str, name: str) -> list[RawFile]:
    url = _address(folder, name)
    reply = http.get(url, is_cut_off=is_cut_off, way_out="Try again later.")
    if reply.status != 200 or is_web_page(reply.content) or reply.content.startswith(ZIP_MAGIC):
        return []
    return [RawFile(name, http.without_credentials(url), reply.content)]


def download(folder: str, name: str) -> RawFile:
    url = _address(folder, name)
    by_hand = f"download {name} in a browser and pass its folder as --data-dir."
    reply = http.get(url, is_cut_off=is_cut_off, way_out=f"Try again later, or {by_hand}")
    address = http.without_credentials(url)
    wrong_name = f"Check the id, set RTDSM_PHILADELPHIA_URL if the files have moved, or {by_hand}"
    if reply.status == 404:
        raise InputError(f"{address} does not exist (HTTP 404). {wrong_name}")
    if reply.status != 200:
        raise SourceError(
            f"{address} refused the request (HTTP {reply.status}). Set HTTPS_PROXY if your office "
            f"has a proxy, or {by_hand} It must then hold the study's other downloads too."
        )
    if not reply.content.startswith((ZIP_MAGIC, XLS_MAGIC)):
        # This is how the Bank answers a wrong name.
        what = "a web page (HTML)" if is_web_page(reply.content) else "something else"
        raise InputError(f"{address} answered with {what}, not a workbook. {wrong_name}")
    return RawFile(name, address, reply.content)


def read_workbooks(identifier: str, files: Sequence[RawFile]) -> Delivery:
    """Read the files, and check that they hold what their name promises."""
    reading = read_files(files, ReadOptions(missing=()))
    matrix = reading.matrix
    if promised := re.fullmatch(r"(.+)([qm])v([qm])d", identifier, re.IGNORECASE):
        name, vintages, data = (part.upper() for part in promised.groups())
        named = matrix.vintage_frequency
        found = (reading.name or name, named and named.pandas_code, matrix.frequency.pandas_code)
        if found != (name, vintages, data):
            raise InputError(
                f"{files[0].location} holds {named or 'dated'} vintages of {matrix.frequency} "
                f"{reading.name or 'data'}, which is not {identifier}. Download that file again."
            )
    return deliver(files, reading)
