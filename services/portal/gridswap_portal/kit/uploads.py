"""The steps of an upload: choose a file, see how it was understood, and confirm.

The portal keeps nothing between the steps: the file travels in the preview's form. A page's
template extends `kit/upload.html`.
"""

from base64 import b64decode, b64encode
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from fastapi import Response

from gridswap.errors import RefusedError
from gridswap_contracts.message import MAX_MESSAGE_BYTES
from gridswap_portal.kit.api import T
from gridswap_portal.kit.forms import Form
from gridswap_portal.kit.visit import Visit

READING_OPTIONS = ("timezone", "decimal", "sheet")


@dataclass(frozen=True)
class ChosenFile:
    name: str
    data: bytes

    @property
    def encoded(self) -> str:
        return b64encode(self.data).decode()


@dataclass(frozen=True)
class UploadFlow(Generic[T]):
    """Serve both GET and POST of one path with `respond`."""

    template: str
    kind: type[T]
    api_path: str
    finish: Callable[[Visit, T], Awaitable[Response]]
    """Answers once the file has been taken."""
    options: Sequence[str] = ()
    """The form's further fields that go into the API's query."""

    async def respond(self, visit: Visit, **context: Any) -> Response:
        file, preview = None, None
        options = visit.form.fields(*READING_OPTIONS, *self.options)
        if visit.request.method == "POST":
            with visit.form as form:
                file = await chosen_file(form)
                confirmed = form["step"] == "confirm"
                answer = await visit.api.post(
                    self.kind,
                    self.api_path,
                    file.data,
                    file_name=file.name,
                    preview=not confirmed,
                    **options,
                )
                if confirmed:
                    return await self.finish(visit, answer)
                preview = answer
        return await visit.render(
            self.template, file=file, preview=preview, options=options, **context
        )


async def chosen_file(form: Form) -> ChosenFile:
    """A newly chosen file, or else the one that the last step carried."""
    if upload := form.file("file"):
        file = ChosenFile(upload.filename or "", await upload.read())
    elif form["file_name"]:
        try:
            file = ChosenFile(form["file_name"], b64decode(form["file_data"], validate=True))
        except ValueError:
            raise RefusedError("file: it was damaged on the way; choose it again") from None
    else:
        raise RefusedError("file: choose a file")
    if len(file.data) > MAX_MESSAGE_BYTES:
        raise RefusedError(f"file: choose one of at most {MAX_MESSAGE_BYTES // 1024**2} MiB")
    return file
