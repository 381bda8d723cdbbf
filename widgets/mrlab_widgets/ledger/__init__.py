"""The ledger as a page: tables fill in as they are computed, and the long simulations wait to be asked for."""

import threading
from importlib.resources import files

import ipywidgets
import pandas as pd

from mrlab.engine.progress import Progress
from mrlab.reproduce.contents import ENTRIES, SOURCES, Entry
from mrlab.reproduce.running import computed
from mrlab.reproduce.verdicts import FIELDS, STATUSES
from mrlab_widgets.ledger.markup import card, legend
from mrlab_widgets.parts.controls import Fold, Page, button, column, menu, on_change, row, set_visible
from mrlab_widgets.parts.download import Download
from mrlab_widgets.parts.python import call
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Code, Message, Numbers, heading

__all__ = ["Ledger"]


class Ledger(Page):
    """Every published table beside ours, by source and status. The quick tables start at once."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._rows: dict[Entry, pd.DataFrame] = {}
        self._queued: list[Entry] = []
        self.source = menu("Source", {"All five": ""} | {source: source for source in SOURCES})
        self.status = menu("Status", {"Any": ""} | {status: status for status in STATUSES})
        self.rest = button("", lambda: self._start(self._remaining()), primary=True)
        self.download = Download("Download these rows as CSV", "ledger.csv", self._csv)
        self.numbers, self.message, self.nothing, self.code = Numbers(), Message(), Message(kind="note"), Code()
        self.runner = Runner(self.message, self._lock)
        self.cards = {entry: ipywidgets.HTML() for entry in ENTRIES}
        self._sections = {source: self._section(source) for source in SOURCES}
        styles = (files(__name__) / "ledger.css").read_text(encoding="utf-8")
        super().__init__(
            ipywidgets.HTML(f"<style>{styles}</style>{legend()}"),
            row(self.source, self.status, self.download),
            self.numbers,
            row(self.rest, self.runner),
            self.message,
            self.nothing,
            *self._sections.values(),
            Fold("Show the Python", self.code),
        )
        for control in (self.source, self.status):
            on_change(control, self._show)
        # The runner hides itself when its job ends, fails or is cancelled.
        self.runner.observe(self._settle, "_dom_classes")
        self._start([entry for entry in ENTRIES if entry.quick])

    @property
    def rows(self) -> pd.DataFrame:
        """The numbers computed so far that pass both filters."""
        with self._lock:
            tables = [self._filtered(entry) for entry in self._chosen() if entry in self._rows]
        return pd.concat(tables, ignore_index=True)[FIELDS] if tables else pd.DataFrame(columns=FIELDS)

    def _section(self, source: str) -> ipywidgets.Box:
        own = column(*(shown for entry, shown in self.cards.items() if entry.source == source))
        own.add_class("ledger-tables")
        return column(heading(source, 2), own)

    def _chosen(self) -> list[Entry]:
        return [entry for entry in ENTRIES if self.source.value in ("", entry.source)]

    def _remaining(self) -> list[Entry]:
        return [entry for entry in self._chosen() if entry not in self._rows]

    def _filtered(self, entry: Entry) -> pd.DataFrame:
        rows = self._rows[entry]
        return rows[rows["status"] == self.status.value] if self.status.value else rows

    def _start(self, wanted: list[Entry]) -> None:
        still_due = [entry for entry in self._queued if entry not in self._rows and entry not in wanted]
        queue = sorted(wanted + still_due, key=lambda entry: entry.seconds)

        def work(progress: Progress) -> None:
            for entry, rows in computed(queue, False, lambda share, _: progress(share)):
                with self._lock:
                    self._rows[entry] = rows
                    self._show([entry])

        with self._lock:
            self._queued = queue
            self.runner.start(work, lambda _: None, "Computing…")
            self._show()

    def _settle(self, change: dict) -> None:
        if "mrlab-hidden" in change["new"]:
            self._queued = []
            self._show()

    def _show(self, changed: list[Entry] | None = None) -> None:
        with self._lock:
            chosen, remaining = self._chosen(), self._remaining()
            for entry in changed or chosen:
                rows = self._filtered(entry) if entry in self._rows else None
                self.cards[entry].value = card(entry, rows, waiting=entry in self._queued)
            for source, section in self._sections.items():
                set_visible(section, any(self.cards[entry].value for entry in chosen if entry.source == source))
            found = [status for entry in chosen if entry in self._rows for status in self._rows[entry]["status"]]
            counts = {status.capitalize(): f"{found.count(status):,}" for status in STATUSES}
            self.numbers.show({"Tables computed": f"{len(chosen) - len(remaining)} of {len(chosen)}"} | counts)
            empty = not any(self.cards[entry].value for entry in chosen)
            self.nothing.show(f'No number of {self.source.value} has the status "{self.status.value}".' * empty)
            self._offer(remaining)
            author = self.source.value.split()[:1]
            only = f'\nrows[rows["status"] == "{self.status.value}"]' if self.status.value else ""
            self.code.show(f"from mrlab.reproduce import ledger\n\nrows = {call('ledger', *author)}{only}")

    def _offer(self, remaining: list[Entry]) -> None:
        seconds = sum(entry.seconds for entry in remaining)
        tables = "last table" if len(remaining) == 1 else f"other {len(remaining)} tables"
        self.rest.description = f"Compute the {tables} (about {max(10, round(seconds, -1)):.0f} s)"
        set_visible(self.rest, any(entry not in self._queued for entry in remaining))

    def _csv(self) -> bytes:
        # With the byte-order mark, a spreadsheet reads the plus-or-minus signs correctly.
        return self.rows.to_csv(index=False).encode("utf-8-sig")

    def __repr__(self) -> str:
        return f"Ledger: {len(ENTRIES)} tables of {len(SOURCES)} publications"
