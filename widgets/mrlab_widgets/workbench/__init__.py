"""The workbench: data, a model and its results on one page. It knows no family by name."""

from typing import Any, Self

import ipywidgets

import mrlab
from mrlab.data.base import Data
from mrlab.engine.fit import Fit
from mrlab.engine.sampled_fit import SampledFit
from mrlab.inference.comparison import Comparison
from mrlab_widgets.parts.controls import Page
from mrlab_widgets.workbench.data_panel import DataPanel, bundled_study, given_study
from mrlab_widgets.workbench.model_panel import ModelPanel
from mrlab_widgets.workbench.results_panel import ResultsPanel
from mrlab_widgets.workbench.sampling_panel import SamplingPanel
from mrlab_widgets.workbench.study import Bench
from mrlab_widgets.workbench.views import script
from mrlab_widgets.workbench.views.estimates import EstimatesView, main_parameter
from mrlab_widgets.workbench.views.posteriors import PosteriorsView

FIRST_EXAMPLE = "walleye_2013"


class Workbench(Page):
    """`data` is a data set, the name of a bundled one, or anything that `mrlab.read` takes."""

    def __init__(self, data: Any = None) -> None:
        data = FIRST_EXAMPLE if data is None else data
        if isinstance(data, str) and data in mrlab.datasets.names():
            self._bench = Bench(bundled_study(data))
        else:
            self._bench = Bench(given_study(data if isinstance(data, Data) else mrlab.read(data)))
        self._data = DataPanel(self._bench)
        self._model = ModelPanel(self._bench)
        self._sampling = SamplingPanel(self._bench)
        self._results = ResultsPanel(self._bench, EstimatesView.title)
        panels = [self._model, self._sampling, self._results]
        super().__init__(self._data, ipywidgets.Box(panels, _dom_classes=["mrlab-workbench"]))
        self._bench.changed()
        self.wait()

    @property
    def data(self) -> Data:
        return self._bench.study.data

    @property
    def fit(self) -> Fit | SampledFit | None:
        """The model on screen."""
        posteriors = self._results.views[PosteriorsView.title]
        return self._bench.study.sampled.get(posteriors.model.value) or self._bench.study.fit

    @property
    def comparison(self) -> Comparison | None:
        """The models in the comparison table."""
        return self._bench.study.comparison()

    @property
    def python(self) -> str:
        """Code that repeats the analysis without the workbench."""
        return script(self._bench.study, self._results.views.values())

    def wait(self) -> Self:
        """Wait until any reading and fitting have finished."""
        self._data.input.runner.wait()
        self._model.runner.wait()
        self._sampling.runner.wait()
        return self

    def __repr__(self) -> str:
        if (fit := self.fit) is None:
            return f"Workbench: {self.data.title}, no model"
        if isinstance(fit, SampledFit):
            return f"Workbench: {self.data.title}, {fit.name}, {fit[next(iter(fit._meanings))]!r}"
        main = main_parameter(fit)
        return f"Workbench: {self.data.title}, {fit.name}, {next(e for e in fit._estimates if e.parameter == main)!r}"
