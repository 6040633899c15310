"""A study's results on one screen of a terminal."""

from typing import TypedDict

from rtdsm.words.answer import answer
from rtdsm.words.cards import Verdicts
from rtdsm.words.notices import banners
from rtdsm.words.terms import HEIGHT, wrapped

_AROUND = 3  # Lines for the command, the report's path and the prompt.


class Screens(TypedDict):
    """Warnings are never cut."""

    warnings: list[str]
    whole: list[str]
    answer: list[str]  # To follow an account of what changed.


def screens(verdicts: Verdicts, forecast: str) -> Screens:
    warnings = banners(verdicts.results)
    top = [line for told in [*warnings, str(answer(verdicts))] for line in wrapped(told)]
    whole = _filled([*top, *wrapped(forecast)], verdicts)
    return {"warnings": warnings, "whole": whole, "answer": top}


def _filled(lines: list[str], verdicts: Verdicts) -> list[str]:
    """With as much of each card as there is room for."""
    results = verdicts.results
    lines += [line for told in results.notes for line in wrapped(told, "Note: ")]
    if not results.views:
        return lines
    lines += ["", f"{verdicts.basis()} The report has each verdict in full."]
    room, cards = HEIGHT - _AROUND - len(lines), verdicts.headline()
    for caveats, evidence in [(3, True), (1, True), (1, False), (0, False)]:
        shown = [line for card in cards for line in card.lines(caveats, evidence)]
        if len(shown) <= room:
            return lines + shown
    while cards and len(cards[0].lines(0, False)) < room:
        label = cards.pop(0).lines(0, False)
        lines, room = lines + label, room - len(label)
    return [*lines, f"And {len(cards)} more."]
