"""A browser with no JavaScript: it keeps cookies, reads pages and fills in their forms."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import count

import aiohttp
from yarl import URL

PASSWORD = "three invented words"
_numbers = count(1)


@dataclass
class Form:
    action: str
    multipart: bool
    values: list = field(default_factory=list)
    """What it would send untouched."""
    names: set = field(default_factory=set)
    buttons: dict = field(default_factory=dict)
    """By label: the name and value that each adds."""
    disabled: bool = False


class Page(HTMLParser):
    def __init__(self, response, html):
        super().__init__()
        self.status, self.headers, self.url = response.status, response.headers, response.url
        self.html, self.forms, self.links, self.by_id = html, [], {}, {}
        self._words, self._open, self._form, self._select = [], [], None, None
        self.feed(html)
        self.text = self._text_from(0)

    def form_with(self, button):
        """The first form with a button whose label begins so, and what that button adds."""
        for form in self.forms:
            for label, added in form.buttons.items():
                if label.startswith(button):
                    return form, added
        raise AssertionError(f"no button {button!r} in: {self.text}")

    def offers(self, button):
        usable = (form for form in self.forms if not form.disabled)
        return any(label.startswith(button) for form in usable for label in form.buttons)

    def beside(self, name):
        """The faults and the hint under a field."""
        return " ".join(text for id, text in self.by_id.items() if id.endswith(f"-{name}-notes"))

    def handle_data(self, data):
        self._words.append(data)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self._open.append((tag, given, len(self._words)))
        if tag == "form":
            self._form = Form(given.get("action", ""), "enctype" in given)
            self.forms.append(self._form)
        if tag == "button" and self._form and "disabled" in given:
            self._form.disabled = True
        if tag == "input" and "id" in given:
            self.by_id[given["id"]] = given.get("value")
        if self._form and "name" in given:
            self._form.names.add(given["name"])
        if tag == "select":
            self._select = given["name"]
        if tag == "option" and "selected" in given:
            self._form.values.append((self._select, given["value"]))
        if tag == "input" and "name" in given and "value" in given:
            chosen = given.get("type") not in ("radio", "checkbox") or "checked" in given
            self._form.values += [(given["name"], given["value"])] * chosen

    def handle_endtag(self, tag):
        while (opened := self._open.pop())[0] != tag:
            pass  # an element with no end tag, such as <input>
        _, given, start = opened
        text = self._text_from(start)
        if "id" in given:
            self.by_id[given["id"]] = text
        if tag == "a":
            self.links[text] = given["href"]
        if tag == "textarea":
            self._form.values.append((given["name"], text))
        if tag == "button" and self._form:
            self._form.buttons[text] = {given["name"]: given["value"]} if "name" in given else {}
        if tag == "form":
            self._form = None

    def _text_from(self, start):
        return " ".join(" ".join(self._words[start:]).split())


class Browser:
    def __init__(self, url):
        self.url, self.page = URL(url), None
        self.email = f"user-{next(_numbers)}@invented.test"
        self.http = aiohttp.ClientSession(
            cookie_jar=aiohttp.CookieJar(unsafe=True), headers={"Accept": "text/html"}
        )

    async def open(self, path, **options):
        return await self._load("GET", path, **options)

    async def follow(self, link):
        return await self.open(self.page.links[link])

    async def text_of_every_page(self):
        """From this page of a list to its last."""
        texts = [self.page.text]
        while "Next page" in self.page.links:
            texts.append((await self.follow("Next page")).text)
        return " ".join(texts)

    async def press(self, button, *, on=None, headers=None, redirects=True, **typed):
        """A value may be a list, for checkboxes, or a file's name and bytes."""
        form, added = (on or self.page).form_with(button)
        assert typed.keys() <= form.names, f"the form has only {form.names}"
        data = aiohttp.FormData(default_to_multipart=form.multipart)
        kept = [(name, value) for name, value in form.values if name not in typed]
        for name, value in (*kept, *(added | typed).items()):
            if isinstance(value, tuple):
                data.add_field(name, value[1], filename=value[0])
            else:
                for each in value if isinstance(value, list) else [value]:
                    data.add_field(name, str(each))
        return await self._load(
            "POST", form.action, data=data, headers=headers, allow_redirects=redirects
        )

    async def sign_up(self, organisation="Invented Farm"):
        await self.open("/sign-up")
        return await self.press("Sign up", organisation_name=organisation, **self._person())

    async def join(self, link):
        await self.open(link)
        return await self.press("Join", **self._person())

    async def log_in(self, email, password=PASSWORD):
        await self.open("/login")
        return await self.press("Log in", email=email, password=password)

    async def make_key(self, name="A program"):
        await self.open("/api-keys")
        return (await self.press("Make the key", name=name)).by_id["secret"]

    def cookie(self, name):
        return self.http.cookie_jar.filter_cookies(self.url)[name].value

    def _person(self):
        return {"name": "An invented user", "email": self.email, "password": PASSWORD}

    async def _load(self, method, path, **options):
        async with self.http.request(method, self.url.join(URL(path)), **options) as response:
            self.page = Page(response, (await response.read()).decode("utf-8-sig"))
        return self.page
