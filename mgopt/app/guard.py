"""Keeps out everything but the user's own browser.

The key is the first part of every path. A cookie would also be sent to any other program that listens on this machine.
"""

from __future__ import annotations

import hmac
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wrappers import Response

ADDRESS = "127.0.0.1"


class Guard:
    def __init__(self, app: WSGIApplication, key: str) -> None:
        self._app, self._key = app, key

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        key, _, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if reason := self._refusal(environ, key):
            return Response(reason, 403, mimetype="text/plain")(environ, start_response)
        return self._app(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}"}, start_response)

    def _refusal(self, environ: WSGIEnvironment, key: str) -> str:
        """Another host name means that a web site has pointed its own name at this machine (DNS rebinding)."""
        host, port = environ.get("HTTP_HOST", ""), str(environ["SERVER_PORT"])
        if host.removesuffix(":80") not in (f"{name}:{port}".removesuffix(":80") for name in (ADDRESS, "localhost")):
            return f"mgopt answers only at {ADDRESS} and localhost."
        if environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            return "mgopt answers only its own pages."
        if not hmac.compare_digest(key.encode(), self._key.encode()):
            return "Open the address that mgopt app printed. It changes each time that the app is started."
        return ""
