"""One simulated experiment in which a transmitter may harm young fish more than adults."""

import mrlab
from mrlab.course.experiments.robust_design_and_age import two_ages
from mrlab.engine.views import p_value_text
from mrlab_widgets import Lab, Outcome, slider


def tag_two_ages(young: float, adult: float, marked: int) -> Outcome:
    data = two_ages(young, adult, marked)
    models = ["phi(stage*v) p(.)", "phi(stage+v) p(.)", "phi(v) p(.)"]
    by_age, parallel, pooled = (mrlab.fit(data, "treatment_control", model) for model in models)
    test = mrlab.likelihood_ratio_test(parallel, by_age)
    return Outcome(
        figures=[mrlab.plots.estimates(by_age, "phi")],
        sentence=f"A simulated study of {data.animals:,} fish. S is survival with a transmitter over survival without.",
        numbers={
            "S of the young": f"{by_age['S[young]'].estimate:.2f}",
            "S of adults": f"{by_age['S[adult]'].estimate:.2f}",
            "S if age is ignored": f"{pooled['S'].estimate:.2f}",
            "Test of age by treatment": p_value_text(test.p_value),
        },
        warnings=by_age.warnings,
    )


def build() -> Lab:
    controls = {
        "young": slider("True S of the young", 0.4, 1.0, 1.0, 0.05),
        "adult": slider("True S of adults", 0.4, 1.0, 1.0, 0.05),
        "marked": slider("Fish of each kind a year", 25, 300, 150, 25),
    }
    return Lab("A burden that depends on age", tag_two_ages, controls)
