"""Priors for the model on screen, and its posterior."""

import io
import warnings
from typing import Any

from ipywidgets import Widget

import mrlab
from mrlab.engine.diagnostics import DECIMALS
from mrlab.engine.fit import Fit
from mrlab.engine.links import ABUNDANCE, SHARE
from mrlab.engine.views import number
from mrlab.errors import ConvergenceWarning
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.bayes.predictive import PredictiveCheck
from mrlab.inference.bayes.prior import Prior
from mrlab_widgets.parts.controls import Fold, button, grid, menu, replace, row, set_options, text_field
from mrlab_widgets.parts.download import Download
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Message, Numbers, Table
from mrlab_widgets.workbench.views._sampled import SampledView
from mrlab_widgets.workbench.views.estimates import main_parameter, meanings

_ABOUT = (
    "Say what you knew before these data: a range that you were 95% sure of, such as 0.1 to 0.3, or a distribution "
    "such as beta(2, 10). An empty box gives a vague prior."
)
CHECKS = 400

# The tab shows the warning itself.
warnings.filterwarnings("ignore", category=ConvergenceWarning, module=r"mrlab_widgets\.workbench\.views")


class BayesView(SampledView):
    title = "Bayesian"
    order = 60

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.fields: dict[str, Widget] = {}
        self._family, self._boxes, self._checked = "", grid(), False
        self.single = self.redraws(text_field("Priors for single values", "p[1] = 0.2 to 0.4; p[2] = beta(2, 10)"))
        self.prior_label, self.prior_plots = self.redraws(menu("Prior to draw")), Plots()
        self.preview = Fold("Draw the priors", row(self.prior_label), self.prior_plots)
        self.redraws(self.preview.toggle)
        self.label = self.redraws(menu("Quantity to show"))
        self.lead, self.numbers = Message(kind="lead"), Numbers()
        self.warnings, self.notes = Message(kind="warning"), Message(kind="hint")
        self.plots, self.table = Plots(), Table()
        self.check, self.check_plots = Message(), Plots()
        self.check_runner = Runner(self.check, self.bench.lock)
        self.check_button = button("Compute Bayesian p-values", self._check)
        self.downloads = [self._download(*pair) for pair in (("CSV", "csv"), ("Excel", "xlsx"), ("HTML", "html"))]
        results = [self.lead, self.warnings, self.numbers, row(self.label), self.plots, self.table, self.notes]
        results += [row(self.check_button, self.check_runner), self.check, self.check_plots, row(*self.downloads)]
        controls = [Message(_ABOUT, "hint"), self._boxes, self.single]
        return controls, [self.preview, *self.frame("Sample the posterior", mrlab.posterior, *results)]

    def arguments(self) -> dict[str, Any]:
        priors = {name: field.value.strip() for name, field in self.fields.items() if field.value.strip()}
        pieces = (piece.rpartition("=") for piece in self.single.value.split(";") if piece.strip())
        return {"priors": priors | {(label or text).strip(): text.strip() for label, _, text in pieces}}

    def update(self) -> None:
        if self.is_new_model():
            self._offer_fields(self.fit)
        if self.result is not getattr(self, "_shown", None):
            self._shown, self._checked = self.result, False
            self.check_runner.stop()
            self.check.show()
            self.check_plots.show([])
            if self.result is not None:
                rows = self.result.estimates.query("status == 'ok'")
                main = rows.loc[rows["parameter"] == main_parameter(self.fit), "label"]
                kept = self.label.value in set(rows["label"])
                set_options(self.label, rows["label"], None if kept else next(iter(main), None))

    def draw(self) -> None:
        """A prior that cannot be read is reported as soon as it is typed."""
        fit, priors = self.fit, self.arguments()["priors"]
        prior = Prior(fit._solution, priors)
        set_options(self.prior_label, [row.label for at, row in enumerate(fit._solution.rows) if prior.of_row(at)])
        label = self.preview.toggle.value and self.prior_label.value
        self.prior_plots.show([mrlab.plots.prior(fit, label, priors)] if label else [])
        super().draw()

    def show(self) -> None:
        result, label = self.result, self.label.value
        self.lead.show(_headline(result, label) if label else "Nothing in this model can be estimated.")
        self.warnings.show(result.warnings)
        numbers = {
            "DIC by pD": f"{result.dic:,.1f} (pD {result.p_d:.1f})",
            "DIC by pV": f"{result.dic_v:,.1f} (pV {result.p_v:.1f})",
            "Largest R-hat": f"{result.estimates['rhat'].max():.3f}",
            "Fewest effective draws": f"{result.estimates['ess'].min():,.0f}",
        }
        self.numbers.show(numbers)
        self.plots.show([draw(result, label) for draw in (mrlab.plots.posterior, mrlab.plots.trace) if label])
        self.table.show(result._headed(), "The posterior", DECIMALS)
        self.notes.show(result.notes)

    def python(self) -> list[str]:
        if self.result is None:
            return []
        lines = [f"posterior = {call('mrlab.posterior', Name('fit'), self.ran_with['priors'])}", "print(posterior)"]
        for name in ("posterior", "trace") if self.label.value else ():
            lines.append(f"{name}_plot = {call(f'mrlab.plots.{name}', Name('posterior'), self.label.value)}")
        return lines + [f"print(posterior.check({CHECKS}))"] * self._checked

    def _offer_fields(self, fit: Fit) -> None:
        """What was typed stays for as long as the family does."""
        same = fit.family == self._family
        typed = {name: field.value for name, field in self.fields.items()} if same else {}
        self._family, self.fields = fit.family, {}
        self.single.value = self.single.value if same else ""
        for name, design in fit._solution.model.designs.items():
            if design.size:
                scale = design.term.parameter.scale
                example = "dirichlet(2)" if scale is SHARE else "1000 to 50,000" if scale is ABUNDANCE else "0.1 to 0.3"
                field = text_field(f"{name}: {design.term.parameter.description}", f"such as {example}")
                field.value = typed.get(name, "")
                self.fields[name] = self.redraws(field)
        replace(self._boxes, self.fields.values())

    def _check(self) -> None:
        result = self.result

        def done(check: PredictiveCheck) -> None:
            self._checked = True
            sentence = f"Deviance p = {check.deviance_p:.2f}; Freeman-Tukey p = {check.freeman_tukey_p:.2f}."
            self.check.show([f"{sentence} Near 0.5 shows no misfit.", *check.warnings], "note")
            self.check_plots.show([mrlab.plots.discrepancy(check, name) for name in ("deviance", "freeman_tukey")])

        self.check_runner.start(lambda progress: result.check(CHECKS, progress=progress), done)

    def _download(self, label: str, ending: str) -> Download:
        def make() -> bytes:
            mrlab.export(self.result, file := io.BytesIO(), ending)
            return file.getvalue()

        return Download(f"Posterior as {label}", f"posterior.{ending}", make)


def _headline(result: Posterior, label: str) -> str:
    if not result.converged:
        return "The chains have not converged, so they give no reliable answer."
    found = result[label]
    return (
        f"{meanings(result.fit)[found.parameter].capitalize()} ({label}) has posterior mean {number(found.estimate)} "
        f"(SD {number(found.se)}), and lies between {number(found.lower)} and {number(found.upper)} with probability "
        f"{100 * result.fit.level:g}%."
    )


VIEW = BayesView
