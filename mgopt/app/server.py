"""Makes the Flask application, and serves it on the loopback address."""

from __future__ import annotations

import secrets
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from flask import Flask, Response, g, render_template, send_file
from jinja2 import ChoiceLoader, PackageLoader
from waitress import create_server
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge

from mgopt.app.guard import ADDRESS, Guard
from mgopt.app.projects import Folder
from mgopt.app.views import data, explore, home, results, site, studies
from mgopt.app.wording import reworded
from mgopt.errors import InputError, MgoptError, Problem
from mgopt.inputs.disk import confined_to
from mgopt.inputs.size_limits import FILE_MB
from mgopt.report.page import add_tests, plotly_file

#: One upload may hold this many files of the largest size.
_MOST_UPLOAD_MB = 3 * FILE_MB.most
_REPORT_TEMPLATES = Path(__file__).parents[1] / "report" / "templates"
_SHARED_ASSETS = {"plotly.js": plotly_file(), **{name: _REPORT_TEMPLATES / name for name in ("page.css", "page.js")}}
#: A page may use only this server's own scripts. Plotly and the report's parts set styles on their elements.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)


def create_app(folder: Path, key: str) -> Flask:
    """Every address of the application starts with `key`."""
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=_MOST_UPLOAD_MB * 10**6, MAX_FORM_MEMORY_SIZE=20 * 10**6)
    app.extensions["folder"] = projects = Folder(folder)
    app.jinja_env.loader = ChoiceLoader([PackageLoader("mgopt.app"), PackageLoader("mgopt.report")])
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    add_tests(app.jinja_env)
    for views in (home, site, data, results, explore, studies):
        app.register_blueprint(views.pages)

    @app.get("/shared/<any('plotly.js', 'page.css', 'page.js'):name>")
    def shared(name: str) -> Response:
        return send_file(_SHARED_ASSETS[name], max_age=3600)

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response

    @app.errorhandler(MgoptError)
    def refuse(error: MgoptError) -> tuple[str, int]:
        lines = list(map(str, error.problems)) if isinstance(error, InputError) else str(error).splitlines()
        return _trouble("That could not be done", [reworded(projects.shortened(line)) for line in lines]), 422

    @app.errorhandler(HTTPException)
    def fail(error: HTTPException) -> tuple[str, int]:
        words = error.description or ""
        if isinstance(error, RequestEntityTooLarge):
            words = f"That is more than {_MOST_UPLOAD_MB} MB at once. Each file may have up to {FILE_MB.most} MB."
        elif isinstance(error, InternalServerError):
            words = "This is a fault in mgopt. The window in which it was started has the details to report."
        return _trouble(error.name, [words]), error.code or 500

    inner = app.wsgi_app

    def confined(environ: dict[str, object], start_response: Callable[..., object]) -> object:
        with confined_to(projects.path):
            return inner(environ, start_response)  # type: ignore[arg-type]

    app.wsgi_app = Guard(confined, key)  # type: ignore[method-assign, arg-type]
    return app


def _trouble(heading: str, lines: list[str]) -> str:
    return render_template("trouble.html", heading=heading, lines=lines, project=g.pop("project", None))


def serve(folder: Path, port: int, *, browser: bool, say: Callable[[str], None]) -> None:
    """Serves until Ctrl-C. Port 0 is any that is free."""
    key = secrets.token_urlsafe(24)
    app = create_app(folder, key)
    try:
        server = create_server(
            app, host=ADDRESS, port=port, threads=8, max_request_body_size=2 * _MOST_UPLOAD_MB * 10**6
        )
    except OSError as error:
        fix = "Give another, or leave out --port to take a free one."
        raise InputError([Problem("--port", f"Port {port} cannot be used: {error.strerror}.", fix)]) from None
    address = f"http://{ADDRESS}:{getattr(server, 'effective_port', port)}/{key}/"
    say(f"mgopt is running at {address}")
    say(f"Projects are kept in {app.extensions['folder'].path}")
    say("Press Ctrl-C to close it. A solve that is under way will still finish.")
    if browser:
        # With some browsers this call lasts until the browser is closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.run()
