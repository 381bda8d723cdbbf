"""Pollock's three steps for a robust design, with a choice of estimator for each year's abundance."""

import mrlab
from mrlab_widgets import Lab, Outcome, menu


def estimate(pond: str, closed: str) -> Outcome:
    ponds = mrlab.datasets.load("two_ponds_simulated")
    assert isinstance(ponds, mrlab.Histories)
    found = mrlab.estimators.robust_design(ponds, pond, closed=closed)
    return Outcome(
        sentence=f"The simulated {pond} pond, with each year's abundance by {closed}.",
        numbers={
            "Perch in year 1": f"{found['abundance[1]'].estimate:.0f}",
            "Survival in year 1": f"{found['phi[1]'].estimate:.3f}",
        },
        table=found.estimates.drop(columns="parameter"),
        warnings=found.warnings,
    )


def build() -> Lab:
    estimators = ["chao", "jackknife", "M0", "Mt", "Mb", "Mh"]
    controls = {"pond": menu("Pond", ["control", "acid"]), "closed": menu("Estimator of abundance", estimators)}
    return Lab("The robust design in three steps", estimate, controls)
