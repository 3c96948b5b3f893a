"""Reads a report as a person would: its text, its tables and its marked figures."""

import functools
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import TreeBuilder

from cases import recipe_path

import wfsql

HOUSEHOLD = Path(__file__).parents[2] / "warehouse_examples" / "household"
_VOID = {"meta", "link"}


class Page(HTMLParser):
    """Fails on an element that is not closed in order."""

    def __init__(self, html):
        super().__init__()
        self._builder, self._open = TreeBuilder(), []
        self.feed(html)
        assert not self._open
        self.root = self._builder.close()

    def handle_starttag(self, tag, attributes):
        self._builder.start(tag, dict(attributes))
        self._open.append(tag)
        if tag in _VOID:
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self._open.pop() == tag
        self._builder.end(tag)

    def handle_data(self, data):
        self._builder.data(data)

    def part(self, id=None):
        return self.root if id is None else self.root.find(f".//*[@id='{id}']")

    def text(self, id=None):
        return text(self.part(id))

    def figure(self, name):
        return text(self.root.find(f".//*[@data-figure='{name}']"))

    def rows(self, table, within=None):
        found = self.part(within).findall(f".//table[@data-table='{table}']/tbody/tr")
        return [[text(cell) for cell in row if cell.get("class") != "chart"] for row in found]


def text(element):
    return " ".join("".join(element.itertext()).split())


def case(name, **changes):
    return wfsql.Recipe.from_yaml(recipe_path(name)).replace(**changes)


@functools.cache
def page_of(name, lang="en"):
    """The report of a conformance case, without its replicates and estimates."""
    with case(name, replicates=None, estimates=[]).prep() as fit:
        return Page(fit.report(lang=lang))
