"""Reports read back as their readers see them."""

import csv
from html.parser import HTMLParser

from streamsim import write_report

ODD_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "$x_1$",
    "[red]",
    "_hidden",
    "政策",
    "سياسة",
    'a,"b"\n',
    "long " * 60,
]


class Page(HTMLParser):
    def __init__(self, logs):
        super().__init__()
        self.tags, self._pieces = [], []
        self.path = write_report(logs, "report.html")
        self.feed(self.path.read_text("utf-8"))
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("style", "script"):
            self._pieces.append(data)

    def count(self, tag):
        return sum(name == tag for name, _ in self.tags)


def csv_rows(logs):
    with write_report(logs, "report.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def lines_of(log):
    return log.read_bytes().splitlines(keepends=True)
