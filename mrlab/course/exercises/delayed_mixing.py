"""Exercises on fishing and natural mortality."""

import numpy as np

import mrlab
from mrlab.course.key import Key
from mrlab.data.base import Data

REPORTING = 0.4


def personal_data(rng: np.random.Generator) -> Data:
    fishing = rng.uniform(0.25, 0.6, 4)
    truth = {"F": fishing, "F_new": rng.uniform(0.4, 0.65) * fishing, "M": rng.uniform(0.18, 0.3)}
    design = {"released": rng.integers(1500, 2500, 4), "parts": 2, "reporting": REPORTING}
    return mrlab.simulate("instantaneous_rates", seed=int(rng.integers(2**32)), **design, **truth)


def _fit(data: Data, model: str = "delayed pyt", reporting: float = REPORTING) -> mrlab.Fit:
    return mrlab.fit(data, "instantaneous_rates", model, fix={"reporting": reporting})


def natural_mortality(data: Data) -> Key:
    return Key(
        _fit(data)["M"].estimate,
        'Fit "delayed pyt" with reporting fixed at 0.4, and read M.',
        within=0.001,
        mistakes={
            "That model assumes that new fish mix at once.": _fit(data, "mixed")["M"].estimate,
            "That assumes that every tag is reported.": _fit(data, reporting=1)["M"].estimate,
        },
    )


def exploitation(data: Data) -> Key:
    fit = _fit(data)
    fishing, natural = fit["F[2]"].estimate, fit["M"].estimate
    return Key(
        fit["u[2]"].estimate,
        "Multiply the share that dies, 1 - exp(-F - M), by fishing's part of the deaths, F / (F + M).",
        within=0.002,
        mistakes={
            "That is F, a rate. The question asks for a share of the fish.": fishing,
            "That counts natural deaths as well.": 1 - np.exp(-fishing - natural),
            "That would be right if no fish died naturally before it could be caught.": 1 - np.exp(-fishing),
            "That is fishing's share of the deaths, not of the fish.": fishing / (fishing + natural),
        },
    )


def mixing_ratio(data: Data) -> Key:
    fit = _fit(data)
    ratio = fit["F_new[2]"].estimate / fit["F[2]"].estimate
    return Key(
        ratio,
        "Divide F_new[2] by F[2].",
        within=0.003,
        mistakes={
            "The ratio is upside down: F* goes on top.": 1 / ratio,
            "F_new is already a rate per year, like F. Do not halve it.": ratio / 2,
        },
    )


def other_reporting(data: Data) -> Key:
    fishing = _fit(data)["F[2]"].estimate
    return Key(
        _fit(data, reporting=0.5)["F[2]"].estimate,
        'Fit "delayed pyt" again with reporting fixed at 0.5, and read F[2].',
        within=0.001,
        mistakes={
            "That is the estimate with reporting at 0.4.": fishing,
            "Better reporting means fewer fish caught for each tag returned, so F falls.": fishing * 0.5 / REPORTING,
        },
    )


EXERCISES = (natural_mortality, exploitation, mixing_ratio, other_reporting)
