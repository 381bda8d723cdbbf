import pytest

import mrlab
from mrlab import plots
from mrlab.errors import ModelError

STRATA = ["<b>a,b", "c", "d"]


@pytest.fixture(scope="module")
def data():
    move = [[0.7, 0.3, 0], [0.1, 0.7, 0.2], [0, 0.05, 0.95]]
    released = {"high reward": [[2000] * 3] * 2}
    return mrlab.simulate("migration", released=released, periods=4, p=0.2, phi=0.8, move=move, strata=STRATA, seed=1)


def arrows(figure):
    return [trace for trace in figure.data if trace.mode == "lines"]


def test_each_used_route_has_an_arrow_from_its_origin_with_its_estimate(data):
    fit = mrlab.fit(data, "migration", "retention(1)")
    figure = plots.flows(fit)
    moves = fit.estimates.query("parameter == 'move'")["estimate"].to_numpy().reshape(3, 3)
    nodes = [complex(trace.x[0], trace.y[0]) for trace in figure.data if trace.mode == "text"]
    drawn = {}
    for arrow, label in zip(arrows(figure), figure.layout.annotations, strict=True):
        ends = [complex(arrow.x[at], arrow.y[at]) for at in (0, -1)]
        drawn[tuple(min(range(3), key=lambda node: abs(nodes[node] - end)) for end in ends)] = label.text
    assert drawn == {route: f"{moves[route]:.1%}" for route in [(0, 1), (1, 0), (1, 2), (2, 1)]}
    assert "<b>a" not in figure.to_json().replace("\\u003c", "<").replace("\\u003e", ">")
    assert "simulated" in figure.layout.title.subtitle.text


def test_movement_that_varies_needs_a_case(data):
    fit = mrlab.fit(data, "migration", "retention(1) move(new)")
    for case in ("new", "old"):
        labels = {label.text for label in plots.flows(fit, case).layout.annotations}
        assert labels == {f"{fit[f'move[from=c,to=d,{case}]'].estimate:.1%}"}
    with pytest.raises(ModelError, match=r"flows\(fit, 'new'\)"):
        plots.flows(fit)
    with pytest.raises(ModelError, match="Choose from: new, old"):
        plots.flows(fit, "year=2001")


def test_other_families_have_no_flows():
    with pytest.raises(ModelError, match="two or more strata"):
        plots.flows(mrlab.fit(mrlab.datasets.load("lake_trout_annual"), "brownie"))
