"""The pages of the manual, and their parts."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md")), *sorted(ROOT.glob("models/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))

FENCED = r"^ *```(?P<language>\w*)\n(?P<text>(?s:.*?))^ *```$"
_SHEET = r"^\*\*Sheet `(?P<sheet>\w+)`\*\*\n\n(?P<table>(?:\|.*\n)+)"


def read(page):
    return page.read_text(encoding="utf-8")


def name(page):
    return page.relative_to(ROOT).as_posix()


def steps(page):
    """What a reader does, in order: ("shell", a line), ("python", a block) or ("sheet", (its name, its rows))."""
    for found in re.finditer(f"{FENCED}|{_SHEET}", read(page), re.MULTILINE):
        if found["sheet"]:
            header, _, *rows = ([cell.strip() for cell in row.split("|")[1:-1]] for row in found["table"].splitlines())
            yield "sheet", (found["sheet"], [header, *rows])
        elif found["language"] == "python":
            yield "python", found["text"]
        else:
            for line in found["text"].replace("\\\n", " ").splitlines():
                line = line.split(" #")[0].strip().removeprefix(".venv\\Scripts\\")
                if line.startswith("mgopt ") or (line and line[0] != "#" and found["language"] in ("sh", "bat")):
                    yield "shell", line


def files(page):
    """The TOML blocks whose first line is a comment that names them."""
    for found in re.finditer(FENCED, read(page), re.MULTILINE):
        if named := re.match(r"# (\S+\.toml)\n", found["text"]):
            yield named[1], found["text"]
