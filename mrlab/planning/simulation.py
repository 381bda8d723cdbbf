"""Monte Carlo studies: simulate under one model, and fit several (Waterhouse 2010, ch. 2 and 3)."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mrlab.data.base import Data
from mrlab.engine.family import Family
from mrlab.engine.fit import Fit, generator
from mrlab.engine.progress import Progress, whole_number
from mrlab.engine.refits import Refits
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.inference.replicates import MAX_REPLICATES, ONE_BY_ONE, RUN, in_runs, run_tasks
from mrlab.planning.candidates import Candidate, Request, candidates
from mrlab.planning.results import MonteCarlo, Selection
from mrlab.planning.truth import Truth, truth_of

# The runs of drawn replicates in one task.
MOST_RUNS = 8


def monte_carlo(
    truth: Fit | str | Family,
    models: Request | Iterable[Request] | Mapping[str, Request] | None = None,
    *,
    study: Mapping[str, Any] | None = None,
    replicates: int = 1000,
    seed: int = 0,
    true_values: Mapping[str, float] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> MonteCarlo:
    """Simulate a study many times, fit each of the models to every replicate, and see how the estimators behave.

    `truth` is a fit, or a family's name with the keywords of its simulator in `study`. `models` is a list, or a
    dictionary by name. Each is a model string, a fit, or a dictionary of the keywords of `mrlab.fit`, which may add
    `tabulate`, a function from the simulated data to what that model sees. `true_values`, by label, add to or replace
    those that follow from the truth. `progress` is called with the share done; an exception from it cancels the study.
    """
    replicates = whole_number("replicates", replicates, 2, MAX_REPLICATES)
    source = truth_of(truth, study)
    named = candidates(source, models)
    job = _Job(source, tuple(named.values()), int(generator(seed).integers(2**63)), replicates)
    job.prepare()
    truths = _true_values(source, named, true_values or {})
    parts = run_tasks(job.run, job.tasks(), executor, progress)
    refits = {name: Refits.joined(own) for name, own in zip(named, zip(*parts, strict=True), strict=True)}
    levels = {candidate.precision.level for candidate in named.values()}
    return MonteCarlo(source.name, refits, truths, _selections(named), levels.pop() if len(levels) == 1 else None)


@dataclass(frozen=True)
class _Job:
    """All that a worker needs. A replicate's random numbers depend only on the seed and on its position."""

    truth: Truth
    models: tuple[Candidate, ...]
    seed: int
    replicates: int

    @property
    def drawn(self) -> bool:
        return all(model.regrouping is not None for model in self.models)

    def prepare(self) -> None:
        typical = self.truth.draw(np.random.default_rng(0), RUN).mean(axis=0) if self.drawn else None
        for model in self.models:
            model.prepare(typical)

    def tasks(self) -> list[range]:
        size = ONE_BY_ONE
        if self.drawn:
            effort = sum(each.model.counts.size * each.model.size**2 for each in self.models)
            size = RUN * int(np.clip(20_000 // (effort + 1), 1, MOST_RUNS))
        return in_runs(self.replicates, size)

    def run(self, task: range) -> list[Refits]:
        if self.drawn:
            runs = [self.truth.draw(np.random.default_rng([self.seed, start]), RUN) for start in task[::RUN]]
            counts = np.concatenate(runs)[: len(task)]
            return [model.refit_counts(counts) for model in self.models]
        replicates = [self._simulated(number) for number in task]
        return [model.refit_each(replicates) for model in self.models]

    def _simulated(self, number: int) -> Data | None:
        try:
            return self.truth.simulate(self.seed + number)
        except DataError:  # No animal was caught.
            return None


def _true_values(truth: Truth, named: Mapping[str, Candidate], given: object) -> dict[str, dict[str, float]]:
    if not isinstance(given, Mapping) or not all(isinstance(v, Real) and math.isfinite(v) for v in given.values()):
        raise ModelError("`true_values` must be a dictionary of numbers by label, such as {'S[1]': 0.57}.")
    found = {name: candidate.true_values(truth) for name, candidate in named.items()}
    labels = list(dict.fromkeys(label for values in found.values() for label in values))
    for label in given.keys() - set(labels):
        raise ModelError(f"No model estimates {quoted(label)}. {choices(str(label), labels)}")
    return {name: {k: float(given.get(k, v)) for k, v in values.items()} for name, values in found.items()}


def _selections(named: Mapping[str, Candidate]) -> list[Selection]:
    """AIC can choose only among models with one tabulation and one likelihood."""
    rivals: dict[tuple[str, str], dict[str, Candidate]] = {}
    for name, candidate in named.items():
        rivals.setdefault((candidate.model.data.fingerprint, candidate.model.likelihood.basis), {})[name] = candidate
    groups = [group for group in rivals.values() if len(group) > 1]
    selections = []
    for group in groups:
        labels = dict.fromkeys(label for candidate in group.values() for label in candidate.labels)
        columns = {label: [candidate.column(label) for candidate in group.values()] for label in labels}
        shared = {label: [at for at in found if at is not None] for label, found in columns.items()}
        title = "AIC-selected" if len(group) == len(named) else f"AIC-selected of {' and '.join(group)}"
        selections.append(Selection(title, tuple(group), {k: v for k, v in shared.items() if len(v) == len(group)}))
    return selections
