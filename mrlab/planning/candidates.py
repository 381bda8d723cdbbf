"""The models that a simulation study fits to every replicate."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from mrlab.data.base import Array, Data
from mrlab.engine.batch import Refitter, complete_model
from mrlab.engine.drawing import Drawable
from mrlab.engine.estimate import Precision
from mrlab.engine.fit import Fit
from mrlab.engine.fitting import fit_specification
from mrlab.engine.model import Model
from mrlab.engine.refits import Refits
from mrlab.engine.solution import Solution
from mrlab.engine.specification import Specification, specify
from mrlab.errors import ConvergenceWarning, ModelError, MrlabError, quoted
from mrlab.models import family_named
from mrlab.planning.truth import FittedTruth, Truth

# A model with its own way of searching gets ordinary fits.
_SEARCH = ("method", "seed", "starts", "max_iterations")

# A fit that does not converge is counted, so it need not warn.
warnings.filterwarnings("ignore", category=ConvergenceWarning, module=__name__)

Request = str | Fit | Mapping[str, Any]


class Candidate:
    """One model, given as the keywords of `mrlab.fit` and perhaps `tabulate`, a function from data to data."""

    def __init__(self, truth: Truth, request: Request) -> None:
        given = _keywords(truth, request)
        self.tabulate: Callable[[Data], Data] | None = given.pop("tabulate", None)
        if not (self.tabulate is None or callable(self.tabulate)):
            raise ModelError("`tabulate` must be a function from data to data, such as mrlab.Recoveries.by_year.")
        self.family = family_named(given.pop("family", truth.family))
        self.text = given.pop("model", None) or ""
        self.precision = Precision(given.pop("level", Precision.level), given.pop("c_hat", Precision.c_hat))
        self.search = {name: given.pop(name) for name in _SEARCH if name in given}
        self.structure = {name: given.pop(name, None) for name in ("fix", "links", "designs")} | {"options": given}
        self.example = truth.example
        with np.errstate(all="ignore"):
            self.model = Model(self.family, *self._specified(truth.example))
        self.refitter: Refitter | None = None
        self.regrouping = None if self.search else self._regrouping(truth)

    def prepare(self, typical: Array | None) -> None:
        """Settle the labels, from the source's typical counts or else from the example data."""
        if typical is not None and self.regrouping is not None:
            self.refitter = Refitter(self.model, self.counts(typical[None])[0], self.precision)
            self.solution = self.refitter.typical
        else:
            self.solution = self._solve(self.example)
            self.model = self.solution.model
        self.labels = tuple(row.label for row in self.solution.rows)

    def counts(self, drawn: Array) -> Array:
        """The source's counts, added up into this model's observations."""
        assert self.regrouping is not None
        counts = np.zeros((self.model.counts.shape[1], len(drawn)))
        for column, target in zip(drawn.T, self.regrouping, strict=True):
            counts[target] += column
        return counts.T

    def refit_counts(self, drawn: Array) -> Refits:
        assert self.refitter is not None
        return self.refitter(self.counts(drawn))[0]

    def refit_each(self, replicates: list[Data | None]) -> Refits:
        refits = Refits.blank(self.labels, len(replicates))
        for at, data in enumerate(replicates):
            try:
                if data is not None:
                    refits.record(at, self._solve(data), self.precision)
            except MrlabError:
                continue  # The model fitted the example, so these data are too thin for it. The replicate has failed.
        return refits

    def true_values(self, truth: Truth) -> dict[str, float]:
        solution = self.solution
        values = [truth.value(row, self.model) for row in solution.quantities.rows]
        values += [math.prod(values[at] ** power for at, power in item.powers.items()) for item in solution.products]
        return {label: truth.reported(label, value) for label, value in zip(self.labels, values, strict=True)}

    def column(self, label: str) -> int | None:
        """Where this model estimates a label, perhaps under a shorter one: `phi` for `phi[2]`."""
        try:
            at = self.solution.find(label)
        except ModelError:
            return None
        same_name = label.startswith(self.labels[at].partition("[")[0])
        return at if same_name and not self.solution.identification.inseparable[at] else None

    def _specified(self, data: Data) -> tuple[Data, Specification]:
        data = self.tabulate(data) if self.tabulate else data
        return data, specify(self.family, data, self.text, **self.structure)

    def _solve(self, data: Data) -> Solution:
        return fit_specification(self.family, *self._specified(data), self.precision, **self.search)._solution

    def _regrouping(self, truth: Truth) -> Array | None:
        complete = complete_model(self.model) if truth.source else None
        if complete is None or truth.source is None or not isinstance(complete.likelihood, Drawable):
            return None
        places = complete.likelihood.place(truth.source)
        # The example shows whether `tabulate` does anything but add cells together.
        if places is None or (np.bincount(places, truth.source.counts, complete.counts.size) != complete.counts).any():
            return None
        self.model = complete
        return places


def candidates(
    truth: Truth, models: Request | Iterable[Request] | Mapping[str, Request] | None
) -> dict[str, Candidate]:
    if models is None:
        models = truth.fit if isinstance(truth, FittedTruth) else ""
    if isinstance(models, Mapping):
        named = {str(name): Candidate(truth, request) for name, request in models.items()}
    else:
        requests = models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
        named = {}
        for candidate in (Candidate(truth, request) for request in requests):
            if (name := candidate.model.specification.text) in named:
                raise ModelError(f"Two of the models are called {quoted(name)}. Give a dictionary of name to model.")
            named[name] = candidate
    if not named:
        raise ModelError("Give at least one model to fit.")
    return named


def _keywords(truth: Truth, request: object) -> dict[str, Any]:
    """A model of the truth's own family inherits its options, which describe the study."""
    if isinstance(request, Fit):
        return {"family": request._solution.model.family, "model": request.model} | request.arguments
    if not isinstance(request, str | Mapping):
        raise ModelError("Each model is a model string, a Fit, or a dictionary of the keywords of mrlab.fit.")
    given = {"model": request} if isinstance(request, str) else dict(request)
    return truth.options | given if family_named(given.get("family", truth.family)).name == truth.family.name else given
