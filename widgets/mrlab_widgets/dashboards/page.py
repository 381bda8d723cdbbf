"""The frame that every manager's page shares."""

import threading
from typing import Any

import ipywidgets

from mrlab.advice import markup
from mrlab.advice.brief import Brief
from mrlab.advice.findings import Findings
from mrlab.advice.question import Control, Question
from mrlab.data.base import Data
from mrlab.engine.progress import Progress
from mrlab_widgets.dashboards.file_panel import FilePanel
from mrlab_widgets.dashboards.results import Results
from mrlab_widgets.dashboards.settings_panel import SettingsPanel
from mrlab_widgets.parts.assets import asset
from mrlab_widgets.parts.controls import Page, button, column, row, set_stale, set_visible
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Message, plain_words

# Findings are kept for this many combinations of settings, so that going back to one is instant.
KEPT = 8


class Dashboard(Page):
    """One question's page. It opens on the worked example. `brief` is what it says, or None if it has no answer."""

    def __init__(self, question: Question) -> None:
        self.question, self._lock = question, threading.RLock()
        self.data: Data | None = None
        # What the manager has set carries over to the next file. What was only suggested for these data does not.
        self._own: dict[str, Any] = {}
        # Placeholders: what was set on the example, which may have been play, and what was `asked` for another file.
        self._tried: dict[str, Any] = {}
        self._suggested: dict[str, Any] = {}
        self._offered: dict[str, Control] = {}
        self._file: bytes | None = None
        self._found: dict[tuple[Any, ...], Findings | str] = {}
        self._running: tuple[Any, ...] | None = None
        self._picked, self._is_example, self._looking = "", True, False

        self.results, self.message = Results(question.name), Message()
        self.runner = Runner(self.message, self._lock, cancelled=self._wait_for_button)
        self.run = button("Run the analysis", self._analyse, primary=True)
        self.confirm = button("These settings are right", self._confirm, primary=True)
        self.settings = SettingsPanel(question, self._change, self._pick, row(self.confirm))
        self.files = FilePanel(question, self._reading, self._received, self.use_example, self._lock)
        styles = ipywidgets.HTML(f"<style>{markup.styles()}{asset('dashboard.css')}</style>")
        parts = {
            "answer": column(self.results.headline, row(self.run, self.runner), self.message),
            "files": self.files,
            "chart": self.results.chart,
            "settings": self.settings.add_class("mrlab-card"),
            "rest": self.results.rest,
        }
        placed = [part.add_class(f"mrlab-at-{place}") for place, part in parts.items()]
        super().__init__(styles.add_class("mrlab-hidden"), ipywidgets.Box(placed, _dom_classes=["mrlab-board"]))
        self.add_class("advice")

        self._example = question.example_data()
        values = question.settings(self._example, question.example_settings)
        self._example_findings = question.example_findings(self._example, values)
        self.use_example()

    @property
    def brief(self) -> Brief | None:
        return self.results.brief

    def use_example(self) -> None:
        with self._lock:
            self._take(self._example, example=True)
            self._own, self._tried, self._file = {}, {}, None
            self._suggested = dict(self.question.example_settings)
            self._found[self._key()] = self._example_findings
            self._update()

    def use(self, data: Data) -> None:
        """Turn to new data of the manager's own."""
        with self._lock:
            self._take(None, example=False)
            self._ask_again(None)
            self._received(data)

    def _received(self, data: Data) -> None:
        """From a file, read for the first time or in another way, or with an attachment."""
        with self._lock:
            self._take(data, example=False)
            self.results.withhold("Working…", "The file has been read, and is being analysed.")
            self._looking = True
            self.runner.start(lambda _: self.question.suggest(data), self._begin, "Looking at the data…")

    def wait(self) -> None:
        """Until a file has been read and analysed."""
        while self.files.input.runner.busy or self.runner.busy:
            self.files.input.runner.wait()
            self.runner.wait()

    def _take(self, data: Data | None, example: bool) -> None:
        self.runner.stop()
        self.message.show()
        self._running, self._looking = None, False
        if self._is_example:
            self._own, self._tried = {}, self._own
        self.data, self._is_example, self._picked, self._suggested, self._found = data, example, "", {}, {}
        self._name_data()
        self.files.offer(data, example)
        self._show_state(stale=False)

    def _name_data(self, instead: str = "") -> None:
        told = "" if self.data is None else markup.provenance(self.question, self.data, self._is_example, instead)
        self.files.provenance.value = told

    def _reading(self) -> None:
        # The last answer must not pass for that of a file which could not be read.
        with self._lock:
            self._take(None, example=False)
            if (file := self.files.input.content) != self._file:
                self._ask_again(file)
            self.settings.follow(None)
            self.results.withhold("No answer yet", "The file has not been read. Any problem with it appears below.")

    def _ask_again(self, file: bytes | None) -> None:
        """What was confirmed for the last file is not confirmed for this one."""
        self._file = file
        for key, control in self._offered.items():
            if control.resets:
                self._own.pop(key, None)
                self._tried.pop(key, None)
            elif control.asked and key in self._own:
                self._tried[key] = self._own.pop(key)

    def _begin(self, suggested: Any) -> None:
        self._suggested, self._looking = self._tried | dict(suggested), False
        self._update()

    def _change(self, key: str, value: Any) -> None:
        with self._lock, self.message.catching():
            self._own[key] = value
            if self.data is not None and not self._looking:
                self._update()

    def _confirm(self) -> None:
        with self._lock, self.message.catching():
            if self.brief:
                asked = self.question.controls(self.brief.data, self.brief.settings)
                self._own |= {control.key: self.brief.settings[control.key] for control in asked if control.asked}
                self._update()

    def _pick(self, label: str) -> None:
        with self._lock, self.message.catching():
            self._picked = label
            self._update()

    def _values(self) -> dict[str, Any]:
        assert self.data is not None
        # A menu may not offer for these data what was chosen for the last.
        for control in self.question.controls(self.data, self._suggested | self._own):
            for chosen in (self._own, self._suggested):
                if control.options and chosen.get(control.key) not in control.options.values():
                    chosen.pop(control.key, None)
        return self.question.settings(self.data, self._suggested | self._own)

    def _key(self) -> tuple[Any, ...]:
        assert self.data is not None
        values = self._values()
        return tuple((c.key, values[c.key]) for c in self.question.controls(self.data, values) if c.refit)

    def _update(self) -> None:
        assert self.data is not None
        values, key = self._values(), self._key()
        controls = self.question.controls(self.data, values)
        self._offered |= {control.key: control for control in controls}
        self.settings.offer(controls, values)
        if key in self._found:
            self.runner.stop()
            self._show(self._found[key])
        elif self.runner.busy and key == self._running:
            return
        elif self.question.slow:
            self.runner.stop()
            self._wait_for_button()
        else:
            self._analyse()

    def _wait_for_button(self) -> None:
        self._looking = False
        self.results.withhold("No answer yet", "Check the settings, and then run the analysis.")
        self._show_state(stale=False, waiting=True)

    def _analyse(self) -> None:
        with self._lock:
            data, values, key = self.data, self._values(), self._key()
            assert data is not None

            def work(progress: Progress) -> Findings | str:
                try:
                    return self.question.analyse(data, values, progress)
                except Exception as error:
                    return plain_words(error)

            def done(found: Findings | str) -> None:
                self._found = dict([*self._found.items(), (key, found)][-KEPT:])
                self._running = None
                self._show(found)

            if self.brief is None:
                self.results.withhold("Working…", "The models are being fitted and checked.")
            self._show_state(stale=self.brief is not None)
            self.results.brief, self._running = None, key
            self.runner.start(work, done, "Fitting the models…")

    def _show(self, found: Findings | str) -> None:
        assert self.data is not None
        self._show_state(stale=False)
        self._name_data("" if isinstance(found, str) else found.without_data)
        if isinstance(found, str):
            self.results.withhold("These data cannot answer the question", found, refused=True)
            self.settings.follow(None)
            return
        threshold = found.measure.threshold
        if self.question.scales and threshold not in self._suggested | self._own:
            self._suggested[threshold] = float(f"{found.answer().spread.estimate:.1g}")
        values = self._values()
        controls = self.question.controls(self.data, values)
        unset = tuple(c.label for c in controls if c.asked and not self._is_example and c.key not in self._own)
        brief = Brief(self.question, self.data, found, values, self._picked, unset)
        self.results.show(brief, self._is_example)
        self.settings.offer(controls, values)
        self.settings.follow(brief)
        set_visible(self.confirm, unset)

    def _show_state(self, stale: bool, waiting: bool = False) -> None:
        set_visible(self.run, waiting)
        set_visible(self.confirm, False)
        for part in (self.results.headline, self.results.chart, self.results.rest):
            set_stale(part, stale)

    def __repr__(self) -> str:
        return f"{self.question.title} {self.brief.headline if self.brief else 'No answer.'}"
