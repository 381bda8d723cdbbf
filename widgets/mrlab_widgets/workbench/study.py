"""What the workbench knows: a data set, the models fitted to it, and which one is on screen."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import mrlab
from mrlab.analysis.saving import Analysis
from mrlab.data.base import Data
from mrlab.engine.fit import Fit
from mrlab.engine.sampled_family import SampledFamily
from mrlab.engine.sampled_fit import SampledFit
from mrlab.errors import ComparisonError
from mrlab.inference.comparison import Comparison
from mrlab.models import family_named
from mrlab_widgets.parts.python import Name, call


@dataclass(eq=False)
class Study:
    """`python` defines `data`. `fits` holds every model that converged, and `chosen` the one on screen.

    `family` and `model` are those to start with. `to_repeat` holds fits to an earlier version of these data.
    """

    data: Data
    python: str
    description: str = ""
    family: str = ""
    model: str = ""
    fits: list[Fit] = field(default_factory=list)
    chosen: Fit | None = None
    criterion: str = "AICc"
    c_hat: float = 1.0
    to_repeat: list[Fit] = field(default_factory=list)
    reopened: tuple[Fit, ...] = ()
    notes: tuple[str, ...] = ()
    sampled: dict[str, SampledFit] = field(default_factory=dict)

    @property
    def sampled_family(self) -> SampledFamily | None:
        """The family of these data, if it is one that is fitted by sampling. Its fits are then in `sampled`."""
        families = map(family_named, mrlab.families(self.data))
        return next((family for family in families if isinstance(family, SampledFamily)), None)

    def add_sampled(self, fit: Any) -> None:
        """The newest comes last, and replaces one of the same name."""
        self.sampled.pop(fit.name, None)
        self.sampled[fit.name] = fit

    @property
    def fit(self) -> Fit | None:
        """The model on screen, with the study's c-hat."""
        return self.chosen and self.chosen.with_c_hat(self.c_hat)

    def reopen(self, analysis: Analysis) -> None:
        self.reopened = analysis.fits
        ours = [fit for fit in analysis.fits if fit.data is self.data]
        others = [f"{fit.name} is not shown: it was fitted to other data." for fit in analysis.fits if fit not in ours]
        self.notes = (*analysis.notes, *others)
        if self.sampled_family:
            for fit in reversed(ours):
                self.add_sampled(fit)
            return
        self.fits = [fit for fit in ours if fit.converged]
        if ours:
            self.chosen, self.c_hat = ours[0], ours[0].c_hat
        if analysis.comparison:
            self.criterion = analysis.comparison.criterion.removeprefix("Q")

    def add(self, fit: Fit) -> None:
        """Fitting a model again replaces it, so that it is not counted twice in the weights."""
        self.chosen = fit
        if fit.converged:
            same = [at for at, old in enumerate(self.fits) if _same_model(old, fit)]
            at = same[0] if same else len(self.fits)
            self.fits[at : at + 1] = [fit]

    def remove(self, fit: Fit) -> None:
        self.fits.remove(fit)
        if self.chosen is fit:
            self.chosen = self.fits[-1] if self.fits else None

    def comparable(self) -> tuple[list[Fit], list[str]]:
        """The fits that can be ranked with the one on screen, and why each of the others cannot."""
        ranked: list[Fit] = []
        reasons = []
        for fit in sorted(self.fits, key=lambda fit: fit is not self.chosen):
            try:
                mrlab.compare([*ranked[:1], fit], self.criterion, c_hat=self.c_hat)
            except ComparisonError as error:
                reasons.append(f"Not in the table: {fit.name}. {error}")
            else:
                ranked.append(fit)
        return [fit for fit in self.fits if fit in ranked], reasons

    def comparison(self) -> Comparison | None:
        fits = self.comparable()[0]
        return mrlab.compare(fits, self.criterion, c_hat=self.c_hat) if fits else None

    def variable(self, fit: Fit) -> Name:
        """What the Python calls a fit."""
        return Name(f"m{self.fits.index(fit) + 1}" if fit in self.fits else "unconverged")

    def fitting_python(self) -> list[str]:
        lines = []
        for fit in dict.fromkeys(filter(None, [*self.fits, self.chosen])):
            # A saved model may have a design matrix, which has no short spelling.
            if fit in self.reopened and "designs" in fit.arguments:
                made = f"analysis.fits[{self.reopened.index(fit)}]"
            else:
                made = call("mrlab.fit", Name("data"), fit.family, fit.model, **fit.arguments)
            lines.append(f"{self.variable(fit)} = {made}")
        if self.chosen:
            adjusted = "" if self.c_hat == self.chosen.c_hat else f".with_c_hat({self.c_hat!r})"
            lines.append(f"fit = {self.variable(self.chosen)}{adjusted}")
        return lines


def _same_model(first: Fit, second: Fit) -> bool:
    """The same name, or one model under two names, as when a named model is also built from the menus."""
    if first.family != second.family:
        return False
    if first.name == second.name and "designs" not in first.arguments:
        return True
    terms = [[(str(t), t.fixed) for t in fit._solution.model.specification.terms.values()] for fit in (first, second)]
    return terms[0] == terms[1] and abs(first.loglik - second.loglik) < 1e-6


class Bench:
    """The study on screen. Whoever changes it calls `changed`, and the panels and views then catch up."""

    def __init__(self, study: Study) -> None:
        self.study = study
        # The model controls no longer describe the fit on screen.
        self.stale = False
        self.listeners: list[Callable[[], None]] = []
        self.open_tab: Callable[[str], None] = lambda title: None
        # Fits arrive on a worker thread.
        self.lock = threading.RLock()

    def changed(self) -> None:
        with self.lock:
            for listener in self.listeners:
                listener()
