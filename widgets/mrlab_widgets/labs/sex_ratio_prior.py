"""The walleye posterior, as the prior on the share of males changes."""

import warnings

import mrlab
from mrlab.course.experiments.priors import walleye_fit
from mrlab_widgets import Lab, Outcome, slider


def with_this_prior(percent_male: int, worth: int) -> Outcome:
    males, females = worth * percent_male / 100, worth * (100 - percent_male) / 100
    with warnings.catch_warnings(action="ignore", category=mrlab.ConvergenceWarning):  # The outcome shows any warning.
        posterior = mrlab.posterior(walleye_fit(), {"lambda": f"dirichlet({males}, {females})"})
    names = {"N[M]": "Males", "N[F]": "Females", "N": "All walleye"}
    figures = [mrlab.plots.posterior(posterior, label) for label in ("lambda[M]", "N[F]")]
    return Outcome(
        figures=[figure.update_layout(height=270) for figure in figures],
        sentence=f"The prior is worth an earlier sample of {males:g} males and {females:g} females.",
        numbers={
            f"{name}: mean ± SD": f"{round(posterior[label].estimate, -3):,.0f} ± {round(posterior[label].se, -2):,.0f}"
            for label, name in names.items()
        },
        warnings=posterior.warnings,
    )


def build() -> Lab:
    controls = {
        "percent_male": slider("Share of males that you expect (%)", 10, 90, 33),
        "worth": slider("How many fish that belief is worth", 10, 600, 10, 10),
    }
    # Sampling takes most of a second, so it waits until the slider is let go.
    for control in controls.values():
        control.continuous_update = False
    return Lab("A prior on the sex ratio", with_this_prior, controls)
