"""The live page, health and metrics, over HTTP on loopback. Nothing here can change the service."""

import json
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any

from launch.files.status import status_to_json
from launch.model.errors import SlotbidError
from launch.runs.deployment.monitor import Latest, Sighting
from launch.views.watch.metrics import METRICS_TYPE, metrics

HOST = "127.0.0.1"
OUR_NAMES = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.ASCII | re.IGNORECASE)
"""Another site's page can reach loopback under a name of its own, which the Host header gives away.
Any port will do, so that a tunnel works.
"""

_JSON, _TEXT = "application/json", "text/plain; charset=utf-8"
_FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    **{f"/{name}.js": (f"{name}.js", "text/javascript") for name in ("words", "timeline", "main")},
}
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
}

Answer = tuple[HTTPStatus, str, bytes]


@contextmanager
def serving(latest: Latest, port: int) -> Iterator[str]:
    """Yields the page's address."""
    try:
        server = ThreadingHTTPServer((HOST, port), partial(_Handler, latest))
    except OSError as error:
        raise SlotbidError(
            f"cannot listen on {HOST}:{port}: {error.strerror}; choose another --port"
        ) from error
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}/"
        finally:
            server.shutdown()


def _answer(path: str, seen: Sighting) -> Answer:
    if path in _FILES:
        name, kind = _FILES[path]
        return HTTPStatus.OK, f"{kind}; charset=utf-8", (files(__name__) / name).read_bytes()
    health = {"connected": not seen.problem, "problem": seen.problem, "age": seen.age}
    if path == "/health":
        return (
            HTTPStatus.SERVICE_UNAVAILABLE if seen.problem else HTTPStatus.OK,
            _JSON,
            json.dumps(health).encode(),
        )
    if path not in ("/status.json", "/metrics"):
        return HTTPStatus.NOT_FOUND, _TEXT, b"There are /, /status.json, /health and /metrics.\n"
    status = status_to_json(seen.picture) if seen.picture else {}
    if path == "/metrics":
        return HTTPStatus.OK, METRICS_TYPE, metrics({} if seen.problem else status, seen.age)
    return HTTPStatus.OK, _JSON, json.dumps(status | health).encode()


class _Handler(BaseHTTPRequestHandler):
    timeout = 10

    def __init__(self, latest: Latest, *arguments: Any) -> None:
        self._latest = latest
        with suppress(ConnectionError):  # a tab was closed
            super().__init__(*arguments)

    def do_GET(self) -> None:
        if OUR_NAMES.fullmatch(",".join(self.headers.get_all("Host", ()))):
            code, kind, body = _answer(self.path.partition("?")[0], self._latest.sighting)
        else:
            code, kind, body = HTTPStatus.FORBIDDEN, _TEXT, b"Ask for localhost or 127.0.0.1.\n"
        self.send_response(code)
        for name, value in (_HEADERS | {"Content-Type": kind, "Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each request would bury the log."""
