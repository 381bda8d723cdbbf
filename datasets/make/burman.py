"""Makes burman_simulated: a season shaped like the Burman River's of 2012 (Premarathna 2018, section 4.5).

The thesis gives the dates of the season, the freshet and the removals, and the totals below. The daily rates and the
other survey dates are invented. Netting and searching effort are scaled until the crews handle as many fish as the real
ones did; nothing is scaled towards a published estimate.
"""

from pathlib import Path

import numpy as np

import mrlab

SEED = 2012
MARKED, CARCASSES = {"M": 407, "F": 772}, 299
# Day 1 is 10 September. The freshet of 14 October is day 35, and the pool is empty after day 36.
POOL, SEASON, FRESHET = np.arange(1, 37), np.arange(1, 49), 35
CAPTURE_DAYS = [1, 2, 4, 5, 8, 9, 11, 12, 15, 17, 18, 19, 22, 23, 25, 26, 29, 31, 32]
VISIBILITY = {"h": "high", "m": "medium", "l": "low", "u": "unknown"}
SNORKEL_DAYS = [3, 6, 9, 11, 14, 16, 19, 21, 24, 26, 29, 31, 33, 38, 40, 42, 45, 47]


def design(netting=(0.041, 0.043), recovery=0.064):
    """Fish come in pulses, and all rates jump about from day to day, so the truth is rougher than the smooth priors."""
    rough = np.random.default_rng(SEED)
    run = np.exp(-0.5 * ((POOL - [[13], [16]]) / 8) ** 2) * rough.lognormal(0, 0.6, len(POOL))
    run[:, 0] *= 3
    move = np.array([[0.11], [0.03]]) * np.where(POOL > 24, 1.8, 1) * rough.lognormal(-0.1, 0.5, len(POOL))
    move[:, FRESHET - 1] = 0.8
    flush = np.where((SEASON >= FRESHET) & (SEASON <= FRESHET + 1), 0.8, rough.uniform(0.15, 0.45, len(SEASON)))
    return {
        "N": (2500, 2700),
        "arrivals": run,
        "capture_days": CAPTURE_DAYS,
        "p": np.outer(netting, rough.lognormal(0, 0.4, len(CAPTURE_DAYS))),
        "move": move,
        "phi": 1 - np.array([[0.07], [0.09]]) * (0.6 + SEASON / 36) * rough.lognormal(0, 0.3, len(SEASON)),
        "snorkel_days": dict(zip(SNORKEL_DAYS, map(VISIBILITY.get, "hhuhmhhmhuhmmllmlm"), strict=True)),
        "efficiency": {"low": 0.24, "medium": 0.38, "high": 0.43, "unknown": 0.59},
        "day_sd": 0.4,
        "miscount": 0.15,
        "carcass_days": [16, 19, 23, 26, 30, 33, 38, 39, 41, 43, 45, 46, 48],
        "recovery": recovery,
        "flush": flush,
        "radio": (66, 42),
        "removals": {12: (55, 25), 13: (47, 67)},
        "start": "2012-09-10",
    }


def season():
    def simulated(effort):
        return mrlab.simulate("escapement", seed=SEED, **design(effort[:2], effort[2]))

    def handled(data):
        marked = data.table("captures").drop_duplicates("tag")["sex"].value_counts()
        return np.array([marked["M"], marked["F"], len(data.table("carcasses"))])

    wanted, low, high = np.array([*MARKED.values(), CARCASSES]), np.zeros(3), np.full(3, 0.25)
    for part in (slice(0, 2), slice(2, 3)):
        for _ in range(20):
            effort = (low + high) / 2
            found = handled(data := simulated(effort))
            low[part] = np.where(found <= wanted, effort, low)[part]
            high[part] = np.where(found >= wanted, effort, high)[part]
            if (found == wanted)[part].all():
                break
    return data, effort


if __name__ == "__main__":
    data, effort = season()
    folder = Path(__file__).parents[1] / "burman_simulated"
    folder.mkdir(exist_ok=True)
    for name, table in data.sheets().items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    print(data, "netting and recovery:", effort)
