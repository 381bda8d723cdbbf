"""The tabs of the workbench. A module here that defines `VIEW`, a subclass of View, becomes one."""

import importlib
import pkgutil
from collections.abc import Iterable, Mapping
from typing import ClassVar

import ipywidgets

from mrlab.engine.fit import Fit
from mrlab_widgets.parts.controls import Quiet, column, set_visible
from mrlab_widgets.parts.views import Message
from mrlab_widgets.workbench.study import Bench, Study


class View(ipywidgets.Box):
    """Tabs stand in `order`. One that `needs_fit` is asked for nothing while no model is on screen."""

    title: ClassVar[str]
    order: ClassVar[int]
    needs_fit: ClassVar[bool] = True
    # For a view that depends on the controls of others.
    always_redraw: ClassVar[bool] = False

    def __init__(self, bench: Bench, views: Mapping[str, "View"]) -> None:
        self.bench, self.views, self.quiet = bench, views, Quiet()
        self.message, self._output = Message(), column()
        controls, output = self.build()
        self._output.children = output
        super().__init__([*controls, self.message, self._output], _dom_classes=["mrlab-column"])

    def build(self) -> tuple[list[ipywidgets.Widget], list[ipywidgets.Widget]]:
        """The widgets that are always shown, and those that are hidden while `draw` fails."""
        raise NotImplementedError

    def update(self) -> None:
        """Suit the controls to the study. This runs on every change, even out of sight, so it must be quick."""

    def draw(self) -> None:
        """Compute and show the results. An error is shown in their place."""

    def python(self) -> list[str]:
        """Lines that repeat what the view shows, from `data` and `fit`."""
        return []

    @property
    def study(self) -> Study:
        return self.bench.study

    @property
    def fit(self) -> Fit:
        fit = self.study.fit
        assert fit is not None
        return fit

    @property
    def offered(self) -> bool:
        """Whether the tab is there at all for these data."""
        return not (self.needs_fit and self.study.sampled_family)

    @property
    def applies(self) -> bool:
        return self.offered and (self.study.chosen is not None or not self.needs_fit)

    def redraws(self, control: ipywidgets.Widget) -> ipywidgets.Widget:
        """Make a control update and redraw this view."""

        def changed() -> None:
            with self.bench.lock:
                self.catch_up()
                self.redraw()

        self.quiet.on_change(control, changed)
        return control

    def catch_up(self) -> None:
        with self.message.catching(), self.quiet:
            if self.applies:
                self.update()

    def redraw(self) -> None:
        with self.message.catching(), self.quiet:
            self.draw()
        set_visible(self._output, not self.message.texts)


def all_views() -> list[type[View]]:
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    return sorted((module.VIEW for module in modules if hasattr(module, "VIEW")), key=lambda view: view.order)


def script(study: Study, views: Iterable[View]) -> str:
    blocks = [["import mrlab"], [study.python], study.fitting_python()]
    blocks += [[f"# {view.title}", *lines] for view in views if view.applies and (lines := view.python())]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)
