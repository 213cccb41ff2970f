"""A problem's `detail`, as sentences that a person can act on, each with its field."""

import re
from dataclasses import dataclass

from gridswap_portal.kit.file_options import with_labels

_PLACE = r"[a-z_][a-z0-9_.\[\]-]*"
_PLAIN_WORDS = {
    r"Field required|String should have at least 1 character": "Fill this in",
    r"String should have at least (\d+) characters": r"Use at least \1 characters",
    r"String should have at most (\d+) characters": r"Use at most \1 characters",
    r"Value should have at least (\d+) items.*": r"Use at least \1 characters",
    r"Value should have at most (\d+) items.*": r"Use at most \1 characters",
    r"String should match pattern.*": "This is not written in the way that we expect",
    r"Input should be a (valid decimal|valid number|finite number).*": "Enter a number, like 2.5",
    r"Input should be a valid integer.*": "Enter a whole number",
    r"Input should be a valid date.*": "Enter a real date",
    r"Input should be a valid (string|boolean).*": "Fill this in",
    r"Input should be '.*": "Choose one of the options",
    r"Input should be greater than or equal to (.*)": r"Enter \1 or more",
    r"Input should be less than or equal to (.*)": r"Enter \1 or less",
    r"Input should be greater than (.*)": r"Enter more than \1",
    r"Input should be less than (.*)": r"Enter less than \1",
    r"Decimal input should have no more than (.*)": r"Use no more than \1",
    r"(is|has|must|cannot) (.*)": r"This \1 \2",
}


@dataclass(frozen=True)
class Fault:
    field: str | None
    """The last name in its place: `volume_mw`, of `body.orders[2].volume_mw`."""
    text: str

    def __str__(self) -> str:
        return (
            f"{sentence(self.field.replace('_', ' '))[:-1]}: {self.text}"
            if self.field
            else self.text
        )


def faults_in(detail: str) -> list[Fault]:
    parts = re.split(rf"; (?={_PLACE}: )", re.sub(r"; and \d+ more$", "", detail))
    return [_fault(part) for part in parts]


def sentence(text: str) -> str:
    """Formats text as a sentence, in which a file's options go by the labels of their fields.

    A first word that is more than letters, such as a file's name, keeps its case.
    """
    text = with_labels(text)
    if re.match(r"[a-z]+\b(?![.@_-]\w)", text):
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _fault(part: str) -> Fault:
    placed = re.fullmatch(rf"(?:(?:body|query|path)\.({_PLACE})|([a-z_]+)): (.*)", part, re.DOTALL)
    if placed is None:
        return Fault(None, sentence(_plainly(part)))
    name = re.sub(r"\[.*?\]", "", placed[1] or placed[2]).rpartition(".")[2]
    return Fault(None if name == "body" else name, sentence(_plainly(placed[3])))


def _plainly(cause: str) -> str:
    for pattern, plain in _PLAIN_WORDS.items():
        if match := re.fullmatch(pattern, cause):
            return match.expand(plain)
    return cause
