"""The result's notes for a reader who has not seen the workbook. The appendix keeps each one as it was written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import takewhile

from mgopt.instance.instance import Instance
from mgopt.report.content.names import component_name, natural_name, noun
from mgopt.report.formatting import capitalised
from mgopt.results.result import CHANGED, Result

#: How the notes on the solver and its prices begin.
_OF_METHOD = re.compile(r"Solved through Pyomo|Prices hold the integer|In [\d,]+ steps, more load")
#: Warnings of an input that does nothing, or that only say how the input was read. They are left off the first page.
#: Any other is shown there, so a warning that is reworded becomes more prominent, and is never lost.
_HARMLESS = re.compile(
    r"no effect|changes? nothing|nothing to (bar|depreciate)|is not used|values are taken as a weekday"
    r"|allowed but free|free to shed"  # the risks give the load that goes unserved
    r"|The time is missing from|The first stamp is|Whole days are moved|Rows that repeat|What runs past twelve months"
    r"|-minute values are (averaged|held)|Filled by a straight line\."
)
#: Notes that are not warnings, but that change what the headline means.
_WEIGHTY = re.compile(r"Priority weights steered|The baseline is on its own tariff|Terms that were added")
#: The advice that ends a warning is for the planner.
_ADVICE = re.compile(
    r"(Add|Check|Choose|Clear|Correct|Give|Leave|Lower|Move|Name|Put|Raise|Remove|Rename|Replace|Set|Shorten|State|Type"
    r"|Use|Write|Fill|If|To|On the \w+ sheet,) "
)
_IN_BASELINE = "In the baseline, "
_TARIFF = "Some terms of the utility's tariff are simplified or left out, so check the bill shown against a real one."
#: The first page has so many doubts about the input, and counts the rest.
_MOST_CAUTIONS = 3


def estimated_inputs(result: Result) -> Iterator[str]:
    """Series that were made up to a year from less."""
    instance = result.instance
    for warning in filter(_is_extension, instance.warnings):
        if not warning.startswith(_IN_BASELINE):
            yield _plain(warning, instance)
    if any("built from the Appliances sheet" in sentence for _, sentence in instance.readings):
        yield (
            "The load is an estimate, built from a list of appliances and their hours of use. It was not measured, "
            "and the sizes and returns depend on it."
        )


def cautions(result: Result) -> list[str]:
    """The notes that may bear on the answer, apart from those of `estimated_inputs`."""
    instance = result.instance
    doubts = [each for each in instance.warnings if not _is_extension(each) and not _HARMLESS.search(each)]
    said = list(dict.fromkeys(_plain(each, instance) for each in doubts))
    if len(said) > _MOST_CAUTIONS + 1:
        said[_MOST_CAUTIONS:] = [f"The appendix has {len(said) - _MOST_CAUTIONS} more warnings about the inputs."]
    return [*(_in_words(note, instance) for note in result.notes if _WEIGHTY.match(note)), *said]


def plain_notes(result: Result) -> list[str]:
    """The notes for the body of the report: those that the first page does not have, and none on the solver."""
    instance, said = result.instance, set(cautions(result))
    notes = (
        _plain(note, instance) if note in instance.warnings else _in_words(note, instance)
        for note in result.notes
        if not (_OF_METHOD.match(note) or _is_extension(note) or note.startswith(CHANGED))
    )
    return [note for note in dict.fromkeys(notes) if note not in said]


def _is_extension(warning: str) -> bool:
    return "Only " in warning and "extended to a year" in warning


def _plain(warning: str, instance: Instance) -> str:
    """A warning is a place, a message and some advice. This names the place in words, and drops the advice."""
    in_baseline = warning.startswith(_IN_BASELINE)
    place, colon, message = warning.removeprefix(_IN_BASELINE).partition(": ")
    if not colon or place.startswith("Only "):
        place, message = "", warning.removeprefix(_IN_BASELINE)
    if ".json" in place.lower():
        return _TARIFF
    first, *others = re.split(r"(?<=\.) (?=[A-Z])", message)
    words = _in_words(" ".join([first, *takewhile(lambda each: not _ADVICE.match(each), others)]), instance)
    subject = f"{_subject(place, instance)}{' in the baseline' * in_baseline}".strip()
    return f"{capitalised(subject)}: {words}" if subject else words


def _subject(place: str, instance: Instance) -> str:
    """What a place holds: the input in a cell, or the one that a data file feeds. A file loses its folder."""
    if found := re.search(r"\((.+\.\w+)\)$", place):
        return natural_name(found[1])
    source = place.removeprefix("series ")
    for table in instance.tables():
        if place == instance.places.get(table.key):
            return component_name(table.key)
        for attribute, parameter in table.parameters().items():
            value = getattr(table, attribute)
            holds_data = parameter.kind in ("varying", "file") and isinstance(value, str)
            if holds_data and source and source in (value, value.partition("#")[0]):
                return natural_name(table.address(attribute))
    return re.split(r"[/\\]", re.sub(r", (cell|column|row) .*", "", source))[-1]


def _in_words(text: str, instance: Instance) -> str:
    """Puts natural names in place of addresses and the names of parameters."""
    names = {}
    for table in instance.tables():
        for attribute, parameter in table.parameters().items():
            names[table.address(attribute)] = f"the {natural_name(table.address(attribute))}"
            if "_" in parameter.name:
                names[parameter.name] = f"the {noun(parameter.name)}"
    known = sorted((name for name in names if name in text), key=len, reverse=True)
    if known:
        pattern = rf"(?:\b[Tt]he )?(?<![\w.])({'|'.join(map(re.escape, known))})(?!\w)"
        text = re.sub(pattern, lambda found: names[found[1]], text)
    return re.sub(r"(^|\. )the ", r"\1The ", re.sub(r"(?<=\()[^()]*[/\\](?=[^()/\\]+\.\w{3,4}\))", "", text))
