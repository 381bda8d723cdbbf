"""Whether the model on screen fits the data."""

import contextlib
from typing import Any

from ipywidgets import Widget

import mrlab
from mrlab.data.base import Data
from mrlab.data.encounters import EncounterData
from mrlab.engine.views import p_value_text
from mrlab.inference.contingency import ContingencyTests
from mrlab.inference.goodness import SMALL_EXPECTATION
from mrlab_widgets.parts.controls import Fold, button, checkbox, menu, row, set_options, set_visible
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.views import Message, Numbers, Table
from mrlab_widgets.workbench.views import View

_READING = (
    "A small p-value means that the counts differ from what the model expects by more than chance. c-hat near 1 is "
    "good; well above 1, the standard errors are too small. Take c-hat from your most general model."
)


class GoodnessView(View):
    title = "Goodness of fit"
    order = 30
    _tested: Data | None = None
    _tests: ContingencyTests | None = None

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.counted = self.redraws(menu("Counts to compare"))
        self.pool = self.redraws(checkbox(f"Pool cells that expect fewer than {SMALL_EXPECTATION} animals", True))
        self.lead, self.numbers = Message(kind="lead"), Numbers()
        self.warnings, self.notes = Message(kind="warning"), Message(kind="hint")
        self.plots, self.table = Plots(), Table()
        self.use_button = button("", self._use_c_hat)
        self._use = row(self.use_button)
        cells = Fold("Observed and expected counts", self.table)
        self.release, self.release_warnings = Table(), Message(kind="warning")
        self._release = Fold("RELEASE's TEST 2 and TEST 3, which need no model", self.release_warnings, self.release)
        results = [self.lead, self.numbers, self.warnings, self.notes, self._use, self.plots, cells, self._release]
        return [row(self.counted, self.pool)], results

    def update(self) -> None:
        tables = self.fit._solution.model.likelihood.tables
        set_options(self.counted, tables)
        set_visible(self.counted, len(tables) > 1)

    def draw(self) -> None:
        test = mrlab.goodness_of_fit(self.fit, **self._arguments())
        self.lead.show(f"Does {self.fit.name} fit {self.fit.data.title}?")
        numbers = {
            f"Pearson chi-square, {test.df} df": f"{test.pearson:,.2f} ({p_value_text(test.pearson_p)})",
            f"Deviance, {test.df} df": f"{test.deviance:,.2f} ({p_value_text(test.deviance_p)})",
            "c-hat": f"{test.c_hat:.2f}",
        }
        self.numbers.show(numbers if test.df > 0 else {})
        self.warnings.show(test.warnings)
        self.notes.show([_READING, *test.notes])
        self._c_hat = round(test.c_hat, 2)
        self.use_button.description = f"Use c-hat = {self._c_hat} for all models"
        set_visible(self._use, self._c_hat > 1 and self._c_hat != self.study.c_hat)
        own = [getattr(mrlab.plots, name)(self.fit) for name in self._own_figures()]
        self.plots.show([mrlab.plots.observed_expected(test), mrlab.plots.residuals(test), *own])
        self.table.show(test.table, decimals={"expected": 2, "residual": 2})
        if release := self._release_tests():
            self.release.show(release.table, decimals={"chi_square": 2, "p_value": 4, "z": 2})
            self.release_warnings.show(release.warnings)
        set_visible(self._release, release is not None)

    def python(self) -> list[str]:
        lines = [
            f"goodness = {call('mrlab.goodness_of_fit', Name('fit'), **self._arguments())}",
            "print(goodness)",
            "counts_plot = mrlab.plots.observed_expected(goodness)",
            "residuals_plot = mrlab.plots.residuals(goodness)",
            *(f"{name}_plot = mrlab.plots.{name}(fit)" for name in self._own_figures()),
        ]
        lines += ["print(mrlab.release_tests(data))"] if self._release_tests() else []
        return lines if self.fit.converged else []

    def _release_tests(self) -> ContingencyTests | None:
        """None for data that they do not suit. They need no model, so they are run once for each data set."""
        data = self.study.data
        if data is not self._tested:
            self._tests = None
            with contextlib.suppress(mrlab.MrlabError):
                self._tests = mrlab.release_tests(data) if isinstance(data, EncounterData) else None
            self._tested = data
        return self._tests

    def _own_figures(self) -> tuple[str, ...]:
        return self.fit._solution.model.likelihood.figures

    def _arguments(self) -> dict[str, Any]:
        table = {"table": self.counted.value} if self.counted.index else {}
        return table | ({"pool_below": SMALL_EXPECTATION} if self.pool.value else {})

    def _use_c_hat(self) -> None:
        self.study.c_hat = self._c_hat
        self.bench.changed()


VIEW = GoodnessView
