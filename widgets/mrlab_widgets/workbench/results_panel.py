"""Step 3: a tab for each view."""

import ipywidgets

from mrlab_widgets.parts.controls import Quiet, column, set_options, set_stale, set_visible
from mrlab_widgets.parts.views import Message, heading
from mrlab_widgets.workbench.study import Bench
from mrlab_widgets.workbench.views import View, all_views

STALE = "These results are for {model}, not for the model now chosen in step 2."
NO_FIT = "No model has been fitted to these data yet. See step 2."


class ResultsPanel(ipywidgets.Box):
    """Only the open tab is drawn. The others catch up when they are opened."""

    def __init__(self, bench: Bench, first: str) -> None:
        self._bench, self._quiet = bench, Quiet()
        self.views: dict[str, View] = {}
        self.views.update((kind.title, kind(bench, self.views)) for kind in all_views())
        self.tabs = ipywidgets.ToggleButtons(options=list(self.views), value=first, _dom_classes=["mrlab-tabs"])
        self.notice = Message(kind="note").add_class("mrlab-later")
        self._drawn: dict[str, object] = {}
        self._updated: object = None
        self._offered = list(self.views)
        super().__init__(
            [heading("Read the results", 2, step=3), self.tabs, self.notice, column(*self.views.values())],
            _dom_classes=["mrlab-column", "mrlab-card"],
        )
        self._quiet.on_change(self.tabs, bench.changed)
        bench.listeners.append(self._show)
        bench.open_tab = self._open

    def _open(self, title: str) -> None:
        """Where these data have no such tab, the one after the data's own."""
        self.tabs.value = title if title in self._offered else self._offered[1]

    def _show(self) -> None:
        with self._quiet:
            offered = [title for title, view in self.views.items() if view.offered]
            if offered != self._offered:
                self._offered = offered
                set_options(self.tabs, offered, self.tabs.value if self.tabs.value in offered else offered[1])
        study, shown = self._bench.study, self.views[self.tabs.value]
        state = (study, study.chosen, tuple(study.fits), study.criterion, study.c_hat, *study.sampled.values())
        if state != self._updated:
            self._updated = state
            for view in self.views.values():
                view.catch_up()
        lacking = shown.needs_fit and study.chosen is None
        for view in self.views.values():
            set_visible(view, view is shown and not lacking)
        if not lacking and (self._drawn.get(shown.title) != state or shown.always_redraw):
            self._drawn[shown.title] = state
            shown.redraw()
        stale = self._bench.stale and shown.needs_fit and study.chosen
        set_stale(shown, bool(stale))
        self.notice.show(NO_FIT if lacking else STALE.format(model=stale.name) if stale else "")
