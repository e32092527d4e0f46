"""The lists from which a user says how a data file is to be read: its column, its unit, its clock and so on.

Each choice is the whole text that the cell would then hold, such as `meter.csv#import [kWh, end]`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from mgopt.app.review import Remark
from mgopt.errors import InputError
from mgopt.inputs.datafiles import DataFolder
from mgopt.inputs.references import DATA_FILE
from mgopt.inputs.series.choosing import choose_table
from mgopt.inputs.series.statements import Statements, read_statements, split_statements, typable
from mgopt.inputs.tables.values import Refused, zone_names
from mgopt.instance.parameters import Parameter

#: By a parameter's unit, the units that a file may give it in.
_UNITS = {
    "kW": ("kW", "kWh", "W", "Wh", "MW", "MWh"),
    "money/kWh": ("/kWh", "/MWh", "ct/kWh"),
    "m/s": ("m/s", "km/h", "mph", "knots"),
    "°C": ("°C", "°F", "kelvin"),
    "W/m2": ("W/m2", "kW/m2"),
    "kW/kW": ("kW/kW", "%"),
    "fraction": ("%",),
}
_AS_READ = "as the file says"


class Question(NamedTuple):
    label: str
    #: By what is shown: the text of the cell.
    answers: dict[str, str]
    chosen: str


@dataclass(frozen=True)
class ReadingOptions:
    questions: list[Question]
    #: The texts that the messages about this cell tell the user to type.
    advised: list[str]


def reading_options(data: DataFolder, text: str, parameter: Parameter, said: Sequence[Remark]) -> ReadingOptions | None:
    """None unless the text names a data file that can be opened."""
    reference, words = split_statements(text) if text.endswith("]") else (text, "")
    if not (match := DATA_FILE.fullmatch(reference)):
        return None
    try:
        sheets, stated = data.sheets(match[1]), read_statements(reference, words)
    except (Refused, InputError):
        return None
    questions = [_by_word("Sheet", stated, [f"sheet {typable(name)}" for name in sheets if len(sheets) > 1])]
    with suppress(Refused):
        table = choose_table(sheets, match[1], stated)
        names = [name for name, column in table.columns.items() if not column.is_time and not table.readings]
        current = (match[2] or "").strip()
        columns = {name: stated.naming(name) for name in dict.fromkeys([*names, *filter(None, [current])])}
        unnamed = _text(replace(stated, reference=match[1]))
        questions.append(Question("Column", {_AS_READ: unnamed} | columns, current or _AS_READ))
    zones = [name for name in zone_names() if "/" in name and not name.startswith("Etc/")]
    questions += [
        _by_word("Unit", stated, _UNITS.get(parameter.unit, ())),
        _by_word("Clock", stated, ["standard time", "UTC", *sorted(zones)]),
        _by_word("Time stamps", stated, ["start", "middle", "end"]),
        _by_word("Dates", stated, ["day first", "month first", "year first"]),
        _by_word("Numbers", stated, ["decimal point", "decimal comma"]),
    ]
    pattern = rf"{re.escape(match[1])}(?:#[^\[\],]*?)? \[[^\[\]]*\]"
    advised = [each for remark in said for each in re.findall(pattern, remark.text) if each != text]
    return ReadingOptions([each for each in questions if len(each.answers) > 1], list(dict.fromkeys(advised)))


def _by_word(label: str, stated: Statements, words: Iterable[str]) -> Question:
    """Each of the words states the same thing, so it replaces any other word that does."""
    words = list(words)
    kept = stated.without(words[0]) if words else stated
    own = [word for word in stated.words if word not in kept.words]
    answers = {_AS_READ: _text(kept)} | {word: kept.adding(word) for word in (*words, *own)}
    return Question(label, answers, own[0] if own else _AS_READ)


def _text(stated: Statements) -> str:
    return stated.reference + f" [{', '.join(stated.words)}]" * bool(stated.words)
