"""The one HTTP client: timeouts, bounded retries, a size limit, and no secret in any message."""

import os
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import monotonic, sleep
from urllib.parse import urlsplit

import requests

from rtdsm import __version__
from rtdsm.errors import InputError, SourceError
from rtdsm.reading import limits

ATTEMPTS = 4
_FIRST_WAIT = 0.5
_LONGEST_WAIT = 120.0
# FRED allows 120 requests a minute. These waits add up to more than one, and the pace stays below.
_FIRST_WAIT_IF_LIMITED = 10.0
_PER_MINUTE = 100
_SENT: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_PER_MINUTE))
_TIMEOUTS_PER_DOWNLOAD = 10  # So that a reply which only drips cannot hold a cron job for ever.
_BUSY = {408, 423, 429}


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes


class _TransientError(Exception):
    def __init__(self, reason: str, asked: float = 0.0, first_wait: float = _FIRST_WAIT) -> None:
        self.reason, self.asked, self.first_wait = reason, asked, first_wait


def without_credentials(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], query="").geturl()


def get(
    url: str,
    parameters: Mapping[str, str | int] | None = None,
    *,
    is_cut_off: Callable[[bytes], bool],
    way_out: str,
    shown: str | None = None,
) -> Reply:
    """A complete reply that asking again would not change. Its status may still be an error.

    ``shown`` is the address for messages, where its path may hold a secret too.
    """
    timeout = _timeout()
    for attempt in range(1, ATTEMPTS + 1):
        try:
            _keep_pace(urlsplit(url).netloc)
            reply = _attempt(url, parameters, timeout)
            if reply.status == 200 and is_cut_off(reply.content):
                raise _TransientError("the download was cut off")
            return reply
        except _TransientError as error:
            reason = error.reason
            if attempt < ATTEMPTS:
                sleep(min(max(error.asked, error.first_wait * 2 ** (attempt - 1)), _LONGEST_WAIT))
    raise SourceError(
        f"could not download {shown or without_credentials(url)} in {ATTEMPTS} attempts: "
        f"{reason}. {way_out}"
    )


def _keep_pace(host: str) -> None:
    sent = _SENT[host]
    if len(sent) == sent.maxlen and (wait := sent[0] + 60 - monotonic()) > 0:
        sleep(wait)
    sent.append(monotonic())


def _timeout() -> float:
    setting = os.environ.get("RTDSM_TIMEOUT", "30")
    if not setting.replace(".", "", 1).isdecimal() or float(setting) == 0:
        raise InputError(f"RTDSM_TIMEOUT must be a number of seconds, not '{setting}'.")
    return float(setting)


def _attempt(url: str, parameters: Mapping[str, str | int] | None, timeout: float) -> Reply:
    # requests' own messages quote the query string and its key, so none is passed on.
    try:
        headers = {"User-Agent": f"rtdsm/{__version__} (real-time forecast evaluation)"}
        with requests.get(url, parameters, headers=headers, timeout=timeout, stream=True) as reply:
            status = reply.status_code
            if status in _BUSY or status >= 500:
                asked = reply.headers.get("Retry-After", "")
                reason = f"the server answered HTTP {status}"
                if asked.isdecimal() or status != 429:
                    raise _TransientError(reason, float(asked) if asked.isdecimal() else 0.0)
                raise _TransientError(reason, first_wait=_FIRST_WAIT_IF_LIMITED)
            return Reply(status, _body(reply, monotonic() + _TIMEOUTS_PER_DOWNLOAD * timeout))
    except requests.exceptions.SSLError:
        reason = "its certificate was not accepted (behind a proxy, set REQUESTS_CA_BUNDLE)"
    except requests.Timeout:
        reason = f"no answer within {timeout:g} seconds"
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        reason = "the download was cut off"
    except (requests.RequestException, ValueError):
        reason = "the server is unreachable"
    raise _TransientError(reason)


def _body(reply: requests.Response, deadline: float) -> bytes:
    declared = reply.headers.get("Content-Length", "")
    limits.require_size(int(declared) if declared.isdecimal() else 0)
    body = bytearray()
    for chunk in reply.iter_content(2**14):
        body += chunk
        limits.require_size(len(body))
        if monotonic() > deadline:
            raise _TransientError("the download was too slow")
    return bytes(body)
