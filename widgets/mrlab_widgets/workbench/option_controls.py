"""A control for each option of a family."""

import ipywidgets

from mrlab.engine.family import Option
from mrlab_widgets.parts import controls
from mrlab_widgets.parts.controls import menu


def option_control(option: Option) -> ipywidgets.Dropdown | ipywidgets.Text:
    label = f"{option.name}: {option.description}"
    if option.read is None:
        return menu(label, option.choices)
    field = controls.text_field(f"{label} (such as {'; '.join(option.choices[1:])})")
    field.value = option.choices[0]
    return field
