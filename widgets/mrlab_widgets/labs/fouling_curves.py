"""The bias and RMSE of three models across the whole range of visibility."""

from collections.abc import Callable

from mrlab import plots
from mrlab.course.experiments.tag_fouling import SURVIVAL, fouling_curves
from mrlab_widgets import Lab, Outcome, menu, slider


def every_visibility(months: int, replicates: int, progress: Callable[[float], None] = lambda share: None) -> Outcome:
    rows = fouling_curves(months, replicates, progress)
    figures = []
    for column, name, limits in (("bias", "Bias", (-0.4, 0.05)), ("rmse", "RMSE", (0, 0.4))):
        subtitle = "Simulated; bars are ± 2 Monte Carlo errors"
        plot = plots.figure(name, "Visibility of a fouled tag", f"{name} of survival in year 1", subtitle)
        for model, own in rows.groupby("model", sort=False):
            bars = {"array": (2 * own[f"{column}_error"]).tolist()}
            plot.add_scatter(x=own["visibility"].tolist(), y=own[column].tolist(), error_y=bars, name=model)
        figures.append(plot.update_yaxes(range=limits))
    best = rows.loc[rows.groupby("visibility")["rmse"].idxmin()]
    lost, edge = (rows["failed"] + rows["confounded"]).sum(), rows["boundary"].sum()
    sentence = (
        f"Tags stay clean for {months} months, and true survival is {SURVIVAL}. Of {len(rows) * replicates:,} fits, "
        f"{lost:,} gave no estimate and {edge:,} put it on a boundary."
    )
    leaders = {f"Lowest RMSE at {row.visibility:.2f}": str(row.model) for row in best.itertuples()}
    return Outcome(figures, sentence, leaders)


def build() -> Lab:
    controls = {
        "months": slider("Months until a tag is fouled", 0, 12, 0, 3),
        "replicates": menu("Simulated studies at each point", {f"{n:,}": n for n in (250, 2000, 10_000)}),
    }
    return Lab("Where the curves cross", every_visibility, controls, slow=True)
