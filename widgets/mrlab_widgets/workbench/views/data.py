"""What was read: totals, counts per occasion, what was assumed, and what to look at."""

from ipywidgets import Widget

import mrlab
from mrlab.data.encounters import EncounterData
from mrlab.data.recoveries import Recoveries
from mrlab_widgets.parts.controls import Fold, menu, row, set_options, set_visible
from mrlab_widgets.parts.plot import Plots
from mrlab_widgets.parts.python import Name, call
from mrlab_widgets.parts.views import Message, Numbers, Table
from mrlab_widgets.workbench.views import View


class DataView(View):
    title = "Data"
    order = 10
    needs_fit = False

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.lead, self.totals = Message(kind="lead"), Numbers()
        self.warnings, self.assumed = Message(kind="warning"), Message(kind="hint")
        self.flags, self.counts, self.matrix, self.rows, self.plots = Table(), Table(), Table(), Table(), Plots()
        self.group = self.redraws(menu("Group in the m-array"))
        self._group, self._rows = row(self.group), Fold("The data as read", self.rows)
        checks = [self.lead, self.totals, self.warnings, self.flags, self.assumed]
        return [], [*checks, self.plots, self.counts, self._group, self.matrix, self._rows]

    def update(self) -> None:
        data = self.study.data
        groups = data.groups if isinstance(data, EncounterData) else ()
        set_options(self.group, {"all together": ""} | {name: name for name in groups})
        set_visible(self._group, groups)

    def draw(self) -> None:
        data = self.study.data
        check = mrlab.check(data)
        self.lead.show(f"{data.title}: {data.kind}")
        totals = {"Animals": f"{data.animals:,}", "Occasions": data.occasions, "Lost on capture": data.losses}
        names = {"Groups": data.groups, "Covariates": data.covariates, "Time covariates": tuple(data.time_covariates)}
        totals |= {what: ", ".join(listed[:8]) + ", …" * (len(listed) > 8) for what, listed in names.items()}
        self.totals.show({name: value for name, value in totals.items() if value})
        self.warnings.show(note for note in check.notes if note not in data.notes)
        self.assumed.show(data.notes)
        by_row = check.flags.dropna(subset="row")
        self.flags.show(by_row.astype({"row": str}) if len(by_row) else None, "Rows to look at")
        self.plots.show([mrlab.plots.summary(data)])
        self.counts.show(check.table, "Counts")
        if isinstance(data, EncounterData):
            caption = "m-array: of the animals released on each occasion (rows), when they were next caught (columns)"
            self.matrix.show(mrlab.m_array(data, self.group.value or None), caption)
        elif isinstance(data, Recoveries):
            self.matrix.show(data.to_frame(), "Recovery matrix: tags returned from each release (rows), by period")
        else:
            self.matrix.show(None)
        self.rows.show(data.to_frame(), "Rows")
        set_visible(self._rows, not isinstance(data, Recoveries))

    def python(self) -> list[str]:
        lines = ["print(mrlab.check(data))", "catch_plot = mrlab.plots.summary(data)"]
        if isinstance(self.study.data, EncounterData):
            lines.append(f"print({call('mrlab.m_array', Name('data'), *filter(None, [self.group.value]))})")
        return lines


VIEW = DataView
