"""The area-under-the-curve estimate that agencies make from counts of live spawners."""

from numbers import Real

import numpy as np

from mrlab.data.salmon import SalmonSurveys
from mrlab.engine.estimate import Estimate
from mrlab.errors import DataError, ModelError


def area_under_curve(
    data: SalmonSurveys, *, survey_life: float | None = None, efficiency: float | None = None
) -> Estimate:
    """Spawners = fish-days / (survey life x efficiency). It has no standard error.

    The fish-days are trapezoids between the snorkel counts, and half a survey life for each fish of the first and the
    last count. `survey_life` is the days that a fish is alive to be counted, and `efficiency` the share that are. By
    default both come from the radio-tagged fish.
    """
    if not isinstance(data, SalmonSurveys):
        raise DataError(f"The area under the curve needs {SalmonSurveys.kind}.")
    snorkel, radio = data.table("snorkel").query("day > 1").sort_values("day"), data.table("radio")
    days, counted = snorkel["day"].to_numpy(), snorkel[["unmarked", "marked", "radio"]].sum(axis=1).to_numpy()
    if len(days) < 2:
        raise DataError("The area under the curve needs at least two snorkel counts.")
    moved, died = radio["moved_day"].to_numpy(float), radio["died_day"].to_numpy(float)
    if survey_life is None and len(radio):
        survey_life = float((np.minimum(died, data.occasions + 1) - moved).mean()) or None
    if efficiency is None and snorkel["radio"].any():
        efficiency = float(snorkel["radio"].sum() / ((moved <= days[:, None]) & (days[:, None] < died)).sum())
    if survey_life is None or efficiency is None:
        raise DataError("No radio-tagged fish was counted upstream, so give both survey_life and efficiency.")
    if not (isinstance(survey_life, Real) and isinstance(efficiency, Real) and survey_life > 0 and 0 < efficiency <= 1):
        raise ModelError("survey_life must be a positive number of days, and efficiency above 0 and at most 1.")
    fish_days = np.trapezoid(counted, days) + (counted[0] + counted[-1]) * survey_life / 2
    return Estimate("spawners", "spawners", float(fish_days / (survey_life * efficiency)))
