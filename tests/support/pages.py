"""Writes a report, and reads its page."""

from pathlib import Path

import html5lib
import pytest
from ktm.report.command import main

text_only = pytest.mark.usefixtures("_without_plots")


def report(path, *flags):
    assert main([str(path), "-o", "page.html", *flags]) == 0
    parser = html5lib.HTMLParser(strict=True, namespaceHTMLElements=False)
    return parser.parse(Path("page.html").read_text(encoding="utf-8"))


def text(element):
    return " ".join("".join(element.itertext()).split())


def rows(table):
    return {text(row[0]): list(row)[1:] for row in table.findall("tbody/tr")}


def assert_rounds(printed, exact):
    printed = printed.replace("−", "-").replace(",", "")
    assert abs(float(printed) - exact) <= 0.5001 * 10 ** -len(printed.partition(".")[2])
