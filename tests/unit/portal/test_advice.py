"""A reader advises flags. The API must name parameters in their place, and the portal fields."""

import ast
import json
import re

import pytest

from gridswap.web.advice import parameters_in, with_parameters
from gridswap_contracts.metering import ColumnRole
from gridswap_portal.front_door.operations import api_document
from gridswap_portal.kit.file_options import FILE_OPTIONS, ROLES
from gridswap_portal.kit.refusals import sentence
from tests.harness.command import CHECKOUT

FLAG = re.compile(r"(?<![\w(-])--[a-z][a-z-]*")


def flags_in_readers():
    files = [*CHECKOUT.glob("shared/gridswap/tables/**/*.py"), *CHECKOUT.glob("services/**/*.py")]
    texts = (text for file in files if FLAG.search(text := file.read_text(encoding="utf-8")))
    nodes = (node for text in texts for node in ast.walk(ast.parse(text)))
    strings = (node.value for node in nodes if isinstance(node, ast.Constant))
    return {flag for each in strings if isinstance(each, str) for flag in FLAG.findall(each)}


def test_every_flag_that_a_reader_advises_is_a_parameter_and_a_field():
    route = json.loads(api_document())["paths"]["/v1/reading-files"]["post"]
    parameters = {each["name"] for each in route["parameters"]}
    flags = flags_in_readers()
    assert {"--timezone", "--unit"} <= flags
    for flag in flags:
        answer = with_parameters(f"a.csv: use {flag}", "a.csv")
        [name] = parameters_in(answer)
        assert name in parameters, flag
        assert f"use “{FILE_OPTIONS[name].label}" in sentence(answer), flag


def test_no_template_names_a_flag():
    templates = list(CHECKOUT.glob("services/portal/*/templates/**/*.html"))
    assert len(templates) > 50
    assert [t.name for t in templates if re.search(r"--[a-z]", t.read_text("utf-8"))] == []


def test_every_role_can_be_chosen():
    assert set(ROLES) == set(ColumnRole)


@pytest.mark.parametrize(
    ("advice", "answer", "page"),
    [
        ("use --timezone UTC", "use `timezone=UTC`", "use “Time zone: UTC”"),
        ("but --unit says MW", "but `unit` says MW", "but “Unit” says MW"),
        ("use --date-column", "use `role=date:COLUMN`", "use “What it holds: Date”"),
        ("or --ignore-column", "or `role=ignored:COLUMN`", "or “What it holds: Nothing we need”"),
        ("it's --unit, not 'a'", "it's `unit`, not 'a'", "it's “Unit”, not 'a'"),
        ("has '--unit `unit`'", "has '--unit `unit`'", "has '--unit `unit`'"),
    ],
)
def test_advice_is_reworded_but_the_senders_own_text_is_not(advice, answer, page):
    file = "a.b --unit.csv"
    assert with_parameters(f"{file}: {advice}", file) == f"{file}: {answer}"
    assert sentence(f"{file}: {answer}") == f"{file}: {page}."
