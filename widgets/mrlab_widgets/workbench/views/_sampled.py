"""What the tabs share that compute at the press of a button, with a progress bar and Cancel."""

from collections.abc import Callable
from typing import Any

from ipywidgets import Widget

from mrlab.engine.progress import Progress
from mrlab_widgets.parts.controls import button, column, row, set_stale, set_visible
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Message
from mrlab_widgets.workbench.views import View

STALE = "The settings have changed since this was computed. Press the button to bring it up to date."


class SampledView(View):
    """`result` is for the model on screen, and `ran_with` holds the arguments that gave it. Another model drops it."""

    result: Any = None
    _model: object = None
    ran_with: dict[str, Any]

    def arguments(self) -> dict[str, Any]:
        """What the controls now say."""
        raise NotImplementedError

    def show(self) -> None:
        """Fill the widgets from `result`."""

    def frame(self, label: str, compute: Callable[..., Any], *results: Widget) -> list[Widget]:
        """The button, the progress bar and the results. `compute` takes the fit and the arguments."""
        self._compute = compute
        self.status, self.stale = Message(), Message(kind="note")
        self.runner = Runner(self.status, self.bench.lock)
        self.run_button, self.results = button(label, self._start, primary=True), column(*results)
        set_visible(self.results, False)
        return [row(self.run_button, self.runner), self.status, self.stale, self.results]

    def is_new_model(self) -> bool:
        """Call once in `update`. It forgets whatever belonged to the last model."""
        model = (self.study.chosen, self.study.c_hat)
        if model == self._model:
            return False
        self._model, self.result = model, None
        self.runner.stop()
        self.status.show()
        return True

    def draw(self) -> None:
        stale = self.result is not None and self.arguments() != self.ran_with
        self.stale.show(STALE if stale else "")
        set_stale(self.results, stale)
        set_visible(self.results, self.result is not None)
        if self.result is not None:
            self.show()

    def _start(self) -> None:
        fit, arguments = self.fit, self.arguments()

        def work(progress: Progress) -> Any:
            return self._compute(fit, **arguments, progress=progress)

        def done(result: Any) -> None:
            self.result, self.ran_with = result, arguments
            self.catch_up()
            self.redraw()

        self.runner.start(work, done)
