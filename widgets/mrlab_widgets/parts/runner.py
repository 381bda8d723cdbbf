"""Slow work on a thread of its own, with a progress bar and Cancel."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar

import ipywidgets

from mrlab.engine.progress import Progress
from mrlab_widgets.parts.controls import button, set_visible
from mrlab_widgets.parts.views import Message, plain_words

Result = TypeVar("Result")


class _Cancelled(BaseException):
    """Not an Exception, so that work which catches its own failures still stops."""


class Runner(ipywidgets.Box):
    """Runs one job at a time; a new one cancels the last. Errors and "Cancelled" appear in `message`.

    The work is given a function to call now and then with the share done, from 0 to 1. Cancel stops the work at its
    next call. Work that never calls it runs to its end unseen, and its result is dropped.

    Runners whose results reach the same widgets must share one re-entrant `lock`, or they could deadlock.
    """

    def __init__(
        self,
        message: Message,
        lock: AbstractContextManager | None = None,
        cancelled: Callable[[], object] = lambda: None,
    ) -> None:
        self.message, self._cancelled = message, cancelled
        self.bar = ipywidgets.FloatProgress(min=0, max=1)
        self._label = ipywidgets.Label()
        self._lock = lock or threading.RLock()
        self._job: threading.Thread | None = None
        super().__init__(
            [self._label, self.bar, button("Cancel", self.cancel)], _dom_classes=["mrlab-row", "mrlab-later"]
        )
        set_visible(self, False)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(
        self, work: Callable[[Progress], Result], done: Callable[[Result], None], label: str = "Working…"
    ) -> None:
        def progress(share: float) -> None:
            if self._job is not job:
                raise _Cancelled
            if abs(share - self.bar.value) >= 0.01:
                self.bar.remove_class("mrlab-waiting")
                self.bar.value = share

        def run() -> None:
            try:
                result = work(progress)
                with self._lock:
                    if self._job is job:
                        done(result)
            except _Cancelled:
                pass
            except Exception as error:
                if self._job is job:
                    self.message.show(plain_words(error), "error")
            with self._lock:
                if self._job is job:
                    self.stop()

        job = threading.Thread(target=run, daemon=True)
        with self._lock:
            self._job = job
            self.message.show()
            self._label.value, self.bar.value = label, 0
            self.bar.add_class("mrlab-waiting")
            set_visible(self, True)
            job.start()

    def wait(self, seconds: float | None = None) -> None:
        with self._lock:  # One job may be starting the next.
            job = self._job
        if job:
            job.join(seconds)

    def stop(self) -> None:
        """Drop the job without a word."""
        with self._lock:
            set_visible(self, False)
            self._job = None

    def cancel(self) -> None:
        with self._lock:
            if self.busy:
                self.stop()
                self.message.show("Cancelled.", "note")
                self._cancelled()
