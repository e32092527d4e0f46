"""Every link of the manual leads somewhere. With --slow, every command and Python block runs too."""

import json
import re
import runpy
import shlex
import shutil
import sys
from contextlib import suppress
from unittest.mock import patch

import openpyxl
import pytest
from manual.pages import FENCED, NOTEBOOKS, PAGES, ROOT, files, name, read, steps

import mgopt
from mgopt.cli.commands import app

TUTORIAL = ROOT / "docs" / "guide" / "tutorial.md"
CLUSTER_TEST = "def test_the_command_on_a_cluster_stops_with_a_message"

RUN_HERE = r"mgopt |python models/"

#: Commands that need an install or a cluster: the file that does run each, and the words there that do it.
RUN_ELSEWHERE = {
    r"make (demo|test|slow-tests|lint|notebooks)": (".ci/run", r"make .*\b{}\b"),
    r"(?:make|mgopt) (app)": ("tests/app/test_starting.py", r'"make", .*"{}"'),
    r"py -m (venv) \.venv|\. \.venv/bin/activate": ("Makefile", "-m venv"),
    r'(?:python -m )?pip install -e "\.\[(dev|notebooks)\]"': ("Makefile", r"--editable '\.\[{}\]'"),
    r"(?:python -m )?pytest -n 2": ("Makefile", "pytest -n 2"),
    r"dask (scheduler|worker) .*": ("tests/studies/test_running.py", '"dask", "{}"'),
    r"mgopt .* --scheduler .*": ("tests/studies/test_running.py", CLUSTER_TEST),
    r"python docs/make_parameters\.py": ("tests/inputs/test_template.py", r"make_parameters\.py"),
}

#: Measurements take minutes on a quiet machine, so nothing runs them. What they name must exist.
MEASUREMENTS = {
    r'pip install -e "\.\[(benchmark)\]"': ("pyproject.toml", r"\n{} = "),
    r"(?:taskset -c \d )?python ((?:benchmarks|instances)/\S+\.py).*": (None, "__main__"),
}


def is_left_to_others(line):
    for pattern, (path, words) in (RUN_ELSEWHERE | MEASUREMENTS).items():
        if found := re.fullmatch(pattern, line):
            assert re.search(words.format(*found.groups()), read(ROOT / (path or found[1]))), f"nothing runs: {line}"
            return True
    return False


def run_command(line):
    program, *arguments = shlex.split(line)
    assert re.match(RUN_HERE, line), f"no test runs: {line}"
    status = app(arguments, standalone_mode=False) if program == "mgopt" else run_script(arguments)
    assert not status, f"a status other than 0 from: {line}"


def run_script(arguments):
    with patch.object(sys, "argv", arguments):
        try:
            runpy.run_path(str(ROOT / arguments[0]), run_name="__main__")
        except SystemExit as ending:
            return ending.code


def as_typed(text):
    """What Excel makes of a cell."""
    with suppress(ValueError):
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    return text or None


def follow(page, folder):
    """Does what the page says, and yields each command once it has run."""
    book, names = openpyxl.Workbook(), {"mgopt": mgopt, "__name__": "__main__"}
    for file, text in files(page):
        (folder / file).write_text(text, encoding="utf-8")
    for kind, step in steps(page):
        if kind == "sheet":
            sheet = book.create_sheet(step[0])
            for row in step[1]:
                sheet.append([as_typed(cell) for cell in row])
            book.save(folder / "village.xlsx")
        elif kind == "python":
            exec(compile(step, name(page), "exec"), names)
        elif not is_left_to_others(step):
            run_command(step)
            yield step


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    path = tmp_path_factory.mktemp("starter") / "site.xlsx"
    mgopt.new(path)
    return path


def with_steps():
    for page in PAGES:
        if page != TUTORIAL and (found := list(steps(page))):
            compiles = re.search(r"mgopt[ .](simulate|search)|--replay", str(found))
            yield pytest.param(page, id=name(page), marks=[pytest.mark.xdist_group("rules")] if compiles else [])


def test_some_test_runs_every_command():
    lines = [step for page in PAGES for kind, step in steps(page) if kind == "shell"]
    assert [line for line in lines if not is_left_to_others(line) and not re.match(RUN_HERE, line)] == []


@pytest.mark.slow
@pytest.mark.timeout(600)
@pytest.mark.parametrize("page", list(with_steps()))
@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # one day has no weekend to draw
def test_a_page_can_be_followed(page, starter, one_day, tmp_path, monkeypatch):
    """In a copy of the repository's workbooks, with the starter as site.xlsx unless the page makes its own."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "instances", "instances", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    if not any(kind == "shell" and step.startswith("mgopt new site.xlsx") for kind, step in steps(page)):
        shutil.copy(starter, tmp_path)
    for line in follow(page, tmp_path):
        for table in tmp_path.glob("*/*.csv"):
            assert not re.search(r",(failed|invalid),", read(table)), f"a case went wrong in: {line}"


@pytest.mark.slow
@pytest.mark.timeout(1200)
@pytest.mark.xdist_group("tutorial")
def test_the_tutorial_quotes_what_a_whole_year_gives(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    assert list(follow(TUTORIAL, tmp_path))
    printed = " ".join(capsys.readouterr().out.split())
    fenced = re.finditer(FENCED, read(TUTORIAL), re.MULTILINE)
    blocks = [found["text"] for found in fenced if found["language"] == "text"]
    assert [line for line in "".join(blocks).splitlines() if " ".join(line.split()) not in printed] == []


@pytest.mark.parametrize("line", ["mgopt solve absent.xlsx", "mgopt solve --no-such-option", "make nothing"])
def test_a_command_that_cannot_be_run_is_a_failure(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "page.md").write_text(f"```sh\n{line}\n```\n")
    with pytest.raises(Exception, match=r"absent\.xlsx|no-such-option|no test runs"):
        list(follow(tmp_path / "page.md", tmp_path))


def prose(page):
    if page.suffix == ".ipynb":
        return "\n".join("".join(c["source"]) for c in json.loads(read(page))["cells"] if c["cell_type"] == "markdown")
    return re.sub(FENCED, "", read(page), flags=re.MULTILINE)


def links(page):
    """Each relative link, as a path and an anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`|\$[^$\n]*\$", "", prose(page))):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_and_anchor_resolves():
    broken = [
        f"{name(page)}: {path.name}#{anchor}"
        for page in PAGES + NOTEBOOKS
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page_and_notebook():
    assert {page.resolve() for page in PAGES[1:] + NOTEBOOKS} - {path for path, _ in links(PAGES[0])} == set()


def test_the_page_of_commands_names_every_command():
    commands = {command.name or command.callback.__name__ for command in app.registered_commands}
    assert (
        set(re.findall(r"^\| `mgopt (\w+)", read(ROOT / "docs" / "reference" / "commands.md"), re.MULTILINE))
        == commands
    )
