"""Smolts pass two dams with radio tags that may fail on the way: what that does to the estimate of survival."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.data.base import Array
from mrlab.engine.progress import Progress
from mrlab.models.radio_failure.travel import arrived

KILOMETRES = 100
SURVIVAL = 0.81
# A battery's SD, as a share of its mean life.
VARIATION = 0.2
STUDIES = 60
_XI = 1.0
_LIVES = 1 + VARIATION * ndtri((np.arange(400) + 0.5) / 400)


def study(battery: float, speed: float, **changes: Any) -> dict[str, Any]:
    """The simulator's keywords for two equal reaches. The last receiver misses nothing."""
    rates = {"phi": SURVIVAL**0.5, "p": [0.9, 1], "mu": KILOMETRES / speed / 2, "xi": _XI}
    return {"released": [500, 0], "tag_life": battery * _LIVES} | rates | changes


def still_working(days: Array, battery: float) -> Array:
    return ndtr((1 - days / battery) / VARIATION)


def still_travelling(days: Array, speed: float) -> Array:
    """Of the fish that will reach the last dam."""
    return 1 - arrived(days, np.array(KILOMETRES / speed), np.array(_XI))[0]


def share_silent(battery: float, speed: float) -> float:
    """The share of the survivors whose tags are dead at the last dam, which is the CJS estimate's relative bias."""
    return float(still_travelling(battery * _LIVES, speed).mean())


def repeated(battery: float, speed: float, test_tags: int, lasting: float, progress: Progress) -> dict[str, Spread]:
    """Survival to the last dam, where tags on fish last `lasting` times as long as those in the test."""
    plain, adjusted = np.full((2, STUDIES), np.nan)
    for number in range(STUDIES):
        progress(number / STUDIES)
        data = mrlab.simulate("radio_failure", seed=number, **study(battery * lasting, speed, test_tags=test_tags))
        assert isinstance(data, mrlab.Detections)
        # With p = 1 at the last dam, the CJS estimate is just the share heard there.
        plain[number] = data.seen[:, -1].mean()
        try:
            fit = mrlab.fit(data.replace(tag_life=data.tag_life / lasting), "radio_failure", "p[3]=1")
        except mrlab.MrlabError:
            continue
        adjusted[number] = fit["phi[1]"].estimate * fit["phi[2]"].estimate
    return {"CJS": Spread(SURVIVAL, plain), "Adjusted": Spread(SURVIVAL, adjusted)}
