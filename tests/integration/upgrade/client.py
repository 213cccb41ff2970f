"""Calls the public API through the portal, as any participant's program would."""

import csv
import io
import json
from dataclasses import dataclass

import aiohttp


@dataclass(frozen=True)
class Client:
    http: aiohttp.ClientSession
    credential: str | None

    async def call(self, method, path, body=None, **headers):
        """Returns the status and the content. A CSV file comes as one dictionary for each row."""
        if self.credential:
            headers["Authorization"] = f"Bearer {self.credential}"
        if body is not None:
            headers["Content-Type"] = "application/json"
            body = json.dumps(body, default=str)
        async with self.http.request(method, path, data=body, headers=headers) as answer:
            text = await answer.text("utf-8-sig")
        if answer.content_type == "text/csv":
            return answer.status, list(csv.DictReader(io.StringIO(text)))
        return answer.status, json.loads(text) if text and "json" in answer.content_type else text

    async def get(self, path):
        status, content = await self.call("GET", path)
        assert status == 200, (path, content)
        return content

    async def items(self, path):
        page = await self.get(f"{path}{'&' if '?' in path else '?'}limit=10000")
        assert page["next"] is None
        return page["items"]

    async def post(self, path, /, **body):
        status, content = await self.call("POST", path, body)
        assert status < 300, (path, content)
        return content
