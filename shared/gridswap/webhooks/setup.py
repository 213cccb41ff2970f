"""What setting up any webhook involves: a URL that is tested first, and shown without secrets."""

import asyncio
import uuid
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Response
from pydantic import AnyUrl, UrlConstraints

from gridswap.web.problems import problem
from gridswap.webhooks.client import WebhookClient
from gridswap.webhooks.signing import ACKNOWLEDGED, CONFIGURE_BODY

WebhookUrl = Annotated[AnyUrl, UrlConstraints(max_length=2048, allowed_schemes=["https", "http"])]


def shown_url(url: str) -> str:
    """Returns the URL without its password and query, either of which may be a secret."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


async def configure(client: WebhookClient, url: str, secret: str) -> Response | None:
    """Posts a Configure event. Returns the problem to answer with, if the URL fails."""
    event_id, started = str(uuid.uuid4()), asyncio.get_running_loop().time()
    answer = await client.post(url, CONFIGURE_BODY, secret, event_id, event_id, started)
    if answer.status_code == ACKNOWLEDGED:
        return None
    error = answer.error or f"it answered {answer.status_code}, and only 200 passes"
    detail = f"the URL failed the Configure test: {error}"
    return problem(400, detail, statusCode=answer.status_code or 0, error=error)
