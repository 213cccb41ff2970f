"""The mail server, and the form that a notification takes as a mail."""

import asyncio
from dataclasses import dataclass, field
from email.errors import MessageError
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate
from typing import Self
from urllib.parse import unquote, urlsplit

import aiosmtplib

from gridswap.errors import RefusedError
from gridswap_registry.store.mails import Mail

# For the whole conversation. It is well inside the shortest time for which a mail is claimed.
TIMEOUT_SECONDS = 20
_DEFAULT_PORTS = {"smtp": 25, "smtps": 465}


@dataclass(frozen=True)
class SmtpServer:
    host: str
    port: int
    implicit_tls: bool
    username: str | None
    password: str = field(repr=False)

    @classmethod
    def at(cls, url: str) -> Self:
        try:
            parts = urlsplit(url)
            default_port = _DEFAULT_PORTS[parts.scheme]
            if parts.hostname:
                return cls(
                    parts.hostname,
                    parts.port or default_port,
                    parts.scheme == "smtps",
                    unquote(parts.username) if parts.username else None,
                    unquote(parts.password or ""),
                )
        except (KeyError, ValueError):
            pass  # its text might quote the password
        raise RefusedError(
            "GRIDSWAP_SMTP_URL must be smtp:// or smtps://[user:password@]host[:port]"
        )

    async def send(self, message: EmailMessage, sender: str, recipient: str) -> None:
        # None means "if it is offered". A password is never sent in the clear.
        start_tls = False if self.implicit_tls else True if self.username else None
        async with asyncio.timeout(TIMEOUT_SECONDS):
            await aiosmtplib.send(
                message,
                sender=sender,
                recipients=[recipient],
                hostname=self.host,
                port=self.port,
                username=self.username,
                password=self.password,
                use_tls=self.implicit_tls,
                start_tls=start_tls,
            )


def is_permanent_failure(error: Exception) -> bool:
    """Returns whether the failure is permanent, which only a refused recipient is.

    A wrong login, for example, may be fixed later.
    """
    return isinstance(error, aiosmtplib.SMTPRecipientsRefused) and all(
        refusal.code >= 500 for refusal in error.recipients
    )


def sender_address(market_name: str, mail_from: str) -> Address:
    try:
        return Address(" ".join(market_name.split()), addr_spec=mail_from)
    except (ValueError, IndexError, MessageError):
        raise RefusedError(
            "GRIDSWAP_MAIL_FROM must be a bare address, such as market@example.org"
        ) from None


def as_message(mail: Mail, sender: Address, public_url: str) -> EmailMessage:
    username, _, domain = mail.email.rpartition("@")
    message = EmailMessage()
    message["From"] = sender
    message["To"] = Address(username=username, domain=domain)
    message["Subject"] = mail.title
    message["Date"] = formatdate(usegmt=True)
    # The same on every attempt, so that a mailbox can drop a repeat.
    message["Message-ID"] = f"<{mail.mail_id}@{sender.domain}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(f"{mail.body}\n\n{public_url.rstrip('/')}{mail.path}\n")
    return message
