"""A real mail server on the loopback address."""

import asyncio
from collections import Counter
from contextlib import asynccontextmanager
from email import message_from_bytes, policy

from aiosmtpd.smtp import SMTP, AuthResult

from tests.harness.waiting import until


class Mailbox:
    """Refuses addresses that start with `gone` for good, and those with `busy` for now."""

    def __init__(self):
        self.tried, self.messages, self.sessions = Counter(), [], []

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        self.tried[address] += 1
        if refusal := {"gone": "550 No such user", "busy": "451 Try later"}.get(address[:4]):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        encrypted = server.transport.get_extra_info("ssl_object") is not None
        self.sessions.append((encrypted, bool(session.authenticated)))
        return "250 OK"

    def to(self, client):
        return [each for each in self.messages if each["To"] == client.email]

    async def take_link(self, email, subject):
        """Waits for such a mail, takes it out, and returns its link."""

        def found():
            return [m for m in self.messages if (m["To"], m["Subject"]) == (email, subject)]

        await until(found)
        self.messages.remove(mail := found()[0])
        return mail.get_content().split()[-1]


@asynccontextmanager
async def mail_server(*, starttls=None, tls=None):
    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=tuple(login) == (b"market", b"p@ss"))

    def connection():
        options = {"tls_context": starttls, "authenticator": check, "auth_require_tls": False}
        return SMTP(mailbox, hostname="localhost", **options)

    mailbox, loop = Mailbox(), asyncio.get_running_loop()
    async with await loop.create_server(connection, "127.0.0.1", 0, ssl=tls) as server:
        mailbox.address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
        yield mailbox
