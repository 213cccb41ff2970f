from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import pytest

from gridswap_tools.report import write_report

VOID_TAGS = {"br", "link", "meta"}


class Page(HTMLParser):
    """The report as a reader meets it. Parsing fails if its tags do not balance."""

    def __init__(self, path):
        super().__init__()
        self.path = path
        self._tree = TreeBuilder()
        self.feed(path.read_text(encoding="utf-8").strip())
        self.root = self._tree.close()

    def handle_starttag(self, tag, attrs):
        self._tree.start(tag, dict(attrs))
        if tag in VOID_TAGS:
            self._tree.end(tag)

    def handle_endtag(self, tag):
        assert self._tree.end(tag).tag == tag

    def handle_data(self, data):
        self._tree.data(data)

    def section(self, name):
        return self.root.find(f".//section[@id='{name}']")

    def says(self, section):
        return words(self.section(section))

    def drawn(self, section):
        """Every label and pointer tip in a section's charts."""
        charts = self.section(section).findall(".//svg[@role='img']")
        return {words(e) for svg in charts for e in svg.iter() if e.tag in ("text", "title")}

    def table(self, caption):
        (table,) = (t for t in self.root.iter("table") if words(t.find("caption")) == caption)
        return [[words(cell) for cell in row] for row in table.find("tbody")]

    @property
    def headlines(self):
        return {words(div[0]): words(div[1]) for div in self.root.find(".//dl")}


def words(element):
    return " ".join(" ".join(element.itertext()).split())


@pytest.fixture
def report(tmp_path):
    def write(scenario, outcome, **options):
        write_report(scenario, outcome, tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return write
