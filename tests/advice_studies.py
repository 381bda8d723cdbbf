"""Simulated studies with known answers, for checking that the dashboards' intervals cover.

`python tests/advice_studies.py [REPLICATES]` prints the table of docs/dashboards.md.
"""

import contextlib
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from unittest import mock

import numpy as np
from scipy.special import ndtri

import mrlab
from mrlab.advice.abundance import Abundance
from mrlab.advice.dam import Dam
from mrlab.advice.fishing import Fishing
from mrlab.advice.question import Question

TAG_LIVES = 13 * np.random.default_rng(0).weibull(3.5, 5000)


@dataclass
class Study:
    question: Question
    family: str
    design: dict
    truth: float
    label: str = ""
    settings: dict = field(default_factory=dict)
    recorded: Callable = lambda data: data

    def data(self, seed):
        return self.recorded(mrlab.simulate(self.family, seed=seed, **self.design))


def single_tags(data):
    """What the records show when nobody knows that tags were lost."""
    return mrlab.Histories(["".join(row) for row in np.where(data.seen, "1", "0").tolist()], data.freq)


CLOSED, OPEN = {"population": "closed"}, {"population": "open"}
COMING_AND_GOING = {"N": 4000, "b": [0.5, 0.2, 0.15, 0.15], "phi": [0.8, 0.7, 0.8], "p": [0.3, 0.4, 0.3, 0.35]}
AT_SAMPLE_3 = 4000 * ((0.5 * 0.8 + 0.2) * 0.7 + 0.15)
STUDIES = {
    "two samples": Study(Abundance(), "closed", {"N": 5000, "occasions": 2, "p": [0.08, 0.1]}, 5000, "", CLOSED),
    "two samples, partly sexed": Study(
        Abundance(),
        "partial_stratification",
        {"N": 20_000, "shares": {"M": 0.4, "F": 0.6}, "p": [[0.12, 0.05], [0.05, 0.1]], "theta": [0.9, 0.3]},
        20_000,
        settings=CLOSED,
    ),
    "four samples, 15% of tags lost between each": Study(
        Abundance(),
        "tag_loss",
        {
            "N": 5000,
            "b": [1, 0, 0, 0],
            "phi": 1,
            "p": [0.1, 0.06, 0.1, 0.08],
            "retention": 0.85,
            "double": 0,
            "retag": True,
        },
        5000,
        settings=CLOSED | {"tag_loss": 15},
        recorded=single_tags,
    ),
    "open, single tags, 15% lost": Study(
        Abundance(),
        "tag_loss",
        COMING_AND_GOING | {"retention": 0.85, "double": 0, "retag": True},
        AT_SAMPLE_3,
        "Sample 3",
        OPEN,
        single_tags,
    ),
    "open, double tags": Study(
        Abundance(), "tag_loss", COMING_AND_GOING | {"retention": 0.85, "double": 0.5}, AT_SAMPLE_3, "Sample 3", OPEN
    ),
    "returns by year": Study(
        Fishing(),
        "instantaneous_rates",
        {"released": [800] * 4, "years": 4, "F": [0.3, 0.4, 0.3, 0.35], "M": 0.2, "reporting": 0.4},
        0.35,
        "Year 4",
        {"reporting": 40},
    ),
    "returns by area": Study(
        Fishing(),
        "migration",
        {
            "released": {"single": [[700, 700]] * 3},
            "periods": 4,
            "p": [[0.15, 0.25], [0.2, 0.25], [0.15, 0.3]],
            "phi": 0.8,
            "move": [[0.85, 0.15], [0.1, 0.9]],
            "reporting": 0.6,
        },
        -np.log(0.7),
        "Period 4, area 2",
        {"reporting": 60},
    ),
    "a reach with 99% survival": Study(
        Dam(), "cjs", {"marked": [500, 0, 0], "phi": [0.99, 0.9, 0.9], "p": [0.8, 0.7, 0.9]}, 99, "Site 1 to site 2"
    ),
    "a reach, with 30 test tags": Study(
        Dam(),
        "radio_failure",
        {
            "released": [500, 0, 0],
            "phi": 0.88,
            "p": [0.9, 0.8, 0.9],
            "mu": [5, 3, 2],
            "xi": 1,
            "tag_life": TAG_LIVES,
            "test_tags": 30,
        },
        88,
        "Site 2 to site 3",
    ),
    "treatment against control": Study(
        Dam(),
        "treatment_control",
        {"released": {"control": 800, "turbine": 800}, "occasions": 4, "S": 0.85, "phi": 0.9, "p": [0.4, 0.3, 0.4]},
        85,
        "turbine",
        {"control": "control"},
    ),
}


@contextlib.contextmanager
def headline_only():
    """The other assumptions and the test of closure take most of the time, and do not touch the headline."""
    with contextlib.ExitStack() as stack:
        for module in ("abundance", "closed_population", "fishing", "dam"):
            stack.enter_context(mock.patch(f"mrlab.advice.{module}.attempt", return_value=[]))
        stack.enter_context(mock.patch("mrlab.advice.abundance.openness", return_value=0.0))
        yield


def scores(study, replicates):
    """Where the truth lies in each answer's spread, as a normal score. Refused studies are left out."""
    found = []
    with headline_only():
        for seed in range(replicates):
            data = study.data(seed)
            with contextlib.suppress(mrlab.MrlabError):
                findings = study.question.analyse(data, study.question.settings(data, study.settings), lambda _: None)
                answer = findings.answer(study.label)
                if not study.label or answer.label == study.label:
                    found.append(ndtri(answer.spread.below(study.truth)))
    return np.array(found)


if __name__ == "__main__":
    print("| Study | Answered | Covered | Truth below | Truth above |\n|---|---|---|---|---|")
    for name, study in STUDIES.items():
        z = scores(study, int(sys.argv[1]) if len(sys.argv) > 1 else 100)
        shares = " | ".join(f"{share.mean():.0%}" for share in (abs(z) < 1.96, z < -1.96, z > 1.96))
        print(f"| {name} | {len(z)} | {shares} |", flush=True)
