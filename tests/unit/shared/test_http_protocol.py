import asyncio

import aiohttp
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from yarl import URL

from gridswap.web.http_protocol import MAX_HEAD_BYTES
from gridswap.web.server import serving


async def count_the_body(scope, receive, send):
    body = await Request(scope, receive).body()
    await PlainTextResponse(str(len(body)))(scope, receive, send)


async def test_a_head_without_end_is_refused_but_a_long_body_is_not():
    async with serving([count_the_body], "127.0.0.1", 0) as (url,), aiohttp.ClientSession() as http:
        async with http.post(url, data=bytes(10 * MAX_HEAD_BYTES)) as answer:
            assert await answer.text() == str(10 * MAX_HEAD_BYTES)

        reader, writer = await asyncio.open_connection(URL(url).host, URL(url).port)
        writer.write(b"GET / HTTP/1.1\r\nCookie: ".ljust(MAX_HEAD_BYTES + 1, b"a"))
        assert (await reader.read()).startswith(b"HTTP/1.1 400")
        writer.close()
