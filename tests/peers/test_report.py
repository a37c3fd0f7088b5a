"""Reports, parsed as HTML, PDF or SVG and checked against the recording that h5py reads."""

import re
import subprocess
import xml.etree.ElementTree as ET
from html.parser import HTMLParser

import h5py
import numpy as np
import pytest
from lab import BOOT, EXAMPLES
from numpy.testing import assert_allclose

TYPED = '<script>alert("x")</script> & <img src=y>'


class Page(HTMLParser):
    def __init__(self, bench, *files):
        super().__init__()
        self.elements, self.text, self.open = [], "", []
        outcome = bench.call("report", *files, "--out", path := bench.fresh(".html"))
        assert outcome.exit == 0, outcome.stderr
        self.feed(path.read_text())
        assert self.open == []

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        self.open += [tag] * (tag != "meta")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        if "style" not in self.open:
            self.text += data + "\n"

    def all(self, tag):
        return [attrs for name, attrs in self.elements if name == tag]


@pytest.fixture(scope="module")
def run(bench):
    specimen = re.sub(r'name = ".*"', f"name = '{TYPED}'", BOOT.read_text())
    return bench.run(EXAMPLES / "impulse.toml", specimen).passed()


def test_a_report_holds_the_verdict_the_events_the_calibration_and_each_plot(bench, run):
    page = Page(bench, run.path)
    for text in ["Emulated", "Pass", run.reason, "100 mV/g", *(text for *_, text in run.events)]:
        assert text in page.text
    titles = {svg.get("aria-label", "").lower().replace(" ", "_") for svg in page.all("svg")}
    with h5py.File(run.path) as file:
        assert titles >= {name for name, t in file["results"].items() if isinstance(t, h5py.Group)}


def test_what_a_user_typed_stays_text_and_nothing_is_fetched(bench, run):
    for files in [[run.path], [f"{TYPED[:25]}={run.path}", run.path]]:
        page = Page(bench, *files)
        assert TYPED in page.text
        assert not page.all("script") + page.all("img") + page.all("link")
        assert not any({"src", "href"} & attrs.keys() for _, attrs in page.elements)


def test_a_curve_is_drawn_where_its_numbers_say(bench):
    hz, gain = np.array([1, 10, 1000, 10_000]), np.array([4.0, 2.0, 3.0, 8.0])
    with h5py.File(path := bench.fresh(".h5"), "w") as file:
        file.create_group("channels")
        table = file.create_group("results/response", track_order=True)
        table.create_dataset("frequency", data=hz).attrs["unit"] = "Hz"
        table["gain"] = gain
    page = Page(bench, path)
    x, y = np.array([[dot["cx"], dot["cy"]] for dot in page.all("circle")], dtype=float).T
    assert_allclose((x - x[0]) / np.ptp(x), np.log10(hz) / 4, atol=1e-3)
    assert_allclose((y[1] - y) / np.ptp(y), (gain - 2) / 6, atol=1e-3)


def test_a_foreign_table_is_reported_with_its_spectrum_and_its_gap(bench):
    rows = (f"{n / 100},{np.sin(n)},{'' if n == 9 else n % 7}\n" for n in range(800))
    page = Page(bench, bench.write("t (s),sole (g),heel (g)\n" + "".join(rows), ".csv"))
    for text in ["Imported", "PSD sole", "heel has an empty cell on line 11"]:
        assert text in page.text
    assert "Emulated" not in page.text


def written(bench, ending, *files):
    outcome = bench.call("report", *files, "--out", path := bench.fresh(ending))
    assert outcome.exit == 0, outcome.stderr
    return path


def pdf_pages(path):
    """The text of each page, as Poppler reads it without a complaint."""
    read = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True)
    assert read.stderr == b""
    return [" ".join(page.split()) for page in read.stdout.decode().split("\f")[:-1]]


def test_a_pdf_holds_every_text_of_the_html_and_marks_each_page_as_emulated(bench, run):
    pages = pdf_pages(written(bench, ".pdf", run.path))
    assert len(pages) > 1
    assert all("not a measurement" in page for page in pages)
    letters = "".join("".join(pages).split())
    printed = Page(bench, run.path).text.partition("\nFiles\n")[0]
    assert [word for word in printed.split() if word not in letters] == []


def test_plots_alone_are_one_svg_with_a_chart_for_each_stored_plot(bench, run):
    texts = [text.text or "" for text in ET.parse(written(bench, ".svg", run.path)).iter()]
    with h5py.File(run.path) as file:
        plots = {name for name, t in file["results"].items() if isinstance(t, h5py.Group)}
    assert {text.lower().replace(" ", "_") for text in texts} >= plots
    assert sum("not a measurement" in text for text in texts) == len(plots)


def test_a_report_gives_no_advice_about_command_line_options(bench):
    rows = (f"{n * 10},{np.sin(n)}\n" for n in range(800))
    table = bench.write("t (ms),sole (g)\n" + "".join(rows), ".csv")
    page = Page(bench, f"a={table}", f"b={table}")
    assert "Not ranked" in page.text
    assert "--" not in page.text
