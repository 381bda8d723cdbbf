"""Step 2 for a family that is fitted by sampling: a named model, its options, and a button."""

import warnings

import ipywidgets

import mrlab
from mrlab.errors import ConvergenceWarning
from mrlab_widgets.parts import controls
from mrlab_widgets.parts.controls import menu, row, set_options, set_visible
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Message, heading
from mrlab_widgets.workbench.option_controls import option_control
from mrlab_widgets.workbench.study import Bench, Study

SLOW = "This model is fitted by sampling, which takes about a minute. Each result is kept, to compare with the others."

# The fit carries this warning too, and the workbench shows it there.
warnings.filterwarnings("ignore", category=ConvergenceWarning, module=__name__)


class SamplingPanel(ipywidgets.Box):
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._study: Study | None = None
        self.message, self._about, self._generated = Message(), Message(kind="hint"), controls.grid()
        self.runner = Runner(self.message, bench.lock)
        self.named = menu("Named model")
        self.options: dict[str, ipywidgets.Dropdown | ipywidgets.Text] = {}
        self.sample_button = controls.button("Sample", self.sample, primary=True)
        parts = [self._about, self.named, self._generated, row(self.sample_button, self.runner), self.message]
        super().__init__(
            [heading("Choose a model", 2, step=2), *parts],
            _dom_classes=["mrlab-column", "mrlab-card", "mrlab-choosing"],
        )
        bench.listeners.append(self._follow)

    def sample(self) -> None:
        study, model = self._bench.study, self.named.value
        family, options = study.sampled_family, {name: control.value for name, control in self.options.items()}
        assert family is not None

        def done(fit: object) -> None:
            study.add_sampled(fit)
            self._bench.changed()

        self.runner.start(
            lambda report: mrlab.fit(study.data, family, model, progress=report, **options), done, "Sampling…"
        )

    def _follow(self) -> None:
        if (study := self._bench.study) is self._study:
            return
        self._study = study
        self.runner.stop()
        self.message.show()
        set_visible(self, family := study.sampled_family)
        if family:
            self._about.show([family.description, SLOW])
            models = family.models_for(study.data)
            set_options(self.named, {f"{n}  ({family.named_models[n].description})": n for n in models}, models[-1])
            self.options = {option.name: option_control(option) for option in family.options}
            controls.replace(self._generated, self.options.values())
