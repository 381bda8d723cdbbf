"""The labs of the lessons, one to a module. `mrlab_widgets.lab("two_years")` opens labs/two_years.py.

Writing a lab takes a function that returns an Outcome, and a `build` that gives each of its arguments a control:

    import mrlab
    from mrlab_widgets import Lab, Outcome, menu, slider


    def survival(phi: float, model: str) -> Outcome:
        data = mrlab.simulate("cjs", marked=[200] * 4, phi=phi, p=0.5, seed=1)
        fit = mrlab.fit(data, "cjs", model)
        return Outcome(
            figures=[mrlab.plots.estimates(fit, "phi")],
            sentence=f"The true survival is {phi:.2f}.",
            numbers={"Estimate for the first year": fit["phi[1]"].estimate},
            warnings=fit.warnings,
        )


    def build() -> Lab:
        controls = {"phi": slider("True survival", 0.1, 0.95, 0.7), "model": menu("Model", ["phi(.)", "phi(t)"])}
        return Lab("Survival from recaptures", survival, controls)

The student sees the module, less `build`, as the lab's Python, so write it to be read. The `numbers` are in the lab's
repr, which nbval compares, so seed whatever is random. Raise MrlabError to show a message in place of the outcome.

If the function takes more than about 0.3 s, pass `slow=True`. Give it a last argument
`progress: Callable[[float], None] = lambda share: None`, and call that now and then with the share done: it moves the
bar, and it is where Cancel stops the work. A slow lab opens empty; `lab("name").run()` opens it computed.
"""

import importlib
import pkgutil
from typing import Any

from mrlab.errors import MrlabError, choices, quoted
from mrlab_widgets.parts.lab import Lab


def names() -> list[str]:
    return sorted(found.name for found in pkgutil.iter_modules(__path__) if not found.name.startswith("_"))


def lab(name: str, /, **values: Any) -> Lab:
    """Open a lab by name. Keywords set its controls."""
    if name not in names():
        raise MrlabError(f"There is no lab {quoted(name)}. {choices(str(name), names())}")
    built: Lab = importlib.import_module(f"{__name__}.{name}").build()
    return built.set(**values) if values else built
