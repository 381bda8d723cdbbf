"""One quantity's expected standard error, as a function of a study's design."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mrlab.engine.family import Family
from mrlab.errors import ModelError, MrlabError
from mrlab.planning.candidates import Candidate, Request
from mrlab.planning.expected import closed_form, fit_expected
from mrlab.planning.truth import StatedTruth, finest_needs


class DesignPrecision:
    """`first` is a design that is known to be possible."""

    def __init__(
        self, family: Family, study: Callable[..., Mapping[str, Any]], model: Request, label: str, first: Mapping
    ) -> None:
        self.family, self.study, self.request, self.label = family, study, model, label
        try:
            inspect.signature(study).bind(**first)
        except TypeError as error:
            raise ModelError(f"`study` must take each choice in `ranges` as a keyword: {error}.") from None
        self.first = study(**first)
        self.truth, self.candidate = self._fitted(self.first)
        self.column = self.candidate.solution.find(label)
        self.needs = finest_needs(family, self.truth.example, self.candidate.model.specification.needs)

    def __call__(self, design: Mapping[str, float]) -> tuple[float, float]:
        """The quantity's value and its standard error."""
        keywords = self.study(**design)
        with np.errstate(all="ignore"):
            if quick := self._at_the_truth(keywords):
                return quick
        candidate = self._fitted(keywords)[1]
        found = candidate.solution.estimates(candidate.precision)[candidate.solution.find(self.label)]
        return found.estimate, found.se

    def if_possible(self, design: Mapping[str, float]) -> float:
        try:
            return self(design)[1]
        except MrlabError:
            return math.nan

    def _fitted(self, keywords: Mapping[str, Any]) -> tuple[StatedTruth, Candidate]:
        if not isinstance(keywords, Mapping):
            raise ModelError("`study` must return a dictionary of the keywords of the family's simulator.")
        truth = StatedTruth(self.family, keywords)
        candidate = Candidate(truth, self.request)
        fit_expected(truth, {candidate.model.specification.text: candidate})
        return truth, candidate

    def _only_values_differ(self, keywords: Mapping[str, Any]) -> bool:
        """Whether the study has the first design's layout, such as its number of occasions."""
        parameters = {parameter.name for parameter in self.family.parameters}
        return keywords.keys() == self.first.keys() and all(
            np.shape(value) == np.shape(self.first[key])
            if key in parameters
            else np.array_equal(value, self.first[key])
            for key, value in keywords.items()
        )

    def _at_the_truth(self, keywords: Mapping[str, Any]) -> tuple[float, float] | None:
        """Fisher's information at the true values, with nothing to simulate or fit.

        It serves where the design lies wholly in the parameters, as in a closed population, and the model is right.
        """
        solution, source = self.candidate.solution, self.truth.source
        if not self._only_values_differ(keywords):
            return None
        if source is None or self.truth.described is None or closed_form(*self.truth.described) is None:
            return None
        values = (self.family.true_values(self.truth.example, self.needs, keywords) or (None, {}))[1]
        designs = solution.model.designs
        if values.keys() != designs.keys() or any(values[name].size != d.cells.size for name, d in designs.items()):
            return None
        # Exactly on a limit, a coefficient would have no information at all.
        scales = {name: design.term.parameter.scale for name, design in designs.items()}
        inside = {name: np.clip(values[name], scale.lower + 1e-8, scale.upper - 1e-8) for name, scale in scales.items()}
        if solution.identification.generic.flat.size or (expected := closed_form(source, inside)) is None:
            return None
        model = solution.model.with_counts(self.candidate.counts(expected[None])[0])
        floors = model.likelihood.floors(model.counts)
        beta = np.concatenate([d.start((inside[name] - floors.get(name, 0))[0]) for name, d in designs.items()])[None]
        reached = model.values(beta, model.counts)
        if not all(np.allclose(reached[name], values[name], rtol=1e-7, atol=1e-7) for name in designs):
            return None
        value, gradient = (each[0, self.column] for each in solution.at(beta, model.counts))
        information = model.scoring(beta, model.counts)[1][0] + 1e-12 * np.eye(model.size)
        variance = self.candidate.precision.c_hat * gradient @ np.linalg.solve(information, gradient)
        return (float(value), math.sqrt(variance)) if variance > 0 else None
