"""Any publisher's file, from its address."""

import gzip
import io
import zipfile
import zlib

from rtdsm.errors import InputError, SourceError
from rtdsm.reading import limits
from rtdsm.reading.local import RawFile
from rtdsm.reading.sheets import GZIP_MAGIC, ZIP_MAGIC, is_web_page
from rtdsm.sources import addresses, http

_SHORTEST_SECRET = 8  # A shorter one might be mistaken for part of the data.


def download(url: str, file_name: str, saved_as: str) -> RawFile:
    shown = addresses.redacted(url)
    by_hand = f"download it in a browser, name it {saved_as}, and pass its folder as --data-dir."
    way_out = f"Try again later, or {by_hand}"
    reply = http.get(addresses.expanded(url), is_cut_off=is_cut_off, way_out=way_out, shown=shown)
    if reply.status in (404, 410):
        raise InputError(f"{shown} does not exist (HTTP {reply.status}). Check the address.")
    if reply.status != 200:
        raise SourceError(
            f"{shown} refused the request (HTTP {reply.status}). Check any key in the address, "
            f"set HTTPS_PROXY if your office has a proxy, or {by_hand}"
        )
    if is_web_page(reply.content):
        raise InputError(
            f"{shown} answered with a web page (HTML), not a data file. Use the address of the "
            f"download itself, or {by_hand}"
        )
    content = reply.content
    if not content.startswith((ZIP_MAGIC, GZIP_MAGIC)):
        # A server may quote the request, and replies are both shown and archived.
        for secret in addresses.secrets(url):
            if len(secret) >= _SHORTEST_SECRET and not secret.isdecimal():
                content = content.replace(secret.encode(), b"<key>")
    return RawFile(file_name, shown, content)


def is_cut_off(content: bytes) -> bool:
    """Only packed files can show it by themselves."""
    if content.startswith(GZIP_MAGIC):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                stream.seek(limits.MAX_FILE_BYTES)
        except (EOFError, OSError, zlib.error):
            return True
    packed = content.startswith(ZIP_MAGIC[: len(content)])
    return packed and not zipfile.is_zipfile(io.BytesIO(content))
