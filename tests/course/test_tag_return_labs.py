"""What the lessons on fouling and delayed mixing say that their labs show."""

import pytest

from mrlab.course.experiments.delayed_mixing import delayed_mixing
from mrlab.course.experiments.tag_fouling import MODELS, fouling
from mrlab_widgets import lab


def of_survival(visibility, months, measure):
    study = fouling(visibility, months)
    return {model: study[model, "S[1]"][measure] for model in MODELS}


@pytest.mark.parametrize(
    ("months", "biased"), [(0, set()), (3, {"model 1"}), (6, {"model 1"}), (12, {"model 1", "model 0'"})]
)
def test_a_model_is_biased_only_if_fouling_outlasts_its_allowance(months, biased):
    bias = of_survival(0.5, months, "percent_bias")
    assert all(bias[model] < -10 if model in biased else abs(bias[model]) < 4 for model in MODELS)


def test_a_slightly_biased_model_still_has_the_lowest_rmse():
    fouled = lab("tag_fouling", visibility=0.85, months=6)
    assert fouled.outcome.numbers["Lowest RMSE"] == "model 1"
    assert float(fouled.outcome.numbers["model 1: bias"].rstrip("%")) < -3
    assert fouled.set(visibility=0.7).outcome.numbers["Lowest RMSE"] == "model 0'"


def test_the_lead_changes_twice_when_fouling_takes_a_year():
    leaders = lab("fouling_curves", months=12).run().outcome.numbers.values()
    assert list(dict.fromkeys(leaders)) == ["model 0", "model 0'", "model 1"]


def test_unmixed_fish_bias_f_and_m_the_same_way_however_many_are_tagged():
    few, many = delayed_mixing(0.75, 1000), delayed_mixing(0.75, 4000)
    for study in (few, many):
        assert study["mixed", "F[2]"]["percent_bias"] == pytest.approx(-12, abs=1)
        assert study["mixed", "M"]["percent_bias"] < -15
        assert abs(study["delayed pyt", "F[2]"]["percent_bias"]) < 1
    assert many["mixed", "F[2]"]["coverage"] < few["mixed", "F[2]"]["coverage"] < 0.5


def test_aic_misses_a_small_departure():
    study = delayed_mixing(1.1, 1000)
    mixed, delayed, chosen = (study[model, "F[2]"] for model in ("mixed", "delayed pyt", "AIC-selected"))
    assert study.selection["selected"].iloc[1] == pytest.approx(0.27, abs=0.05)
    assert delayed["true_se"] / mixed["true_se"] == pytest.approx(1.25, abs=0.1)
    assert chosen["bias"] > mixed["bias"] / 2
    assert chosen["coverage"] < 0.91
