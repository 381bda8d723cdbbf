"""What a reader of the estimates should know about the tag-life curve and the integration behind them."""

from collections.abc import Mapping

import numpy as np

from mrlab.data.detections import Detections
from mrlab.models.radio_failure.curves import Curve, Weibull
from mrlab.models.radio_failure.legs import Legs

# Where tag failure hides less than this share of the fish, the curve's own error is too small to matter.
SLIGHT = 0.005
ENOUGH_TEST_TAGS = 50
# More than this share of the fish arriving when fewer than this share of tags work puts weight on the curve's tail.
LATE_SHARE, MOSTLY_DEAD = 0.03, 0.25

NO_TEST_TAGS = (
    "No tag lives were given, so the tags are assumed never to fail. If any did, survival is too low. Add the lives of "
    "some test tags, with --tag-life, data.attach(tag_life=...) or the workbench's upload for them."
)
CURVE_ERROR = (
    "The standard errors and intervals allow for the error of the tag-life curve. In profile intervals and posteriors "
    "the curve is taken as known, so those may be too narrow; with the joint likelihood they are not."
)
FEW_TEST_TAGS = (
    "Survival is corrected with a curve from only {} test tags. The standard errors allow for its error only roughly, "
    "and in profile intervals and posteriors it is taken as known, so intervals may be too narrow. Test more tags."
)
TAGS_RUN_OUT = (
    "Many fish arrive when most tags are dead, so survival rests on the far end of the tag-life curve and can be badly "
    "biased. Kaplan-Meier's never reaches 0, which makes survival too low. Compare curve='weibull', and test more tags."
)
SHORT_TRIPS = (
    "Many trips take less than two days, and for those the daily sum misses much of the integral. Distrust every "
    "estimate, and use the default, integral='quadrature'."
)


def advice(
    data: Detections, curve: Curve, heard: Legs, options: Mapping[str, str], means: Mapping[str, float]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A fit's notes, and its cautions."""
    notes, cautions = ["t counts sites from upstream: phi[1] and mu[1] belong to the reach from site 1 to site 2."], []
    if means:
        at = ", ".join(f"{name} = {mean:.4g}" for name, mean in means.items())
        notes.append(f"Estimates are for a fish with the mean covariate value: {at}.")
    if (data.intervals != 1).any():
        notes.append("phi is per unit of length. Survival over a reach is phi to the power of its interval.")
    if options["integral"] == "daily" and np.average(heard.time < 2, weights=heard.fish) > 0.25:
        cautions.append(SHORT_TRIPS)
    if not len(data.tag_life):
        return tuple(notes), (NO_TEST_TAGS, *cautions)

    age, longest = heard.age + heard.time, data.tag_life.max()
    if late := int(heard.fish @ (age > longest)):
        (cautions if late > SLIGHT * heard.fish.sum() else notes).append(
            f"{late:,} detections came after day {longest:.4g} of a tag's life, where the test of the tags ends. The "
            "curve there is a guess, and survival depends on it. Test more tags, or for longer."
        )
    # Each fish heard stands for 1 / working of those that came.
    working = np.maximum(np.exp(curve.log_survival(age) - curve.log_survival(heard.age)), 1e-3)
    if np.average(working < MOSTLY_DEAD, weights=heard.fish / working) > LATE_SHARE:
        cautions.append(TAGS_RUN_OUT)
    if options["likelihood"] == "two-stage":
        tested = (data.tag_life > 0).sum()
        source = f"The {options['curve']} curve comes from {tested:,} test tags"
        notes.append(
            source + (f": life {curve.life:.4g} days, shape {curve.shape:.4g}." if isinstance(curve, Weibull) else ".")
        )
        hidden = 1 - np.average(working, weights=heard.fish)
        notes.append(CURVE_ERROR)
        # A short test can miss the early failures altogether, and then the curve shows no error at all.
        exposed = np.average(age > data.tag_life[data.tag_life > 0].min(initial=np.inf) / 2, weights=heard.fish)
        if max(hidden, exposed) > SLIGHT and tested < ENOUGH_TEST_TAGS:
            cautions.append(FEW_TEST_TAGS.format(tested))
    return tuple(notes), tuple(cautions)
