import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from hypothesis import settings

import rtdsm

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Publishers' files and reference results, which may not be redistributed."""
    folder = Path(os.environ.get("RTDSM_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        needs(f"the folder of real data, {folder} (set RTDSM_SHARED)")
    return folder


def needs(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


@pytest.fixture(scope="session")
def lacking():
    """Skips a test for want of something optional, and fails it in CI."""
    return needs


@pytest.fixture(scope="session", autouse=True)
def no_real_hosts():
    with pytest.MonkeyPatch.context() as patch:
        for setting in ("RTDSM_PHILADELPHIA_URL", "RTDSM_ALFRED_URL"):
            patch.setenv(setting, "unset://no-server-was-started")
        patch.setenv("NO_PROXY", "127.0.0.1")
        patch.delenv("FRED_API_KEY", raising=False)
        yield


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return rtdsm.read(tmp_path / name, **options)

    return read


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        self.server.requests.append((address.path, query, self.headers["User-Agent"]))
        status, body, *extra = self.server.answer(address.path, query)
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(extra[0] if extra else {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    """A publisher on loopback. Set ``answer(path, query)`` to give (status, body[, headers])."""
    httpd = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    httpd.requests = []
    threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
    for setting in ("RTDSM_PHILADELPHIA_URL", "RTDSM_ALFRED_URL"):
        monkeypatch.setenv(setting, f"http://127.0.0.1:{httpd.server_port}")
    yield httpd
    httpd.shutdown()
    httpd.server_close()


@pytest.fixture
def waits(monkeypatch):
    """The pauses between retries, recorded and not taken."""
    taken = []
    monkeypatch.setattr("rtdsm.sources.http.sleep", taken.append)
    return taken
