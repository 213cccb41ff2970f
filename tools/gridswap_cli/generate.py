"""Writes the files that are derived from the code. `make generated` runs it in the checkout."""

import sys
from pathlib import Path

from typer.main import get_command

from gridswap.errors import RefusedError
from gridswap_cli.main import app
from gridswap_tools.generated.api_document import api_document
from gridswap_tools.generated.interface import interface
from gridswap_tools.generated.manual import pages
from gridswap_tools.generated.promises import promise


def generate(checkout: Path) -> None:
    contracts = checkout / "contracts"
    (contracts / "gridswap_contracts/openapi.json").write_text(api_document(), encoding="utf-8")
    command = get_command(app)
    promise(interface(command), contracts / "promised.tsv")
    for page, text in pages(checkout, command).items():
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    try:
        generate(Path())
    except RefusedError as error:
        sys.exit(str(error))
