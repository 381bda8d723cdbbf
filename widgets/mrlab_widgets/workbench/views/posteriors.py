"""The results of a family that is fitted by sampling: the headline, the daily values, and the checks of fit."""

from ipywidgets import Widget

import mrlab
from mrlab.engine.diagnostics import DECIMALS
from mrlab.engine.sampled_fit import SampledFit
from mrlab_widgets.parts.controls import Fold, checkbox, menu, row, set_options, set_visible
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.views import Message, Table
from mrlab_widgets.workbench.views import View
from mrlab_widgets.workbench.views.estimates import headline

NOT_YET = "Nothing has been sampled for these data yet. Press Sample in step 2."


class PosteriorsView(View):
    title = "Posterior"
    order = 15
    needs_fit = False

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.lead, self.warnings, self.notes = Message(kind="lead"), Message(kind="warning"), Message(kind="hint")
        self.model, self.quantity, self.survey = (
            self.redraws(menu(n)) for n in ("Sampled model", "Daily value", "Survey")
        )
        self.together = self.redraws(checkbox("Draw every model that has the same options"))
        self.overall, self.curves, self.checks, self.table = Plots(), Plots(), Plots(), Table()
        self._newest: SampledFit | None = None
        fit = Fold("Bayesian p-values", row(self.survey), self.checks)
        self._shown = [row(self.model), self.overall, self.table, row(self.quantity, self.together), self.curves, fit]
        return [], [self.lead, self.warnings, self.notes, *self._shown]

    @property
    def offered(self) -> bool:
        return self.study.sampled_family is not None

    def update(self) -> None:
        newest = next(reversed(self.study.sampled.values()), None)
        set_options(self.model, self._in_order().keys(), newest.name if newest and newest is not self._newest else None)
        self._newest = newest
        if newest:
            set_options(self.quantity, {f"{name}: {newest._meanings[name]}": name for name in newest._daily})
            set_options(self.survey, newest.p_values["survey"].unique())

    def draw(self) -> None:
        fit = self.study.sampled.get(self.model.value)
        for widget in self._shown:
            set_visible(widget, fit is not None)
        self.warnings.show(fit.warnings if fit else ())
        self.notes.show(fit.notes if fit else ())
        if fit is None:
            self.lead.show(NOT_YET)
            return
        main, meaning = next(iter(fit._meanings.items()))
        sentence = headline([fit[main]], meaning, fit.level).replace("(SE ", "(SD ")
        self.lead.show(sentence if fit.converged else "The chains did not converge, so they give no answer.")
        several = [mrlab.plots.intervals(self._in_order(), main)] if len(self.study.sampled) > 1 else []
        self.overall.show([mrlab.plots.posterior(fit, main), *several])
        self.table.show(fit._headed(fit._overall), "The whole season", DECIMALS)
        drawn, labels = self._drawn(fit), fit.estimates.query("parameter == @self.quantity.value")["label"]
        groups = [g for g in fit.data.groups if len(drawn) > 1 and labels.str.endswith(f",{g}]").any()]
        self.curves.show([mrlab.plots.daily(drawn, self.quantity.value, group or None) for group in groups or [""]])
        self.checks.show([mrlab.plots.p_values(fit, self.survey.value)])

    def python(self) -> list[str]:
        if (fit := self.study.sampled.get(self.model.value)) is None:
            return []
        return [
            f"fit = {call('mrlab.fit', Name('data'), fit.family, fit.model, **fit.arguments)}",
            "print(fit)",
            f"daily_plot = {call('mrlab.plots.daily', Name('fit'), self.quantity.value)}",
            f"fit_plot = {call('mrlab.plots.p_values', Name('fit'), self.survey.value)}",
        ]

    def _in_order(self) -> dict[str, SampledFit]:
        """By their options, and then by model."""
        fits = sorted(self.study.sampled.values(), key=lambda fit: (fit.name.removeprefix(fit.model), fit.model))
        return {fit.name: fit for fit in fits}

    def _drawn(self, fit: SampledFit) -> dict[str, SampledFit]:
        options = fit.name.removeprefix(fit.model)
        alike = {other.model: other for other in self._in_order().values() if other.name == other.model + options}
        return alike if self.together.value and len(alike) > 1 else {fit.name: fit}


VIEW = PosteriorsView
