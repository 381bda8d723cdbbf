import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data
from mrlab.data.histories import Histories

YEARS = 6
BY_STRETCH = "phi(g) p(g)"


def personal_data(rng: np.random.Generator) -> Data:
    """Bass live longer in the reserve, whose deep pools also make them harder to catch."""
    marked = 2 * rng.integers(250, 400, YEARS - 1)
    in_reserve = np.arange(marked.sum()) % 2
    phi = rng.uniform(0.4, 0.55) + rng.uniform(0.08, 0.22) * in_reserve
    p = np.where(in_reserve, rng.uniform(0.3, 0.42), rng.uniform(0.55, 0.7))
    return mrlab.simulate(
        "cjs",
        marked=marked,
        phi=np.repeat(phi[:, None], YEARS - 1, axis=1),
        p=np.repeat(p[:, None], YEARS - 1, axis=1),
        attributes={"stretch": np.where(in_reserve, "reserve", "fished")},
        group_by="stretch",
        seed=int(rng.integers(2**32)),
    )


def by_hand(data: Histories) -> Key:
    def survival(stretch: str) -> tuple[float, float, float]:
        """The estimate, then the shares caught in year 2 and ever again."""
        first, second = mrlab.m_array(data, stretch).to_dict("records")[:2]
        later = first["released"] - first["never"] - first["2"]
        alive = first["2"] + later / (1 - second["never"] / second["released"])
        return alive / first["released"], first["2"] / first["released"], 1 - first["never"] / first["released"]

    estimate, next_year, ever = survival("fished")
    return Key(
        estimate,
        "Divide the fish that skipped year 2 by the share of year 2's releases seen again. Add those caught in year 2.",
        within=0.001,
        mistakes={
            "That is the reserve. Use the fished stretch's m-array.": survival("reserve")[0],
            "That is the share caught in year 2. Some survivors were missed.": next_year,
            "That is the share ever seen again. Some survivors never were.": ever,
        },
    )


def evidence(data: Data) -> Key:
    def gain(simple: str, general: str) -> float:
        return mrlab.fit(data, "cjs", general).loglik - mrlab.fit(data, "cjs", simple).loglik

    return Key(
        2 * gain("phi(.) p(g)", BY_STRETCH),
        'Test "phi(.) p(g)" against "phi(g) p(g)" with mrlab.likelihood_ratio_test.',
        within=0.06,
        mistakes={
            "The statistic is twice the gain in log-likelihood.": gain("phi(.) p(g)", BY_STRETCH),
            "The two models must differ in survival alone. Keep p(g) in both.": 2 * gain("phi(.) p(.)", BY_STRETCH),
            "That tests capture, not survival.": 2 * gain("phi(g) p(.)", BY_STRETCH),
        },
    )


def least_gain(data: Data) -> Key:
    fit = mrlab.fit(data, "cjs", BY_STRETCH)
    gain = fit.derive(lambda e: e["phi[reserve]"] - e["phi[fished]"])
    return Key(
        gain.lower,
        "Use derive for the reserve's survival minus the fished stretch's, and read the lower end of its interval.",
        within=0.001,
        mistakes={
            "That is the difference itself. The question asks for the lower end of its interval.": gain.estimate,
            "That is the upper end of the interval.": gain.upper,
            "The ends of two intervals do not give the interval of a difference. Use derive.": (
                fit["phi[reserve]"].lower - fit["phi[fished]"].upper
            ),
        },
    )


def survivors(data: Data) -> Key:
    fit = mrlab.fit(data, "cjs", BY_STRETCH)
    reserve, fished = fit["phi[reserve]"].estimate, fit["phi[fished]"].estimate
    return Key(
        1000 * (reserve**3 - fished**3),
        "Raise each survival to the third power, subtract, and multiply by the number of fish.",
        within=1,
        mistakes={
            "That is after one year, not three.": 1000 * (reserve - fished),
            "That is all the survivors in the reserve. Take away those of the fished stretch.": 1000 * reserve**3,
            "Raise each survival to the third power before you subtract.": 1000 * (reserve - fished) ** 3,
            "Survival multiplies from year to year. It does not add.": 3000 * (reserve - fished),
        },
    )


EXERCISES = (by_hand, evidence, least_gain, survivors)
