"""The estimates of the model on screen: in a sentence, a figure and a table, with a profile interval on request."""

import pandas as pd
from ipywidgets import Widget

import mrlab
from mrlab.engine.coefficients import covariate_ranges
from mrlab.engine.estimate import Estimate
from mrlab.engine.fit import Fit
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.views import number
from mrlab_widgets.parts.controls import Fold, button, menu, row, set_options, set_visible
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Message, Table
from mrlab_widgets.workbench.views import View


def meanings(fit: Fit) -> dict[str, str]:
    return {row.parameter: row.description for row in fit._solution.rows}


def main_parameter(fit: Fit) -> str:
    """Of what the fit can estimate, the family's headline, or else an abundance, or else the first parameter."""
    solution = fit._solution
    rows = [row for row, status in zip(solution.rows, solution.status, strict=True) if status == "ok"] or solution.rows
    headline = solution.model.family.headline
    return max(rows, key=lambda row: (row.parameter == headline, row.scale is ABUNDANCE)).parameter


def offer_parameters(control: Widget, fit: Fit, shared: set[str] | None = None) -> None:
    """Keep the choice unless the family has changed."""
    offered = {f"{name}: {what}": name for name, what in meanings(fit).items() if shared is None or name in shared}
    keep = getattr(control, "family", None) == fit.family
    set_options(control, offered, None if keep else main_parameter(fit))
    control.family = fit.family


def readable(estimates: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """A table of estimates with plain headings, and a status only where there is something to say."""
    ends = {end: f"{end} {100 * fit.level:g}%" for end in ("lower", "upper")}
    table = estimates.assign(parameter=estimates["parameter"].map(meanings(fit)))
    table = table.drop(columns="status") if (table["status"] == "ok").all() else table.replace({"status": {"ok": ""}})
    return table.rename(columns={"parameter": "meaning", "se": "SE", **ends})


def headline(estimates: list[Estimate], meaning: str, level: float) -> str:
    subject, first = meaning[:1].upper() + meaning[1:], estimates[0]
    known = sorted((e for e in estimates if e.status != "confounded"), key=lambda e: e.estimate)
    if not known:
        return f"{subject} cannot be estimated from these data with this model."
    if len(known) > 1 and not (first.label == first.parameter and first in known):
        low, high = (f"{number(end.estimate)} ({end.label})" for end in (known[0], known[-1]))
        return f"{subject}: estimates run from {low} to {high}."
    one = first if first in known else known[0]
    start = f"{subject} ({one.label}):"
    if one.status != "ok":
        return f"{start} {'fixed at' if one.status == 'fixed' else 'on its boundary, at'} {number(one.estimate)}."
    interval = f"{100 * level:g}% interval {number(one.lower)} to {number(one.upper)}"
    return f"{start} estimated at {number(one.estimate)} (SE {number(one.se)}; {interval})."


class EstimatesView(View):
    title = "Estimates"
    order = 20

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.lead, self.facts = Message(kind="lead"), Message(kind="hint")
        self.warnings, self.notes = Message(kind="warning"), Message(kind="hint")
        self.parameter = self.redraws(menu("Quantity to show"))
        self.curve, self.label = self.redraws(menu("Estimate to draw against the covariate")), menu("Estimate")
        self.plots, self.table, self.coefficients = Plots(), Table(), Table()
        self.profile = Message()
        self.runner = Runner(self.profile, self.bench.lock)
        self.profile_button = button("Compute the profile interval", self._profile)
        profile = Fold(
            "Profile-likelihood interval",
            Message("Slower than the usual interval, but sounder with sparse data or near a boundary.", "hint"),
            row(self.label, self.profile_button),
            self.runner,
            self.profile,
        )
        coefficients = Fold("Coefficients on the link scale", self.coefficients)
        top = [self.lead, self.facts, self.warnings, row(self.parameter, self.curve)]
        return [], [*top, self.plots, self.table, self.notes, profile, coefficients]

    def update(self) -> None:
        offer_parameters(self.parameter, self.fit)
        usable = [estimate.label for estimate in self._estimates() if estimate.status != "confounded"]
        set_options(self.label, usable)
        set_options(self.curve, usable)
        set_visible(self.curve, self._covariates() and len(usable) > 1)
        self.profile_button.disabled = not usable
        self.runner.stop()
        self.profile.show()
        self._profiled = ""

    def draw(self) -> None:
        fit, parameter = self.fit, self.parameter.value
        sentence = headline(self._estimates(), meanings(fit)[parameter], fit.level)
        self.lead.show(sentence if fit.converged else "This fit did not converge, so it gives no answer.")
        facts = f"{fit.n_parameters} estimable parameters, log-likelihood {fit.loglik:,.2f}, AICc {fit.aicc:,.2f}"
        self.facts.show(f"{fit.name} on {fit.data.title}: {facts.removesuffix(', AICc nan')}.")
        self.warnings.show([*self.study.notes, *fit.warnings])
        self.notes.show(fit.notes)
        curves = [mrlab.plots.covariate(fit, self.curve.value, name) for name in self._covariates()]
        self.plots.show([mrlab.plots.estimates(fit, parameter), *curves])
        self.table.show(readable(fit.estimates, fit), "All estimates")
        self.coefficients.show(fit.coefficients.rename(columns={"se": "SE"}))

    def python(self) -> list[str]:
        fit, label = Name("fit"), self.curve.value
        lines = ["print(fit)", f"estimates_plot = {call('mrlab.plots.estimates', fit, self.parameter.value)}"]
        for at, name in enumerate(self._covariates(), 1):
            lines.append(f"covariate_plot_{at} = {call('mrlab.plots.covariate', fit, label, name)}")
        return lines + ([f"print({call('mrlab.profile_interval', fit, self._profiled)})"] if self._profiled else [])

    def _estimates(self) -> list[Estimate]:
        return [estimate for estimate in self.fit._estimates if estimate.parameter == self.parameter.value]

    def _covariates(self) -> list[str]:
        design = self.fit._solution.model.designs.get(self.parameter.value)
        return list(covariate_ranges(design)) if design and self.curve.value else []

    def _profile(self) -> None:
        fit, label = self.fit, self.label.value

        def done(found: Estimate) -> None:
            self._profiled = label
            limits = f"{number(found.lower)} to {number(found.upper)}"
            self.profile.show(f"The {100 * fit.level:g}% profile interval for {label} is {limits}.", "note")

        self.runner.start(lambda _: mrlab.profile_interval(fit, label), done)


VIEW = EstimatesView
