"""A quick guard. `python tests/advice_studies.py` measures coverage with enough studies to tell 90% from 95%."""

import numpy as np
import pytest

import mrlab
from advice_studies import STUDIES, headline_only, scores
from mrlab.advice.brief import advise
from mrlab.advice.budget import Budget
from mrlab.advice.dam import Dam
from mrlab.advice.tag_life_error import log_corrections

QUICK = {"two samples": 40, "two samples, partly sexed": 25, "returns by year": 25, "returns by area": 15}
# The mean score and the share of misses, where 100 studies show the shortfall that docs/dashboards.md reports.
KNOWN_SHORTFALL = {"a reach, with 30 test tags": (0.4, 0.1)}


@pytest.mark.parametrize("name", STUDIES)
def test_the_headline_interval_covers_the_truth(name):
    replicates = QUICK.get(name, 8)
    z = scores(STUDIES[name], replicates)
    assert len(z) >= 0.85 * replicates
    # Right answers give standard normal scores, so each bound is about three standard errors.
    bias, misses = KNOWN_SHORTFALL.get(name, (0, 0.05))
    assert abs(z.mean() - bias) < 3 / np.sqrt(len(z))
    assert abs(np.log(z.std())) < 3 / np.sqrt(2 * len(z)) + 0.2
    assert (abs(z) > 1.96).sum() <= misses * len(z) + 3 * np.sqrt(misses * len(z))


def test_the_planned_margin_is_what_such_studies_report():
    pilot = mrlab.simulate("closed", N=20_000, occasions=2, p=0.5, seed=1)
    brief = advise(Budget(), pilot, budget=22_000)
    plan = brief.findings.details["Plan"].set_index("item")["value"]
    rng, tagged, examined = np.random.default_rng(1), int(plan["tagged"]), int(plan["examined"])
    again = rng.hypergeometric(tagged, 20_000 - tagged, examined, 4000)
    reported = 196 * np.sqrt((1 - again / tagged) * (1 - again / examined) / again)
    spread = brief.answer.spread
    assert np.quantile(reported, [0.025, 0.5, 0.975]) == pytest.approx(
        [spread.lower, spread.estimate, spread.upper], 0.03
    )


def test_the_error_from_the_test_tags_is_that_of_refitting_with_other_tags():
    fish = STUDIES["a reach, with 30 test tags"].data(0)
    rng = np.random.default_rng(1)
    redrawn = [fish.replace(tag_life=rng.choice(fish.tag_life, 30)) for _ in range(25)]
    refitted = np.log([mrlab.fit(data, "radio_failure")["phi[2]"].estimate for data in redrawn])
    assert log_corrections(fish)[:, 1].std() == pytest.approx(refitted.std(ddof=1), rel=0.4)


@pytest.mark.parametrize(("tags", "warned"), [(30, True), (80, False)])
def test_the_dam_page_owns_up_to_few_test_tags(tags, warned):
    study = STUDIES["a reach, with 30 test tags"]
    fish = mrlab.simulate("radio_failure", **study.design | {"test_tags": tags}, seed=1)
    with headline_only():
        cautions = advise(Dam(), fish).findings.cautions
    assert any("interval too narrow" in text for text in cautions) == warned
