"""The parts of a page that show a brief, and its downloads."""

from collections.abc import Callable

import ipywidgets

from mrlab.advice import documents, markup
from mrlab.advice.brief import Brief, reading_notes
from mrlab.advice.chart import chart
from mrlab.advice.findings import Findings, Refusal
from mrlab_widgets.parts.controls import Fold, column, on_change, replace, row, set_visible
from mrlab_widgets.parts.download import Download
from mrlab_widgets.parts.views import Message, Table


class Results:
    """`headline`, `chart` and `rest` are for the page to place. `brief` is None while there is no current answer."""

    def __init__(self, name: str) -> None:
        self.brief: Brief | None = None
        self._example = False
        self._detailed: Findings | None = None
        self.headline, self.chart, self.method = ipywidgets.HTML(), ipywidgets.HTML(), ipywidgets.HTML()
        self.sensitivity, self.cautions, self.table = ipywidgets.HTML(), ipywidgets.HTML(), ipywidgets.HTML()
        for card in (self.chart, self.sensitivity, self.cautions, self.table):
            card.add_class("mrlab-card")
        files: dict[str, tuple[str, Callable[[Brief], bytes | str]]] = {
            "report.html": ("Download the one-page report", lambda brief: documents.report(brief, self._example)),
            "numbers.xlsx": ("Numbers as Excel", documents.workbook),
            "analysis.json": ("Saved analysis", lambda brief: brief.findings.saved()),
        }
        self.downloads = {end: self._download(f"{name}_{end}", *file) for end, file in files.items()}
        self.downloads["report.html"].add_class("mrlab-first")
        self._details = column()
        self.fold = Fold("Technical detail", self._details)
        on_change(self.fold.toggle, self._fill_details)
        pair = ipywidgets.Box([self.sensitivity, self.cautions], _dom_classes=["mrlab-pair"])
        self.rest = column(pair, self.table, row(*self.downloads.values()), self.method, self.fold)

    def show(self, brief: Brief, example: bool) -> None:
        self.brief, self._example = brief, example
        self.headline.value, self.chart.value = markup.headline(brief), chart(brief)
        self.sensitivity.value, self.cautions.value = markup.sensitivity(brief), markup.cautions(brief)
        self.table.value, self.method.value = markup.table(brief), markup.method(brief)
        self._fill_details()
        set_visible(self.rest, True)

    def withhold(self, title: str, reason: str, refused: bool = False) -> None:
        self.brief = None
        self.headline.value = markup.no_answer(title, reason, refused)
        for part in (self.chart, self.sensitivity, self.cautions, self.table, self.method):
            part.value = ""
        set_visible(self.rest, False)

    def _download(self, filename: str, label: str, make: Callable[[Brief], bytes | str]) -> Download:
        def content() -> bytes | str:
            if self.brief is None:
                raise Refusal("The answer is being worked out again. Wait for it, and then download.")
            return make(self.brief)

        return Download(label, filename, content)

    def _fill_details(self) -> None:
        """Only once they are asked for, since few readers ever do."""
        if self.brief is None or not self.fold.toggle.value or self._detailed is self.brief.findings:
            return
        findings, data = self.brief.findings, self.brief.data
        self._detailed = findings
        tables = [Table(frame, title) for title, frame in {**findings.details, "Data summary": data.summary()}.items()]
        replace(self._details, [Message(findings.remarks), *tables, Message(reading_notes(data), "hint")])
