"""What a spare kernel does while it waits: the imports that nearly every page needs. It makes no widget."""

import gc
import importlib

# Not JAX, which would double the memory of every kernel for the sake of one page.
MODULES = [
    *(f"mrlab_widgets.{name}" for name in ("dashboards", "workbench", "labs")),
    *(f"mrlab.advice.{name}" for name in ("abundance", "fishing", "dam", "budget")),
    "mrlab.course",
    "scipy.stats",
]


def warm_up() -> None:
    import plotly.graph_objects as go

    for name in MODULES:
        importlib.import_module(name)
    go.Figure([go.Scatter(), go.Bar()]).to_json()  # plotly loads its validators on first use.
    gc.freeze()  # Later collections then pass over the libraries.
