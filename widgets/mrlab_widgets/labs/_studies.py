"""What the labs that run a Monte Carlo study show: each estimator's spread, bias and RMSE."""

from collections.abc import Sequence

import pandas as pd

from mrlab import plots
from mrlab.course.experiments.spread import Spread
from mrlab.planning.results import MonteCarlo
from mrlab_widgets import Outcome
from mrlab_widgets.labs._spread import spread_outcome


def study_outcome(
    study: MonteCarlo, models: Sequence[str], label: str, quantity: str, limits: tuple[float, float], sentence: str
) -> Outcome:
    """`limits` hold the axis of the estimates still while a slider moves."""
    rows = pd.DataFrame([study[model, label] for model in (*models, "AIC-selected")]).set_index("model")
    truth = rows["truth"].iloc[0]
    spreads = {model: Spread(truth, study.by_replicate(model, label)["estimate"].to_numpy()) for model in models}
    spread = spread_outcome(spreads, quantity, limits, sentence)

    errors = plots.figure("How far off?", "Model fitted", f"Error in {quantity}")
    for name, sizes, colour in (("Size of the bias", rows["bias"].abs(), "#9fb0bc"), ("RMSE", rows["rmse"], "#1c2b36")):
        errors.add_bar(x=list(rows.index), y=sizes.tolist(), name=name, marker_color=colour)
    errors.update_layout(height=330, yaxis_range=[0, max((limits[1] - limits[0]) / 4, 1.05 * rows["rmse"].max())])

    chosen = study.selection.set_index("model")["selected"]
    table = pd.DataFrame(
        {
            "% bias": [f"{row.percent_bias:+z.1f}\xa0±\xa0{row.percent_bias_error:.1f}" for row in rows.itertuples()],
            "true SE": rows["true_se"].map("{:.3f}".format),
            "RMSE": rows["rmse"].map("{:.3f}".format),
            "coverage": rows["coverage"].map("{:.0%}".format),
            "AIC picks": chosen.map("{:.0%}".format).reindex(rows.index, fill_value=""),
            "boundary": rows["boundary"],
            "failed": rows["failed"] + rows["confounded"],
        }
    )
    numbers = {"Truth": f"{truth:.3f}"} | {f"{m}: bias": f"{rows['percent_bias'][m]:+z.1f}%" for m in models}
    numbers["Lowest RMSE"] = str(rows["rmse"][list(models)].idxmin())
    return Outcome([*spread.figures, errors], sentence, numbers, table, spread.warnings)
