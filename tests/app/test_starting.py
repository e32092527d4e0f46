"""Starting and closing the app from a terminal."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest

from mgopt.app.server import serve
from mgopt.errors import InputError

MAKEFILE = Path(__file__).parents[2] / "Makefile"


@pytest.mark.slow
def test_make_app_opens_the_browser_at_its_address_and_ctrl_c_closes_it(tmp_path):
    """The install is taken as done, and a script that notes its argument stands in for the browser."""
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    browser.chmod(0o755)
    command = ["make", "-s", "-f", MAKEFILE, "-o", ".venv/.installed", f"BIN={Path(sys.executable).parent}", "app"]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        env=os.environ | {"BROWSER": str(browser)},
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        address = re.search(r"http://\S+", process.stdout.readline())[0]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=30) as page:
            assert "Design a microgrid" in page.read().decode()
        while not opened.exists() or not opened.read_text():
            time.sleep(0.05)
        assert opened.read_text().strip() == address
    finally:
        os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=30)[0]
    assert (tmp_path / "mgopt-projects").is_dir()


def test_a_port_that_is_taken_gets_a_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="cannot be used"):
        serve(tmp_path, taken.getsockname()[1], browser=False, say=print)
