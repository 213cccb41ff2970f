"""What was typed into a form, and what was wrong with it."""

from dataclasses import dataclass, field
from hashlib import blake2s
from types import TracebackType
from typing import Self

from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request

from gridswap.errors import RefusedError, TooOftenError
from gridswap_portal.front_door.services import ServiceDownError
from gridswap_portal.kit.api import ApiRefusedError
from gridswap_portal.kit.refusals import Fault, faults_in, sentence

# A file of 16 MiB comes back from its preview as base64.
MAX_FORM_BYTES = 24 * 1024**2
MAX_FIELDS = 5_000


@dataclass
class Form:
    """`with form:` keeps a refusal or an outage, so that the page can be shown again as typed.

    with visit.form as form:
        await visit.api.send("/api-keys", form.fields("name"))
        return visit.redirect("/api-keys", "The key was made.")
    return await show_keys(visit)
    """

    sent: FormData = field(default_factory=FormData)
    faults: list[Fault] = field(default_factory=list)
    outage: ServiceDownError | None = None
    status: int = 200
    _shown: set[Fault] = field(default_factory=set)

    @classmethod
    async def read(cls, request: Request, *, logged_in: bool) -> Self:
        if not logged_in:
            return cls(await request.form(max_files=0, max_fields=20, max_part_size=16 * 1024))
        sent = await request.form(max_files=1, max_fields=MAX_FIELDS, max_part_size=MAX_FORM_BYTES)
        return cls(sent)

    def __getitem__(self, name: str) -> str:
        return self.exactly(name).strip()

    def exactly(self, name: str) -> str:
        """Returns a field with its spaces kept, as a password needs."""
        value = self.sent.get(name)
        return value if isinstance(value, str) else ""

    def each(self, name: str) -> list[str]:
        """Returns the values of the checkboxes that share a name."""
        return [value for value in self.sent.getlist(name) if isinstance(value, str)]

    def fields(self, *names: str) -> dict[str, str]:
        """Returns the fields that were filled in. The API says which of the others it needs."""
        return {name: self[name] for name in names if self[name]}

    def file(self, name: str) -> UploadFile | None:
        value = self.sent.get(name)
        return value if isinstance(value, UploadFile) and value.filename else None

    def id_stem(self, *about: str) -> str:
        """Returns a stem for the ids of what the form creates.

        A form sent twice gives the same stem, so nothing is duplicated.
        """
        return blake2s(repr((self["nonce"], about)).encode(), digest_size=4).hexdigest()

    def refuse(self, text: str, field: str | None = None) -> None:
        self.faults.append(Fault(field, sentence(text)))
        self.status = 422

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        if isinstance(error, ServiceDownError):
            self.outage, self.status = error, error.status_code
        elif isinstance(error, ApiRefusedError):
            marked = {fault.field for fault in self.faults if fault.field}
            self.faults += [each for each in faults_in(error.detail) if each.field not in marked]
            self.status = error.status_code
        elif isinstance(error, RefusedError) and not isinstance(error, TooOftenError):
            self.faults, self.status = self.faults + faults_in(str(error)), 422
        else:
            return False
        return True

    # The rest is for the macros.

    def if_named(self, name: str) -> "Form":
        """Returns this form if it has that name and was refused, and otherwise a blank one.

        A page may hold several forms, and only one that was just refused is shown as typed.
        """
        return self if self["form"] == name and self.status != 200 else Form()

    def show_faults(self, name: str) -> list[str]:
        found = [fault for fault in self.faults if fault.field == name]
        self._shown.update(found)
        return list(dict.fromkeys(fault.text for fault in found))

    def faults_not_shown(self) -> list[Fault]:
        return [fault for fault in dict.fromkeys(self.faults) if fault not in self._shown]
