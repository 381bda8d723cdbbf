"""The expected precision of a walleye study, as its budget is divided in different ways."""

import mrlab
from mrlab.course.experiments.planning import design, promised_se
from mrlab_widgets import Lab, Outcome, slider


def spend(budget: int, percent_tagging: int, percent_sexed: int) -> Outcome:
    bought = design(budget, percent_tagging / 100, percent_sexed / 100)
    se = promised_se(budget, percent_tagging / 100, percent_sexed / 100)
    splits = list(range(10, 95, 5))
    curve = [promised_se(budget, split / 100, percent_sexed / 100) for split in splits]
    plot = mrlab.plots.figure("Every way to split this budget", "Share spent on tagging (%)", "Expected SE of N")
    plot.add_scatter(x=splits, y=curve, mode="lines", name="Other splits")
    plot.add_scatter(x=[percent_tagging], y=[se], mode="markers", marker_size=14, name="Yours")
    plot.update_layout(height=330).update_yaxes(range=[0, max(40_000, 1.05 * max(curve))])
    sentence = f"You can tag {bought['tagged']:,.0f} walleye and net {bought['netted']:,.0f}."
    return Outcome([plot], sentence, {"Expected SE of N": se})


def build() -> Lab:
    controls = {
        "budget": slider("Budget (minutes)", 30_000, 180_000, 90_000, 5000),
        "percent_tagging": slider("Share spent on tagging (%)", 10, 90, 20, 5),
        "percent_sexed": slider("Netted fish sexed (%)", 1, 100, 8),
    }
    return Lab("Split the budget", spend, controls)
