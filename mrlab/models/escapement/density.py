"""The posterior density of the sampler's coordinates: priors and likelihood together."""

from typing import Any, NamedTuple

import numpy as np

from mrlab.data.base import Array
from mrlab.models.escapement.likelihood import Fates, Rates, countable, fates, handled_loglik, snorkel_loglik
from mrlab.models.escapement.priors import Priors, daily_efficiency, daily_rates, efficiency_by_visibility, split
from mrlab.models.escapement.tally import Calendar, Tally


class River(NamedTuple):
    """All that one position says about the season. Efficiencies are logits."""

    rates: Rates
    expected: Fates
    countable: tuple[Array, Array]
    class_efficiency: Array
    efficiency: Array
    log_density: Any


def river(position: Array, counts: Tally, calendar: Calendar, priors: Priors) -> River:
    free, classes = split(position, calendar, priors), np.array(calendar.visibility, int)
    rates, of_rates = daily_rates(free, calendar, counts, priors)
    expected = fates(rates, calendar)
    unmarked, marked = countable(rates, expected, counts, calendar)
    mean, sd, of_classes = efficiency_by_visibility(free, priors)
    counted = counts.snorkel_unmarked + counts.snorkel_marked
    efficiency, of_days = daily_efficiency(free["day_effects"], mean[classes], sd[classes], counted, unmarked + marked)
    loglik = handled_loglik(rates, expected, counts) + snorkel_loglik(efficiency, unmarked, marked, counts)
    return River(rates, expected, (unmarked, marked), mean, efficiency, loglik + of_rates + of_classes + of_days)


def log_density(position: Array, counts: Tally, calendar: Calendar, priors: Priors) -> Any:
    return river(position, counts, calendar, priors).log_density
