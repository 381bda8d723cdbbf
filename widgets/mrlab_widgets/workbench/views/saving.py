"""Files to take away: results, a report, the data, and the whole analysis."""

import io
import re
from collections.abc import Callable

from ipywidgets import Widget

import mrlab
from mrlab.analysis.contents import Results
from mrlab.errors import MrlabError
from mrlab_widgets.parts.controls import menu, row, set_options
from mrlab_widgets.parts.download import Download
from mrlab_widgets.parts.views import Message, heading
from mrlab_widgets.workbench.views import View

_REOPENING = (
    "Holds the data and every model. To reopen it, upload it in step 1. Nothing is kept when you leave this page."
)


class SavingView(View):
    title = "Download"
    order = 80
    needs_fit = False

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.scope = menu("Results of")
        self.downloads: dict[str, Download] = {}
        results = [
            self._button(label, ending, lambda file, kind=ending: mrlab.export(self._results(), file, format=kind))
            for label, ending in (("Results as CSV", "csv"), ("Results as Excel", "xlsx"), ("Report as HTML", "html"))
        ]
        data = [
            self._button(label, ending, lambda file, kind=ending: mrlab.write(self.study.data, file, kind), "data")
            for label, ending in (("Data as MARK .inp", "inp"), ("Data as CSV", "csv"))
        ]
        analysis = self._button("Save the analysis", "json", self._save, "analysis")
        return [], [
            *(heading("Results"), row(self.scope), row(*results)),
            *(heading("Data"), row(*data)),
            *(heading("The whole analysis"), Message(_REOPENING, "hint"), row(analysis)),
        ]

    def update(self) -> None:
        compared, chosen = len(self.study.comparable()[0]), self.study.chosen
        offered = {f"all {compared} models compared, with their average": "all"} if compared > 1 else {}
        offered |= {f"{chosen.name} alone" if chosen else "no model yet": "one"}
        if sampled := self.study.sampled:
            offered = {f"{'every model' if len(sampled) > 1 else 'the model'} that was sampled": "sampled"}
        set_options(self.scope, offered, next(iter(offered.values())))

    def _button(self, label: str, ending: str, write: Callable[..., object], what: str = "results") -> Download:
        def name() -> str:
            return re.sub(r"[^\w-]+", "_", f"{self.study.data.title[-80:]} {what}").strip("_") + f".{ending}"

        def make() -> bytes:
            write(file := io.BytesIO())
            return file.getvalue()

        self.downloads[label] = Download(label, name, make)
        return self.downloads[label]

    def _results(self) -> Results:
        if self.study.sampled:
            return self.study.sampled
        results = self.study.comparison() if self.scope.value == "all" else self.study.fit
        if results is None:
            raise MrlabError("There are no results yet. Fit a model in step 2.")
        return results

    def _save(self, file: io.BytesIO) -> None:
        study, comparison = self.study, self.study.comparison()
        if study.sampled:
            mrlab.save(list(reversed(study.sampled.values())), file)
        elif comparison and len(comparison.fits) == len(study.fits):
            mrlab.save(comparison, file)
        else:
            mrlab.save([fit.with_c_hat(study.c_hat) for fit in study.fits] or study.data, file)


VIEW = SavingView
