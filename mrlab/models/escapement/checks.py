"""Bayesian p-values for each survey's counts (Premarathna 2018, Figs. 4.12 and 4.13)."""

import numpy as np
import pandas as pd

from mrlab.data.base import Array
from mrlab.data.salmon import SalmonSurveys
from mrlab.models.escapement.density import River
from mrlab.models.escapement.likelihood import chance
from mrlab.models.escapement.tally import Calendar, Tally


def observed(counts: Tally) -> list[Array]:
    """The whole catch by sex, the three snorkel counts, and the carcasses without a radio by sex."""
    return [
        counts.first_captures + counts.recaptures.sum(axis=1) + counts.radio_caught.yes,
        np.array([counts.snorkel_unmarked, counts.snorkel_marked, counts.radio_counted.yes]),
        counts.unmarked_carcasses + counts.marked_carcasses.sum(axis=1),
    ]


def replicate(river: River, counts: Tally, rng: np.random.Generator) -> tuple[Array, Array]:
    """The expected value of each count of `observed`, given the numbers released, and one simulated value."""
    expected, capture = river.expected, chance(river.rates.capture)
    released = (counts.never_netted + counts.recaptures.sum(axis=2)).astype(int)[..., None]
    radios, radios_upstream = ((each.yes + each.no).astype(int) for each in (counts.radio_caught, counts.radio_counted))
    swum = np.array(river.countable) * chance(river.efficiency)
    means, simulated = (
        [
            poisson(expected.first_captures)
            + binomial(released, expected.recaptured).sum(axis=1)
            + binomial(radios, capture),
            poisson(swum),
            binomial(radios_upstream, chance(river.efficiency)),
            poisson(expected.unmarked_carcasses) + binomial(released, expected.marked_carcasses).sum(axis=1),
        ]
        for poisson, binomial in ((np.asarray, np.multiply), (rng.poisson, rng.binomial))
    )
    return np.concatenate(means, axis=None), np.concatenate(simulated, axis=None)


def p_values(data: SalmonSurveys, calendar: Calendar, counts: Tally, means: Array, simulated: Array) -> pd.DataFrame:
    """`means` and `simulated` have a row for each draw. A tie counts as half. A count that had to be 0 is left out."""
    surveys = (
        ("capture", data.groups, calendar.capture),
        ("snorkel", ("unmarked", "marked", "radio"), calendar.snorkel),
        ("carcass", data.groups, calendar.carcass),
    )
    rows = [(survey, day + 1, group) for survey, groups, days in surveys for group in groups for day in days]
    real = np.concatenate(observed(counts), axis=None)
    misfit, by_chance = ((np.sqrt(count) - np.sqrt(means)) ** 2 for count in (real, simulated))
    table = pd.DataFrame(rows, columns=["survey", "day", "group"]).assign(
        observed=real.astype(int),
        expected=means.mean(axis=0),
        p_value=(1 + np.sign(by_chance - misfit).mean(axis=0)) / 2,
    )
    return table[table["expected"] > 0].reset_index(drop=True)
