"""Movement between two areas, estimated from one simulated tagging study."""

import mrlab
from mrlab.course.experiments.flounder_migration import raw_share_moved, study
from mrlab_widgets import Lab, Outcome, slider


def tag_two_areas(to_east: int, to_west: int, caught_west: int, caught_east: int) -> Outcome:
    truth = study(to_east / 100, to_west / 100, p=[caught_west / 100, caught_east / 100])
    data = mrlab.simulate("migration", seed=1, **truth)
    assert isinstance(data, mrlab.StratifiedRecoveries)
    fit = mrlab.fit(data, "migration", "p(s) move(s)")
    east = fit["move[from=west,to=east]"]
    interval = f" ({east.lower:.1%} to {east.upper:.1%})" if east.status == "ok" else ""
    return Outcome(
        figures=[mrlab.plots.flows(fit)],
        sentence=f"A simulated study of {data.animals:,} tagged fish. The diagram shows the model's estimates.",
        numbers={
            "True share moving east": f"{to_east}%",
            "Raw share of west tags returned in the east": f"{raw_share_moved(data):.1%}",
            "Model's estimate (95% interval)": f"{east.estimate:.1%}{interval}",
        },
        warnings=fit.warnings,
    )


def build() -> Lab:
    controls = {
        "to_east": slider("Move west to east (%)", 0, 50, 15),
        "to_west": slider("Move east to west (%)", 0, 50, 5),
        "caught_west": slider("Caught in the west (%)", 1, 20, 5),
        "caught_east": slider("Caught in the east (%)", 1, 20, 5),
    }
    return Lab("Where the tags come back", tag_two_areas, controls)
