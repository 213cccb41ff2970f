"""Emails, passwords and secrets, as requests carry them."""

from typing import Annotated

from email_validator import validate_email
from pydantic import AfterValidator, Field

from gridswap_registry import passwords

MAX_EMAIL_LENGTH = 254


def _normal_email(text: str) -> str:
    # `test_environment` only lets the reserved domain .test through, for trying a market out.
    checked = validate_email(
        text.strip(), allow_smtputf8=False, check_deliverability=False, test_environment=True
    )
    if "=?" in checked.local_part:
        # In a mail's header this starts an encoded word, which could hide a line break.
        raise ValueError("may not hold =?")
    return f"{checked.local_part}@{checked.ascii_domain}".lower()


Email = Annotated[
    str,
    Field(max_length=MAX_EMAIL_LENGTH, json_schema_extra={"format": "email"}),
    AfterValidator(_normal_email),
]
Secret = Annotated[
    str, Field(max_length=passwords.MAX_LENGTH, json_schema_extra={"format": "password"})
]
NewPassword = Annotated[Secret, Field(min_length=passwords.MIN_LENGTH)]
