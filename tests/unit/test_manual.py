import re
from urllib.parse import unquote

import pytest
from typer.main import get_command

from gridswap.errors import RefusedError
from gridswap.market.rulebook import Rulebook
from gridswap_cli.main import app
from gridswap_deploy.settings import PlatformSettings
from gridswap_tools.generated.manual import END, START, pages
from tests.harness.command import CHECKOUT

DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", CHECKOUT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
SOURCES = ("contracts", "deploy", "services", "shared", "tests", "tools")
FENCED = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)")
# A path with a placeholder, such as `services/<name>/rules.py`, is checked as far as that.
PATH = re.compile(rf"(?<![\w/.-])(?:{'|'.join(SOURCES)}|docs|\.github)/[\w./-]*")
MODULE = re.compile(r"python -m (tests[\w.]+)")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(path):
    return path.read_text(encoding="utf-8")


def links(page):
    """Returns the file and the anchor of each link that stays in the repository."""
    found = LINK.findall(FENCED.sub("", read(page)))
    parts = [unquote(link).partition("#") for link in found if "://" not in link]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in parts]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", FENCED.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{target}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


@each_page
def test_every_path_and_test_module_that_a_page_names_exists(page):
    paths = [path.rstrip(".") for path in PATH.findall(read(page))]
    paths += [module.replace(".", "/") for module in MODULE.findall(read(page))]
    missing = [
        path
        for path in paths
        if not ((CHECKOUT / path).exists() or (CHECKOUT / f"{path}.py").exists())
    ]
    assert missing == []


def test_the_index_lists_every_page():
    listed = {target for target, _ in links(DOCS / "README.md")}
    assert listed == {page for page in PAGES if page.name != "README.md"}


def test_every_page_that_the_code_names_exists():
    suffixes = {".py", ".html", ".yaml", ".toml", ".env", ".sh", ".sql", ".conf"}
    files = [path for top in SOURCES for path in (CHECKOUT / top).rglob("*")]
    named = {
        (str(path.relative_to(CHECKOUT)), page)
        for path in files
        if path.suffix in suffixes
        for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8", errors="replace"))
    }
    assert named
    assert {(path, page) for path, page in named if not (CHECKOUT / page).exists()} == set()


def test_the_generated_tables_are_current():
    for page, text in pages(CHECKOUT, get_command(app)).items():
        assert read(page) == text, "run `make generated`"


def test_every_setting_is_in_its_table():
    environment = read(DOCS / "reference/settings.md")
    market = read(DOCS / "reference/market-toml.md")
    for name in PlatformSettings.model_fields:
        assert f"|`GRIDSWAP_{name.upper()}`|" in environment
    for name in Rulebook.model_fields:
        assert f"|`{name}`|" in market


def test_generating_keeps_the_prose_and_refuses_a_page_without_markers(tmp_path):
    folder = tmp_path / "docs" / "reference"
    folder.mkdir(parents=True)
    for name in ("commands.md", "settings.md", "market-toml.md"):
        (folder / name).write_text(f"Before\n{START}stale\n{END}After\n")
    text = pages(tmp_path, get_command(app))[folder / "commands.md"]
    assert text.startswith(f"Before\n{START}")
    assert text.endswith(f"{END}After\n")
    assert "stale" not in text
    assert "`reserve clear DIR --out OUT`" in text

    (folder / "settings.md").write_text(f"Before\n{START}After\n")
    with pytest.raises(RefusedError, match=r"settings\.md: needs the lines"):
        pages(tmp_path, get_command(app))
