"""Starts `mgopt app` as a user does, and Debian's Chromium to use it."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Server:
    def __init__(self, folder):
        command = [sys.executable, "-m", "mgopt", "app", str(folder), "--port", "0", "--no-browser"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = re.search(r"http://\S+", self.process.stdout.readline())[0]

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


@contextmanager
def laptop():
    """A page at the size of a small laptop. A script's error, or a request to another server, fails the test."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not on PATH.")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
        page.on(
            "request", lambda request: re.match("http(?!://127.0.0.1:)", request.url) and faults.append(request.url)
        )
        page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.type}"), dialog.accept()))
        page.set_default_timeout(30_000)
        yield page
        browser.close()
    assert faults == []
