"""From the sampler's draws to labelled quantities, checks and cautions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.salmon import SalmonSurveys
from mrlab.data.salmon_records import VISIBILITIES
from mrlab.engine.cautions import listed
from mrlab.engine.sampled_family import Findings, Quantity
from mrlab.errors import DataError
from mrlab.models.escapement import checks
from mrlab.models.escapement.area import area_under_curve
from mrlab.models.escapement.density import river
from mrlab.models.escapement.likelihood import chance
from mrlab.models.escapement.priors import Priors
from mrlab.models.escapement.quantities import DAILY, OVERALL, daily_values, escapement
from mrlab.models.escapement.tally import Calendar, Tally

FEW_MARKS = 20
POOR_P_VALUE = 0.005
NEARLY_ALL = 0.95


def findings(
    data: SalmonSurveys,
    calendar: Calendar,
    counts: Tally,
    priors: Priors,
    positions: Iterable[Array],
    rng: np.random.Generator,
) -> Findings:
    found = defaultdict(list)
    classes, removed = sorted(set(calendar.visibility)), data.table("removals")["count"].sum()
    for position in positions:
        drawn = river(position, counts, calendar, priors)
        by_sex = escapement(drawn, calendar, counts, rng)
        values = {
            "escapement": np.array([by_sex.sum(), *by_sex]),
            "spawners": by_sex.sum() - removed,
            "efficiency": chance(drawn.class_efficiency[classes]),
            "recovery": chance(drawn.rates.recovery),
            "miscount": chance(drawn.rates.miscount),
        }
        values["means"], values["simulated"] = checks.replicate(drawn, counts, rng)
        for name, value in (values | daily_values(drawn, calendar, counts)).items():
            found[name].append(value.ravel())
    draws = {name: np.array(rows) for name, rows in found.items()}

    labels = _labels(data, calendar, classes)
    quantities = [
        Quantity(name, meaning, labels[name], draws[name], name in DAILY)
        for name, meaning in (OVERALL | DAILY).items()
        if labels[name]
    ]
    table = checks.p_values(data, calendar, counts, draws["means"], draws["simulated"])
    return Findings(quantities, table, tuple(_warnings(data, counts, priors, draws, table)), tuple(_notes(data)))


def _labels(data: SalmonSurveys, calendar: Calendar, classes: list[int]) -> dict[str, list[str]]:
    """What no survey bears on has none."""
    pool, season = range(calendar.pool_days), range(calendar.days)
    upstream = calendar.snorkel or calendar.carcass or len(data.table("radio"))
    days = dict.fromkeys(("arrivals", "pool", "move", "stopover"), pool) | {"p": calendar.capture}
    days |= {"alive": season, "residence": pool, "phi": season[:-1]} if upstream else {}
    return {
        name: [f"{name}[{day + 1},{sex}]" for sex in data.groups for day in days.get(name, ())] for name in DAILY
    } | {
        "escapement": ["escapement", *(f"escapement[{sex}]" for sex in data.groups)],
        "spawners": ["spawners"],
        "efficiency": [f"efficiency[{VISIBILITIES[at]}]" for at in classes],
        "recovery": ["recovery"] * bool(calendar.carcass),
        "miscount": ["miscount"] * bool(calendar.snorkel),
        "flush": [f"flush[{day + 1}]" for day in season[:-1] if calendar.carcass],
    }


def _warnings(
    data: SalmonSurveys, counts: Tally, priors: Priors, draws: dict[str, Array], table: pd.DataFrame
) -> Iterator[str]:
    for sex, marks in zip(data.groups, counts.marks_handled_again, strict=True):
        if marks < FEW_MARKS:
            yield (
                f"Tagged fish of sex {sex} were netted again or found dead only {marks:.0f} times, so their number "
                "rests largely on the priors. Report the interval, and how it changes under the other priors."
            )
    if not priors.smooth:
        expected, found = draws["arrivals"].shape[1] * priors.most_arrivals / 2, draws["escapement"][:, 0].mean()
        if not 2 / 3 < expected / found < 3 / 2:
            yield (
                f"These priors expect a run of {expected:,.0f} before any data, and pull the escapement "
                f"{'up' if expected > found else 'down'} towards it. Distrust it, and compare with the smooth priors."
            )
        if (np.quantile(draws["arrivals"], 0.05, axis=0) > 0.75 * priors.most_arrivals).any():
            yield (
                f"Some days' arrivals press against the priors' limit of {priors.most_arrivals:,.0f}, which holds the "
                "escapement down. Raise most_arrivals, or use the smooth priors."
            )
    if (np.median(draws["efficiency"], axis=0) > NEARLY_ALL).any():
        yield (
            "The fit has snorkellers seeing nearly every fish. That may be the prior's doing, and the model of "
            "their counts is then at its roughest. Distrust the efficiencies and the residence times. Use the radio "
            "counts (BCTS), or a smaller visibility_effect."
        )
    if len(poor := table[table["p_value"] < POOR_P_VALUE]):
        named = [f"the {row.survey} survey of {data.date_of(row.day)} ({row.group})" for row in poor.itertuples()]
        yield (
            f"The model cannot account for {listed(named)}: the Bayesian p-value is below {POOR_P_VALUE}. Check those "
            "records. If they are right, the intervals are too narrow."
        )


def _notes(data: SalmonSurveys) -> Iterator[str]:
    yield (
        f"Day 1 is {data.start}. Escapement counts the fish in the pool from then to day {data.last_pool_day}, with "
        "any that the hatchery removed."
    )
    try:
        area = area_under_curve(data)
    except DataError:
        return
    yield (
        f"For comparison, the area under the curve of snorkel counts gives {area.estimate:,.0f} spawners, with the "
        "survey life and the efficiency of the radio-tagged fish."
    )
