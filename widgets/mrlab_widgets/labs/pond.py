"""One study of a pond in which every fish can be seen."""

from mrlab import plots
from mrlab.course.experiments.two_samples import FISH, one_study
from mrlab.estimators import chapman, petersen
from mrlab_widgets import Lab, Outcome, slider

GREY, ORANGE = "#8fa3b0", plots.COLOURS[1]


def sample_the_pond(tagged: int, caught: int, study: int) -> Outcome:
    pond = one_study(tagged, caught, study)
    recaptured = int((pond.tagged & pond.caught).sum())
    plot = plots.figure(f"A simulated pond of {FISH} fish, at the second catch", "", "")
    plot.add_shape(type="circle", x0=-1.1, x1=1.1, y0=-1.1, y1=1.1, fillcolor="#e8f4fb", line_width=0, layer="below")
    for name, which, marker in [
        ("no tag", ~pond.tagged, {"color": GREY, "size": 6}),
        ("tagged", pond.tagged, {"color": ORANGE, "size": 9, "symbol": "diamond"}),
        ("in the second catch", pond.caught, {"color": "black", "size": 15, "symbol": "circle-open"}),
    ]:
        x, y = pond.x[which].round(3).tolist(), pond.y[which].round(3).tolist()
        plot.add_scatter(x=x, y=y, mode="markers", name=name, marker=marker, hoverinfo="skip")
    axis = {"visible": False, "range": [-1.12, 1.12], "fixedrange": True}
    plot.update_layout(xaxis=axis, yaxis=axis, height=440, margin={"l": 10, "r": 10, "t": 44, "b": 36})

    sentence = f"You tagged {tagged} fish. Of the {caught} in your second catch, {recaptured} had a tag."
    if not recaptured:
        return Outcome([plot], sentence, {"Truth": FISH}, warnings=["Without a recapture there is no estimate."])
    simple, adjusted = petersen(tagged, caught, recaptured), chapman(tagged, caught, recaptured)["N"]
    numbers: dict[str, float | str] = {
        "Truth": FISH,
        "Petersen": round(simple["N"].estimate),
        "Chapman": round(adjusted.estimate),
        "95% interval": f"{adjusted.lower:,.0f} to {adjusted.upper:,.0f}",
    }
    return Outcome([plot], sentence, numbers, warnings=simple.warnings)


def build() -> Lab:
    controls = {
        "tagged": slider("Fish tagged", 10, 200, 100, 10),
        "caught": slider("Fish in the second catch", 10, 200, 80, 10),
        "study": slider("Do it again: study number", 1, 30, 1),
    }
    return Lab("A pond that you can see into", sample_the_pond, controls)
