"""Sends notifications and mails about accounts, where a mail server is set up."""

import asyncio
from datetime import datetime

import structlog

from gridswap.market_service import Store
from gridswap.runtime.database import Db
from gridswap_registry.actions import recovery
from gridswap_registry.settings import Settings
from gridswap_registry.smtp import SmtpServer, as_message, is_permanent_failure, sender_address
from gridswap_registry.store import account_mails, mails
from gridswap_registry.store.mails import MAX_ATTEMPTS, Mail

MAX_AT_ONCE = 4  # mail servers limit the connections from one client

log = structlog.get_logger()


class Mailer:
    def __init__(self, store: Store, settings: Settings) -> None:
        url = settings.smtp_url
        self._server = SmtpServer.at(url.get_secret_value()) if url else None
        self._sender = sender_address(store.settings.rulebook.market_name, settings.mail_from)
        self._store, self._public_url = store, settings.public_url

    async def has_work_due(self, db: Db, now: datetime) -> bool:
        """Mail goes by the wall clock, and never holds a simulation back."""
        return False

    async def step(self) -> None:
        if self._server is None:
            return
        async with self._store.pool.acquire() as db:
            await mails.queue_new(db, self._store.clock.wall())
        async with asyncio.TaskGroup() as lanes:
            for _ in range(MAX_AT_ONCE):
                if mail := await self._claim():
                    lanes.create_task(self._send_from(mail, self._server))

    async def _claim(self) -> Mail | None:
        async with self._store.pool.acquire() as db:
            now = self._store.clock.wall()
            # Somebody is waiting for a link, so it goes ahead of any notification.
            return await recovery.claim_mail(db, now) or await mails.claim(db, now)

    async def _send_from(self, first: Mail, server: SmtpServer) -> None:
        """Sends this mail, and then whichever is due next, until none is."""
        mail: Mail | None = first
        while mail:
            if await self._attempt(mail, server):
                async with self._store.pool.acquire() as db:
                    await mails.finish(db, mail.mail_id)
                    await account_mails.finish(db, mail.mail_id)
            mail = await self._claim()

    async def _attempt(self, mail: Mail, server: SmtpServer) -> bool:
        """Returns whether that was the last: the mail was either sent or given up."""
        context = log.bind(mail_id=mail.mail_id, attempt=mail.attempts)
        try:
            message = as_message(mail, self._sender, self._public_url)
            await server.send(message, self._sender.addr_spec, mail.email)
        except Exception as error:  # whatever is wrong with one mail must not stop the rest
            given_up = mail.attempts >= MAX_ATTEMPTS or is_permanent_failure(error)
            context.warning("mail not sent", error=repr(error), given_up=given_up)
            return given_up
        context.info("mail sent")
        return True
