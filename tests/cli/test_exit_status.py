"""Each way that a run can fail ends with its status and a plain sentence."""

import os
import re
import signal

import pytest

import mgopt


def assert_plain(text):
    assert re.search(r"\w+ \w+ \w+.*[.?]", text)
    assert "Traceback" not in text


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("solve missing.xlsx", "missing.xlsx"),
        ("solve meter.csv", ".xlsx"),
        ("solve", "FILE"),
        ("solve site.toml --set roof.capex_per_kw", "equals sign"),
        ("solve site.toml --set roof.capex_per_kv=1", "capex_per_kw"),
        ("solve site.toml --variant deer", "dear"),
        ("solve site.toml --method quick", "direct"),
        ("solve site.toml --explain all", "brief"),
        ("solve site.toml --gap 5", "0.01"),
        ("solve site.toml --time-limit 0", "seconds"),
        ("solve site.toml --time-limit 5m", "300"),
        ("solve site.toml --gap tight", "1%"),
        ("solve site.toml --workers 0", "workers"),
        ("solve site.toml --out meter.csv", "meter.csv"),
        ("check site.toml --set project.discount_rate=lots", "lots"),
        ("export site.toml site.toml", ".mps"),
        ("new site.toml", ".xlsx"),
    ],
)
def test_bad_input_is_2_and_changes_no_file(run, folder, command, says):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = run(*command.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert says in done.stderr
    assert "Traceback" not in done.stderr
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


def test_running_out_of_memory_is_a_message(run, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("mgopt.api.optimise", exhausted)
    done = run("solve", "site.toml")
    assert (done.returncode, done.stderr.strip()[:15]) == (1, "Memory ran out.")


def test_all_problems_are_listed_at_once(run):
    done = run("check", "site.toml", "--set", "roof.capex_per_kw=cheap", "--set", "project.lifetime_years=-1")
    assert done.returncode == 2
    assert all(words in done.stderr for words in ("2 problems", "cheap", "lifetime_years"))


def test_results_never_replace_an_input(run, folder):
    load = (folder / "meter.csv").rename("dispatch.csv")
    before = load.read_bytes()
    done = run("solve", "site.toml", "--set", "town.demand_kw=dispatch.csv", "--out", ".")
    assert (done.returncode, load.read_bytes()) == (2, before)
    assert_plain(done.stderr)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        pytest.param("--set grid.max_import_kw=10", 3, id="infeasible"),
        pytest.param("--set grid.export_price=0.1 --set roof.max_size_kw=none", 3, id="unbounded"),
        pytest.param("--time-limit 1e-9", 4, id="out of time"),
    ],
)
def test_no_design_means_no_results(run, folder, options, status):
    done = run("solve", "site.toml", *options.split())
    assert done.returncode == status
    assert_plain(done.stderr)
    assert not list(folder.glob("site-results/*"))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send SIGINT to one process")
@pytest.mark.slow
def test_ctrl_c_is_130(start, folder):
    mgopt.new("slow.xlsx")
    # The live progress line, shown as if on a terminal, tells when the solver is at work.
    process = start("solve", "slow.xlsx", "--method", "direct", FORCE_COLOR="1", TTY_COMPATIBLE="1", TERM="xterm")
    shown = b""
    while b"Solving" not in shown:
        more = os.read(process.stderr.fileno(), 4096)
        assert more, shown
        shown += more
    process.send_signal(signal.SIGINT)
    _, err = process.communicate()
    assert process.returncode == 130
    assert err.endswith(b"Interrupted.\n")
    assert b"Traceback" not in err
    assert not list(folder.glob("slow-results/*"))
