"""The parametric bootstrap of the model on screen."""

import math
from typing import Any

from ipywidgets import Widget

import mrlab
from mrlab.engine.views import p_value_text
from mrlab_widgets.parts.controls import button, menu, row, set_visible
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.views import Message, Numbers, Table
from mrlab_widgets.workbench.views._sampled import SampledView
from mrlab_widgets.workbench.views.estimates import readable

_ABOUT = (
    "Simulates many data sets from the model on screen, and refits each. If the real data fit much worse than the "
    "simulated ones, the p-value is small. Unlike the chi-square test, this holds when many counts are small."
)


class BootstrapView(SampledView):
    title = "Bootstrap"
    order = 35

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.replicates = self.redraws(menu("Simulated data sets", {f"{n:,}": n for n in (200, 1000, 5000)}, 1000))
        self.numbers, self.warnings, self.plots, self.table = Numbers(), Message(kind="warning"), Plots(), Table()
        self.use_button = button("", self._use_c_hat)
        self._use = row(self.use_button)
        results = [self.numbers, self.warnings, self._use, self.plots, self.table]
        return [Message(_ABOUT, "hint"), row(self.replicates)], self.frame(
            "Run the bootstrap", mrlab.bootstrap, *results
        )

    def arguments(self) -> dict[str, Any]:
        return {"replicates": self.replicates.value}

    def update(self) -> None:
        self.is_new_model()

    def show(self) -> None:
        result = self.result
        tested = math.isfinite(result.deviance_p)
        numbers = {
            "Deviance": f"{result.deviance:,.2f} ({p_value_text(result.deviance_p)})",
            "Freeman-Tukey": f"{result.freeman_tukey:,.2f} ({p_value_text(result.freeman_tukey_p)})",
            "Bootstrap c-hat": f"{result.c_hat:.2f}",
        }
        self.numbers.show(numbers if tested else {})
        self.warnings.show(result.warnings)
        self._c_hat = round(result.c_hat, 2)
        self.use_button.description = f"Use c-hat = {self._c_hat} for all models"
        set_visible(self._use, self._c_hat > 1 and self._c_hat != self.study.c_hat)
        self.plots.show([mrlab.plots.discrepancy(result, name) for name in ("deviance", "freeman_tukey") if tested])
        self.table.show(readable(result.estimates, result.fit), "Bootstrap standard errors and percentile intervals")

    def python(self) -> list[str]:
        if self.result is None:
            return []
        made = call("mrlab.bootstrap", Name("fit"), **self.ran_with)
        return [f"bootstrap = {made}", "print(bootstrap)", "bootstrap_plot = mrlab.plots.discrepancy(bootstrap)"]

    def _use_c_hat(self) -> None:
        self.study.c_hat = self._c_hat
        self.bench.changed()


VIEW = BootstrapView
