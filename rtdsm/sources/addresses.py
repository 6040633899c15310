"""Web addresses that may hold credentials, which must reach no file and no message."""

import hashlib
import os
import re
from urllib.parse import quote, urlsplit

from rtdsm.errors import InputError

_PLACEHOLDER = re.compile(r"\$\{(\w+)\}")
_SECRET = re.compile(r"key|token|secret|pass|pwd|sig|auth|cred|sess|user|login|mail|code|sid", re.I)
_HARMLESS = re.compile(
    r"id|series(_?id)?|format|file_?type|type|lang|locale|uri|file|dataset|detail|labels|"
    r"compress(ed)?|freq(uency)?|geo|unit|(start|end)_?(period|date)",
    re.IGNORECASE,
)
_HIDDEN = re.compile(r"~[0-9a-f]{0,8}")


def require_valid(url: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = urlsplit("")
    if parts.scheme.lower() not in ("http", "https") or not parts.netloc.rpartition("@")[2]:
        raise ValueError("give a whole address, beginning with https:// or http://.")
    return url


def redacted(url: str) -> str:
    """Without its user, and with only the query's harmless values.

    A value under an unknown name may be a secret, or may say which series is meant. A short hash
    hides the one and still tells the other apart. Redacting twice changes nothing.
    """

    def shown(pair: str) -> str:
        name, equals, value = pair.partition("=") if "=" in pair else ("", "", pair)
        if _HARMLESS.fullmatch(name) or _HIDDEN.fullmatch(value) or _PLACEHOLDER.fullmatch(value):
            return pair
        digest = "" if _SECRET.search(name) else hashlib.sha256(value.encode()).hexdigest()[:8]
        return f"{name}{equals}~{digest}"

    parts = urlsplit(url)
    query = "&".join(shown(pair) for pair in parts.query.split("&") if pair)
    path = parts.path.partition(";")[0]  # Servers put session ids after a semicolon.
    return parts._replace(
        netloc=parts.netloc.rpartition("@")[2], path=path, query=query, fragment=""
    ).geturl()


def expanded(url: str) -> str:
    """With each ${NAME} taken from the environment."""

    def value(match: re.Match[str]) -> str:
        if not (found := os.environ.get(match[1], "").strip()):
            raise InputError(f"its address needs the environment variable {match[1]}. Set it.")
        return quote(found, safe="")

    return _PLACEHOLDER.sub(value, url)


def secrets(url: str) -> list[str]:
    """What a server that quotes the request would give away."""
    parts = urlsplit(expanded(url))
    pairs = (pair.partition("=") for pair in parts.query.split("&"))
    found = [value for name, _, value in pairs if _SECRET.search(name) and name.lower() != "code"]
    found += [expanded(match[0]) for match in _PLACEHOLDER.finditer(url)]
    return [*found, parts.password or ""]
