"""Every model fitted so far, ranked; their average; and a test of one against another."""

from ipywidgets import BoundedFloatText, Widget

import mrlab
from mrlab.engine.fit import Fit
from mrlab.engine.views import p_value_text
from mrlab.errors import MrlabError
from mrlab.inference.comparison import fit_names
from mrlab_widgets.parts.controls import Fold, button, column, menu, row, set_options, set_visible
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.views import Message, Table, heading
from mrlab_widgets.workbench.views import View
from mrlab_widgets.workbench.views.estimates import EstimatesView, headline, meanings, offer_parameters, readable

_READING = (
    "Lower {0} is better, and a model within about 2 of the best is nearly as good. The weight is a model's share of "
    "the support among those listed, so remove any that you do not mean to consider."
)


class ComparisonView(View):
    title = "Compare models"
    order = 40

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.lead, self.hint, self.warnings = Message(kind="lead"), Message(kind="hint"), Message(kind="warning")
        self.table, self.weights = Table(), Plots()
        self.criterion = menu("Rank by", ["AICc", "AIC"])
        self.c_hat = BoundedFloatText(
            1, min=1, max=1e6, step=0.1, description="Overdispersion (c-hat)", _dom_classes=["mrlab-field"]
        )
        for control in (self.criterion, self.c_hat):
            self.quiet.on_change(control, self._rank)
        self.model = menu("Model")
        self.show_button, self.remove_button = button("Show its estimates", self._show), button("Remove", self._remove)

        self.parameter = self.redraws(menu("Quantity to average"))
        self.average, self.averages, self.plots = Message(kind="lead"), Table(), Plots()
        self.first, self.second = self.redraws(menu("Test this model")), self.redraws(menu("against this one"))
        self.test, self.test_warnings = Message(), Message(kind="warning")
        self._several = column(
            self.weights,
            heading("Average over the models"),
            row(self.parameter),
            self.average,
            self.plots,
            self.averages,
            Fold("Likelihood-ratio test", row(self.first, self.second), self.test, self.test_warnings),
        )
        managing = [row(self.model, self.show_button, self.remove_button), row(self.criterion, self.c_hat)]
        return [self.lead, self.table, self.hint, self.warnings, *managing], [self._several]

    def update(self) -> None:
        study = self.study
        self.criterion.value, self.c_hat.value = study.criterion, study.c_hat
        self._fits, self._reasons = study.comparable()
        set_options(self.model, _by_name(study.fits))
        self.show_button.disabled = self.remove_button.disabled = not study.fits
        set_options(self.first, _by_name(self._fits))
        set_options(self.second, _by_name([fit for fit in self._fits[::-1] if fit is not self.first.value]))
        if self._fits:
            shared = set.intersection(*(set(meanings(fit)) for fit in self._fits))
            offer_parameters(self.parameter, self._fits[0], shared)

    def draw(self) -> None:
        comparison = self.study.comparison()
        several = len(self._fits) > 1
        set_visible(self._several, several)
        self.warnings.show([*(comparison.warnings if comparison else ()), *self._reasons])
        self.hint.show(_READING.format(comparison.criterion) if comparison and several else "")
        self.lead.show("Each model that you fit joins this table. Choose another in step 2 to compare them.")
        if comparison is None:
            self.table.show(None)
            return
        criterion, delta = comparison.criterion, f"Δ{comparison.criterion}"
        names = {"n_parameters": "parameters", "loglik": "log-likelihood", criterion.lower(): criterion, "delta": delta}
        places = {"log-likelihood": 2, criterion: 2, delta: 2, "weight": 3}
        self.table.show(comparison.table.rename(columns=names), f"Models of {self.study.data.title}", places)
        if not several:
            return
        share = f"{100 * comparison.weights[0]:.0f}% of the weight"
        self.lead.show(f"Of these {len(self._fits)} models, {comparison.names[0]} has the most support, with {share}.")
        self.weights.show([mrlab.plots.weights(comparison)])
        averages = comparison.estimates
        averages = averages[averages["parameter"] == self.parameter.value]
        rows = [mrlab.Estimate(*values) for values in averages.itertuples(index=False)]
        meaning = meanings(comparison.best)[self.parameter.value]
        self.average.show(headline(rows, f"averaged over the models, {meaning}", self.fit.level) if rows else "")
        self.plots.show([mrlab.plots.estimates(comparison, self.parameter.value)])
        caption = "Model averages. Their standard errors include the doubt about which model is right."
        self.averages.show(readable(averages, comparison.best), caption)
        self.test_warnings.show()
        with self.test.catching():
            test = mrlab.likelihood_ratio_test(*self._pair())
            result = f"chi-square {test.statistic:.2f} on {test.df} df, {p_value_text(test.p_value)}"
            self.test.show(f"{test.simple} against {test.general}: {result}. A small p-value favours the second.")
            self.test_warnings.show(test.warnings)

    def python(self) -> list[str]:
        study = self.study
        if len(self._fits) < 2:
            return []
        c_hat = {"c_hat": study.c_hat} if any(fit.c_hat != study.c_hat for fit in self._fits) else {}
        lines = [
            f"comparison = {call('mrlab.compare', list(map(study.variable, self._fits)), study.criterion, **c_hat)}",
            "print(comparison)",
            "print(comparison.estimates)",
            "weights_plot = mrlab.plots.weights(comparison)",
            f"averages_plot = {call('mrlab.plots.estimates', Name('comparison'), self.parameter.value)}",
        ]
        try:
            mrlab.likelihood_ratio_test(*self._pair())
        except MrlabError:
            return lines
        adjusted = f".with_c_hat({study.c_hat!r})" if c_hat else ""
        pair = [Name(f"{study.variable(control.value)}{adjusted}") for control in (self.first, self.second)]
        return [*lines, f"print({call('mrlab.likelihood_ratio_test', *pair)})"]

    def _pair(self) -> list[Fit]:
        return [control.value.with_c_hat(self.study.c_hat) for control in (self.first, self.second)]

    def _rank(self) -> None:
        self.study.criterion, self.study.c_hat = self.criterion.value, round(self.c_hat.value, 6)
        self.bench.changed()

    def _show(self) -> None:
        self.study.chosen = self.model.value
        self.bench.open_tab(EstimatesView.title)
        self.bench.changed()

    def _remove(self) -> None:
        self.study.remove(self.model.value)
        self.bench.changed()


def _by_name(fits: list[Fit]) -> dict[str, Fit]:
    return dict(zip(fit_names(fits), fits, strict=True))


VIEW = ComparisonView
