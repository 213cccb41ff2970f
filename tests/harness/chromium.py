"""People at a real browser."""

import secrets
import shutil
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect


class Person:
    def __init__(self, page):
        self.page, self.email = page, f"{secrets.token_hex(4)}@example.org"

    async def follow(self, link):
        await self.page.get_by_role("link", name=link).first.click()

    async def press(self, button, **fields):
        """Fills in the fields, by name, of the form that holds the button."""
        target = self.page.get_by_role("button", name=button).first
        form = target.locator("xpath=ancestor::form")
        for name, value in fields.items():
            field = form.locator(f'[name="{name}"]')
            kind = await field.first.evaluate("field => field.type")
            if kind in ("radio", "checkbox"):
                await form.locator(f'[name="{name}"][value="{value}"]').check()
            elif kind == "select-one":
                await field.select_option(value)
            elif kind == "file":
                await field.set_input_files(value)
            else:
                await field.fill(str(value))
        async with self.page.expect_navigation():
            await target.click()

    async def sees(self, *texts):
        for text in texts:
            await expect(self.page.locator("main")).to_contain_text(text)

    async def shown_once(self):
        return await self.page.locator("#secret").input_value()

    async def join(self, link):
        await self.page.goto(link)
        await self.press("Join", **self.details())

    def details(self):
        return {"name": "An invented user", "email": self.email, "password": "three blades turning"}


@asynccontextmanager
async def chromium(url, refusals=0):
    """Yields a function that opens a browser for one more person.

    No page may log an error, but for the status of as many refused forms as `refusals` says.
    """
    path = shutil.which("chromium")
    assert path, "the tests need chromium on the PATH"
    errors = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path)

        async def person():
            page = await (await browser.new_context(base_url=url)).new_page()
            page.set_default_timeout(15_000)
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("console", lambda line: line.type == "error" and errors.append(line.text))
            await page.goto("/")
            return Person(page)

        try:
            yield person
        except Exception as error:
            for page in (page for context in browser.contexts for page in context.pages):
                error.add_note(f"{page.url} shows: {await page.locator('main').inner_text()!r}")
            raise
    assert len(errors) == refusals, errors
    assert all("status of 422" in error for error in errors), errors
