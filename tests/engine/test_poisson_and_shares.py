"""The Poisson sampling distribution, and shares in several simplexes, on a family made for the purpose."""

import numpy as np
import pytest

import mrlab
from mrlab.engine.cells import Cells
from mrlab.engine.family import CountTable, Family, Parameter
from mrlab.engine.links import SHARE
from mrlab.engine.poisson import PoissonLikelihood

# Two releases, whose tags come back in three classes.
DATA = mrlab.Recoveries([1000, 4000], [[30, 10, 20], [0, 90, 50]])


class Counts(PoissonLikelihood):
    basis, tables, sample_size = "test", ("counts",), DATA.animals

    def __init__(self):
        # The simplexes are interleaved: the release varies fastest.
        grid = Cells.grid(c="abc", t=[1, 2])
        self.cells = {"rate": Cells(1), "share": Cells(6, grid.axes, simplex=grid.axes["t"].codes)}
        self.counts, self.exposed = DATA.recovered[0].T.ravel(), np.tile(DATA.released[0], 3)

    def probabilities(self, values):
        return values["rate"] * values["share"]

    def start(self):
        return {"rate": 0.1, "share": 1 / 3}

    def count_table(self, values, table):
        return CountTable({}, self.counts, self.terms(values)[0], np.full(6, -1))

    describe = simulate = None


class Returns(Family):
    name = title = description = "returns"
    data_types = (mrlab.Recoveries,)
    parameters = (Parameter("rate", "rate", "."), Parameter("share", "share", "c", scale=SHARE))
    simulate = None

    def columns(self, data, parameter):
        return {"c": "class", "t": "release"}

    def likelihood(self, data, needs):
        return Counts()


def test_a_poisson_rate_has_its_textbook_estimate_error_and_degrees_of_freedom():
    fit = mrlab.fit(DATA, Returns())
    assert (fit["rate"].estimate, fit["rate"].se) == pytest.approx((200 / 5000, np.sqrt(200) / 5000))
    expected = np.outer([30, 100, 70], [0.2, 0.8])
    assert fit.loglik == pytest.approx((DATA.recovered[0].T * np.log(expected)).sum() - 200)
    assert mrlab.goodness_of_fit(fit).df == 6 - 3


def test_simplexes_that_must_be_equal_are_reported_once():
    shares = mrlab.fit(DATA, Returns()).estimates.set_index("label")["estimate"].drop("rate")
    assert shares.to_dict() == pytest.approx({"share[a]": 0.15, "share[b]": 0.5, "share[c]": 0.35})


def test_simplexes_that_differ_stay_apart():
    fit = mrlab.fit(DATA, Returns(), "share(c*t) share[a,2]=0")
    found = [fit[f"share[{label}]"].estimate for label in ("a,1", "b,1", "b,2", "c,2")]
    assert found == pytest.approx([30 / 60, 10 / 60, 90 / 140, 50 / 140])
