"""The CJS likelihood of several groups, with their survival relative to the control's (Burnham et al. 1987, 8.2)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import Histories
from mrlab.engine.cells import own
from mrlab.engine.family import Derived, Needs, Values
from mrlab.engine.links import POSITIVE
from mrlab.errors import quoted
from mrlab.models._columns import time_columns
from mrlab.models.cjs.likelihood import CjsLikelihood
from mrlab.models.treatment_control.arms import Arms
from mrlab.models.treatment_control.cells import RateTable, fading

# With this many first recaptures and no second one, the animals were surely not released again.
SUSPICIOUS = 30
_NOT_RELEASED = (
    "No animal was recaptured twice. If only first recaptures were recorded, give those histories negative "
    "frequencies. Otherwise they count as released and never seen again, and phi and p are wrong."
)
_FIRST_CAPTURES = (
    "These are first-capture histories, which cannot tell survival from capture. S can still be estimated if the "
    "treatment acts only in the first period."
)


class TreatmentLikelihood(CjsLikelihood):
    """If the model has the parameter S, a treated group's survival over the first interval is S times its phi.

    Otherwise S is derived, as its survival over that interval divided by its control's.
    """

    def __init__(self, data: Histories, needs: Needs) -> None:
        self.arms = arms = Arms(data, needs.options.get("control", "auto"))
        controls = arms.controls
        super().__init__(*_classes(arms, needs))
        self.data, self.direct = data, "S" in needs.columns
        # The parameter S takes the place of the first period's difference in phi.
        self.survival = survival = RateTable(arms, self.example, needs.columns["phi"], False, since=1 + self.direct)
        capture = RateTable(arms, self.example, needs.columns["p"], at_end=True)
        self.phi_cell, self.p_cell = survival.cell, capture.cell
        self.cells = {"phi": survival.cells, "p": capture.cells}
        if self.direct:
            table = RateTable(arms, self.example, needs.columns["S"], at_end=False)
            exposed = np.flatnonzero(arms.treated[table.group] & (table.interval == 0))
            self.cells["S"] = table.part(exposed, timed=False)
            self.exposed = np.isin(table.cell, exposed) & (np.arange(data.occasions - 1) == 0)
            self.s_cell = np.minimum(np.searchsorted(exposed, table.cell[:, :1]), len(exposed) - 1)

        self.counterpart = survival.counterparts(controls)
        compared = arms.treated[survival.group] & (self.counterpart >= 0)
        self.first = np.flatnonzero(compared & (survival.interval == 0) & (not self.direct))
        self.later = np.flatnonzero(compared & (survival.interval > 0) & (survival.interval < _lasting(data, needs)))
        self.notes += self._reading()
        if data.occasions > 2 and data.seen[data.freq != 0].sum(axis=1).max() <= 2:
            released_again = data.counts @ (~data.lost & (data.first < data.last) & (data.last < data.occasions - 1))
            self.cautions += (_NOT_RELEASED,) * bool(released_again >= SUSPICIOUS)
            self.notes += (_FIRST_CAPTURES,) * (not released_again)

    def rates(self, values: Values) -> tuple[Array, Array]:
        phi, p = super().rates(values)
        return phi * np.where(self.exposed, values["S"][:, self.s_cell], 1) if self.direct else phi, p

    def start(self) -> Mapping[str, Array | float]:
        return {**super().start(), "S": 0.8}

    def derived(self, values: Values) -> list[Derived]:
        found = []
        for name, rows, when in (("S", self.first, "the first period"), ("ratio", self.later, "a later period")):
            if len(rows):
                ratio = values["phi"][:, rows] / values["phi"][:, self.counterpart[rows]]
                lengths = self.data.intervals[self.survival.interval[rows]]
                cells = self.survival.part(rows, timed=name == "ratio")
                whole = ratio if (lengths == 1).all() else ratio**lengths
                found.append(Derived(name, f"survival relative to the control in {when}", whole, cells, POSITIVE))
        return found

    def _reading(self) -> tuple[str, ...]:
        control = f"The control is {self.arms.heading} {quoted(self.arms.control_name)}."
        if self.direct:
            return (f"{control} A treated group's survival over the first period is S times phi[1].",)
        later = " ratio[j] is the same for period j." * bool(len(self.later))
        return (f"{control} S is a group's survival over the first period, divided by its control's.{later}",)


def _classes(arms: Arms, needs: Needs) -> tuple[Histories, Needs]:
    """The data and needs with which the CJS likelihood tells apart the groups, and if need be the ages and cohorts."""
    data, columns = arms.data, frozenset[str]()
    if arms.age is not None and any("stage" in needed for needed in needs.columns.values()):
        data = data.replace(attributes={"g": data.group, "marked as": arms.age.codes.astype(str)}, group_by="g")
        columns = frozenset({own("marked as"), "cohort"})
    return data, replace(needs, columns={"phi": columns, "p": columns})


def _lasting(data: Histories, needs: Needs) -> int:
    """For how many periods the ratios are worth showing. The last is never told apart from capture."""
    written = needs.written.get("phi", frozenset())
    timed = written & time_columns(data).keys()
    if until := fading(written).values():
        return min(max(until), data.occasions - 2)
    return data.occasions - 2 if timed and written - timed - {"s", "stage"} else 0
