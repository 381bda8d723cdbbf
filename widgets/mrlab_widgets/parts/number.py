"""A number to type or to slide. Unlike ipywidgets' slider, it takes any value and has a name for screen readers."""

import traitlets

from mrlab_widgets.parts.assets import ScriptedWidget, script


class NumberField(ScriptedWidget):
    """`limits` are the least and the most allowed. `slider` is its low end, high end and step, or empty for none.

    A `live` value follows the slider as it moves; any other waits for a pause.
    """

    _esm = script("number.js")
    description = traitlets.Unicode().tag(sync=True)
    value = traitlets.Float().tag(sync=True)
    limits = traitlets.List(traitlets.Float()).tag(sync=True)
    slider = traitlets.List(traitlets.Float()).tag(sync=True)
    live = traitlets.Bool(False).tag(sync=True)

    def __repr__(self) -> str:
        return f"NumberField({self.description!r}, {self.value:g})"
