"""Step 1: a bundled data set, an upload, pasted text or a saved analysis."""

import ipywidgets

import mrlab
from mrlab.data.base import Data
from mrlab_widgets.parts.attachments import Attachments
from mrlab_widgets.parts.controls import Quiet, column, menu, set_options
from mrlab_widgets.parts.data_input import DataInput, Received
from mrlab_widgets.parts.python import call
from mrlab_widgets.parts.views import Message, heading
from mrlab_widgets.workbench.study import Bench, Study
from mrlab_widgets.workbench.views.data import DataView
from mrlab_widgets.workbench.views.estimates import EstimatesView

# Older uploads are dropped, with their models, to bound the memory.
MAX_UPLOADS = 8


def bundled_study(name: str) -> Study:
    data = mrlab.datasets.load(name)
    entry = mrlab.datasets.catalogue().set_index("name").loc[name]
    python = f"data = {call('mrlab.datasets.load', name)}"
    study = Study(data, python, str(entry["description"]), str(entry["family"]), str(entry["model"]))
    if study.sampled_family:
        study.sampled = mrlab.datasets.posteriors(name)
        study.add_sampled(next(fit for fit in study.sampled.values() if fit.model == study.model))
    return study


def given_study(data: Data) -> Study:
    return Study(data, "# `data` is the data set that you gave to the workbench.")


class DataPanel(ipywidgets.Box):
    """Each data set keeps its models while another is on screen."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._quiet = bench, Quiet()
        study = bench.study
        label = study.data.name if study.family else f"yours: {study.data.title}"
        self._studies = {label: study}
        self.choice, self._about = menu("Data set"), Message(kind="hint")
        self.input = DataInput(self._received, column(self.choice, self._about), lock=bench.lock)
        self.attachments = Attachments(self._attached)
        self._quiet.on_change(self.choice, self._choose)
        self._offer(label)
        super().__init__(
            [heading("Choose data", 2, step=1), self.input, self.attachments],
            _dom_classes=["mrlab-column", "mrlab-card", "mrlab-choosing"],
        )

    def _own(self) -> list[str]:
        return [label for label in self._studies if label not in mrlab.datasets.names()]

    def _offer(self, label: str) -> None:
        with self._quiet:
            set_options(self.choice, [*self._own(), *mrlab.datasets.names()], label)
        study = self._studies[label]
        self.attachments.offer(study.data)
        source = f"Source: {study.data.source}." if study.data.source and study.family else ""
        self._about.show(" ".join(filter(None, [study.description and f"{study.description}.", source])))

    def _open(self, label: str) -> None:
        self._offer(label)
        self._bench.study = self._studies[label]
        self._bench.changed()

    def _choose(self) -> None:
        label = self.choice.value
        self.input.put_aside()
        with self.input.message.catching():
            if label not in self._studies:
                self._studies[label] = bundled_study(label)
            self._open(label)

    def _attached(self, data: Data, python: str) -> None:
        with self._bench.lock:
            name = self.choice.value.removeprefix("yours: ")
            self._received(Received(name, data, f"{self._bench.study.python}\n{python}"))

    def _received(self, received: Received) -> None:
        label = f"yours: {received.name}"
        study, earlier = Study(received.data, received.python), self._studies.pop(label, None)
        if analysis := received.analysis:
            study.reopen(analysis)
        elif earlier and earlier.data.kind == study.data.kind:
            study.to_repeat = sorted(earlier.fits, key=lambda fit: fit is earlier.chosen)
            study.criterion = earlier.criterion
        self._studies[label] = study
        for oldest in self._own()[:-MAX_UPLOADS]:
            del self._studies[oldest]
        self._open(label)
        # New data are for checking before their estimates are read.
        self._bench.open_tab((EstimatesView if study.reopened else DataView).title)
