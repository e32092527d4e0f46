"""Puts messages that were written for the command line into the words of the app's own controls."""

from __future__ import annotations

import re

_WORDS = {
    r"^--(?:vary|set) (?=\S+:)": "",
    r"^--vary:": "sweep:",
    r"^--(?:add|set|variant|time-limit): ": "",
    r"^key curves\.(.+?): ": r"Curve “\1”: ",
    r"Give \[\[x, y\], \.\.\.\]\.": "Give one point on each line: x, a semicolon, and y.",
    r"in one --vary": "in one list",
    r"Give --set (\S+)=(\w+)": r"Set \1 to \2",
    r"([Ll])eave out --hold": r"\1eave “Keep the sizes” unticked",
    r" \(Ctrl-C keeps the best so far\)": "",
    r"To add the sheet, run: mgopt new .*--add (\w+)": r"\1 is under Tables, on the Site tab.",
    r"The workbook from `mgopt new` lists them all": "The forms of any project list them all",
    r"the workbook that `mgopt new` writes": "a starter",
    r"as `mgopt new` does": "as a downloaded workbook does",
    r"(There is no file .*) Check its name and folder\.": r"\1 Check its name, or add it on the Data tab.",
}


def reworded(message: str) -> str:
    for pattern, words in _WORDS.items():
        message = re.sub(pattern, words, message)
    return message
