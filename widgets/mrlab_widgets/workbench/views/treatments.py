"""Comparing treated animals with controls: the estimates and tests that need no model from step 2."""

from typing import Any

from ipywidgets import Widget

import mrlab
from mrlab.treatment.tables import treatments_of
from mrlab_widgets.parts.controls import menu, row, set_options, set_visible
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.views import Message, Table
from mrlab_widgets.workbench.views import View

# Each analysis: its function in mrlab.treatment, and that function's keywords.
ANALYSES: dict[str, tuple[str, dict[str, Any]]] = {
    "Relative survival": ("relative_survival", {}),
    "TEST 1: do the treatments differ?": ("group_tests", {}),
    "TEST 1 for a trend with dose": ("group_tests", {"method": "trend"}),
    "TEST 1 partitioned, for a threshold": ("group_tests", {"method": "partition"}),
    "Model sequence H0, H1phi, ...": ("model_sequence", {}),
    "Model sequence, logistic in the dose": ("model_sequence", {"by_dose": True}),
    "Weighted regression of the fit's S on dose": ("weighted_regression", {}),
    "Relative survival by regression (not advised)": ("relative_survival", {"method": "regression"}),
}


class TreatmentsView(View):
    title = "Treatments"
    order = 50
    needs_fit = False

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.analysis = self.redraws(menu("Analysis", list(ANALYSES)))
        self.control = self.redraws(menu("Control"))
        self._repeat: list[str] = []
        self.lead, self.facts, self.table = Message(kind="lead"), Message(), Table()
        self.warnings, self.notes = Message(kind="warning"), Message(kind="hint")
        return [row(self.analysis, self.control)], [self.lead, self.facts, self.warnings, self.table, self.notes]

    def update(self) -> None:
        # The results are drawn again on the next visit, and until then may not suit the data or the fit.
        self._repeat = []
        names = {name: name for name in treatments_of(self.study.data)}
        set_options(self.control, {"found by its name or dose": "auto"} | names)

    def draw(self) -> None:
        self._repeat = []
        name, keywords = ANALYSES[self.analysis.value]
        of_fit = name == "weighted_regression"
        set_visible(self.control, not of_fit)
        if self.control.index and not of_fit:
            keywords = keywords | {"control": self.control.value}
        if name == "model_sequence" and self.study.c_hat > 1:
            keywords = keywords | {"c_hat": self.study.c_hat}
        shown = getattr(mrlab.treatment, name)(self.study.fit if of_fit else self.study.data, **keywords)._view()
        self.lead.show(shown.heading)
        self.facts.show(shown.facts)
        self.warnings.show(shown.warnings)
        self.table.show(shown.tables[0])
        self.notes.show(shown.notes)
        self._repeat = [f"print({call(f'mrlab.treatment.{name}', Name('fit' if of_fit else 'data'), **keywords)})"]

    def python(self) -> list[str]:
        """Only once the tab has been opened, since most grouped data are no experiment."""
        return self._repeat

    @property
    def offered(self) -> bool:
        return bool(treatments_of(self.study.data))


VIEW = TreatmentsView
