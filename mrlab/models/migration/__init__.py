"""Movement among strata, survival and exploitation from returned tags, with tag loss (Cowen 2005, ch. 4)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mrlab.data.stratified import StratifiedRecoveries
from mrlab.engine.family import Family, Needs, Option, Parameter, Values
from mrlab.engine.links import SHARE
from mrlab.models._columns import time_columns
from mrlab.models.migration.likelihood import MigrationLikelihood, MultinomialMigration, PoissonMigration
from mrlab.models.migration.simulation import simulate_migration
from mrlab.models.migration.tables import calendar

_CALENDAR = {"year": "a separate value for each year", "part": "a separate value for each part of the year"}
_SINCE_RELEASE = {
    "new": "one value for the first period at large, and another later",
    "age": "a separate value for each number of periods since release",
    "Age": "a linear trend in time since release",
    "cohort": "a separate value for each period of release",
}
_ROUTES = {
    "s": "a separate value for each route",
    "from": "a separate value for each origin",
    "to": "a separate value for each destination",
}


class Migration(Family):
    name = "migration"
    title = "Migration: movement and harvest by area"
    description = (
        "How many fish move between areas, and what share is harvested in each? From tags returned by fishers, "
        "allowing for tags that fall off or go unreported."
    )
    data_types = (StratifiedRecoveries,)
    parameters = (
        Parameter("p", "exploitation rate", "s", ("s", ".", "s*year", "s*part", "s+t", "s*t", "s*new")),
        Parameter(
            "phi", "natural survival", ".", (".", "s", "year", "s*year", "s+t", "new"), symbol="φ", aliases=("ϕ",)
        ),
        Parameter(
            "retention", "tag retention", ".", (".", "s", "year", "new", "Age", "age"), symbol="Λ", aliases=("Lambda",)
        ),
        Parameter("move", "movement probability", "s", ("s", ".", "s*year", "s*part", "s*new"), SHARE, symbol="Q"),
        Parameter(
            "reporting",
            "tag reporting rate",
            ".",
            (".", "s", "year", "carried", "tag"),
            symbol="λ",
            aliases=("lambda",),
        ),
    )
    options = (
        Option("likelihood", "Distribution of the counts", ("poisson", "multinomial")),
        Option(
            "equation",
            "Loss of one of two tags (Cowen's eq. 4.4)",
            ("correct", "printed"),
        ),
    )

    simulate = staticmethod(simulate_migration)

    def defaults(self, data: StratifiedRecoveries) -> dict[str, str]:
        ordinary = any(table[:-1].any() for tag, table in data.released.items() if tag != "high reward")
        needed = {"move": len(data.strata) > 1, "reporting": ordinary}
        return {name: formula for name, formula in super().defaults(data).items() if needed.get(name, True)}

    def columns(self, data: StratifiedRecoveries, parameter: str) -> dict[str, str]:
        places = _ROUTES if parameter == "move" else {"s": "a separate value for each stratum"}
        times = time_columns(data, "period") | {name: _CALENDAR[name] for name in calendar(data)}
        tags = {"tag": "a separate value for each kind of tag"}
        if parameter == "reporting" and "double" in data.released:
            tags["carried"] = "one value for a fish caught with one tag, and another with two"
        return places | times | _SINCE_RELEASE | tags

    def likelihood(self, data: StratifiedRecoveries, needs: Needs) -> MigrationLikelihood:
        return (PoissonMigration if needs.options["likelihood"] == "poisson" else MultinomialMigration)(data, needs)

    def true_values(
        self, data: StratifiedRecoveries, needs: Needs, study: Mapping[str, Any]
    ) -> tuple[MigrationLikelihood, Values]:
        likelihood, values = self.likelihood(data, needs), {}
        for name, cells in likelihood.cells.items():
            places = [cells.axes[axis].codes for axis in (("from", "to") if name == "move" else ("s",))]
            shape = (data.occasions - 1, *[len(data.strata)] * len(places))
            usual, first = study.get(name, 1.0), study.get(f"{name}_new")
            rates = [np.broadcast_to(rate, shape) for rate in (usual if first is None else first, usual)]
            values[name] = np.array(rates, dtype=float)[cells.axes["new"].codes, cells.axes["t"].codes, *places][None]
        return likelihood, values


FAMILY = Migration()
