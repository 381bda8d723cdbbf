"""Controls with their labels above them, and the boxes that arrange them."""

import threading
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import ipywidgets
from ipywidgets import Widget

from mrlab_widgets.parts.assets import asset


def slider(label: str, low: float, high: float, value: float, step: float | None = None) -> Widget:
    """Whole numbers give a slider of whole numbers. Otherwise the step is 0.01 unless given."""
    common = {"description": label, "min": low, "max": high, "value": value, "_dom_classes": ["mrlab-field"]}
    if all(isinstance(number, int) for number in (low, high, value, step or 1)):
        return ipywidgets.IntSlider(step=step or 1, readout_format=",d", **common)
    places = max(-int(Decimal(str(step or 0.01)).as_tuple().exponent), 0)
    return ipywidgets.FloatSlider(step=step or 0.01, readout_format=f".{places}f", **common)


def menu(label: str, options: Iterable[Any] | Mapping[str, Any] = (), value: Any = None) -> ipywidgets.Dropdown:
    """A dictionary maps what is shown to the value. The first option is chosen unless `value` is given."""
    listed = list(options.items() if isinstance(options, Mapping) else options)
    chosen = {} if value is None else {"value": value}
    return ipywidgets.Dropdown(description=label, options=listed, _dom_classes=["mrlab-field"], **chosen)


def checkbox(label: str, value: bool = False) -> ipywidgets.Checkbox:
    return ipywidgets.Checkbox(description=label, value=value, indent=False)


def text_field(label: str, placeholder: str = "") -> ipywidgets.Text:
    """Its value changes on Enter, or on leaving the field."""
    return ipywidgets.Text(
        description=label, placeholder=placeholder, continuous_update=False, _dom_classes=["mrlab-field"]
    )


def button(label: str, action: Callable[[], object], primary: bool = False) -> ipywidgets.Button:
    made = ipywidgets.Button(description=label, button_style="primary" if primary else "")
    made.on_click(lambda _: action())
    return made


def on_change(control: Widget, action: Callable[[], object]) -> None:
    control.observe(lambda _: action(), "value")


class Quiet:
    """Tells a person's changes from the program's: inside `with quiet:`, the controls call nothing."""

    def __init__(self) -> None:
        # Counted per thread, so that a worker's updates do not swallow a click.
        self._local = threading.local()

    def on_change(self, control: Widget, action: Callable[[], object]) -> None:
        on_change(control, lambda: getattr(self._local, "depth", 0) or action())

    def __enter__(self) -> None:
        self._local.depth = getattr(self._local, "depth", 0) + 1

    def __exit__(self, *_: object) -> None:
        self._local.depth -= 1


def set_options(control: Widget, options: Iterable[str] | Mapping[str, Any], value: Any = None) -> None:
    """Change what a menu offers, and choose `value`; failing that, what was chosen, or else the first."""
    pairs = tuple(options.items() if isinstance(options, Mapping) else ((option, option) for option in options))
    values = [offered for _, offered in pairs]
    chosen = next((wanted for wanted in (value, control.value, *values) if wanted in values), None)
    changed = pairs != tuple(control.options)
    if changed:
        control.options = pairs
    control.value = chosen
    if changed:
        # The browser loses its selection with its options, even if the index stays the same.
        control.send_state("index")


def replace(box: ipywidgets.Box, children: Iterable[Widget]) -> None:
    """Give a box new children, and close the old ones, which the kernel would otherwise keep for ever."""
    old, box.children = box.children, tuple(children)
    for child in old:
        child.close()


def row(*children: Widget) -> ipywidgets.Box:
    """Side by side, wrapping on a narrow screen."""
    return ipywidgets.Box(children, _dom_classes=["mrlab-row"])


def grid(*children: Widget) -> ipywidgets.Box:
    """Controls in equal columns, as many as fit."""
    return ipywidgets.Box(children, _dom_classes=["mrlab-grid"])


def column(*children: Widget) -> ipywidgets.Box:
    return ipywidgets.Box(children, _dom_classes=["mrlab-column"])


def set_visible(widget: Widget, visible: object) -> None:
    (widget.remove_class if visible else widget.add_class)("mrlab-hidden")


def is_visible(widget: Widget) -> bool:
    return "mrlab-hidden" not in widget._dom_classes


def set_stale(widget: Widget, stale: bool) -> None:
    (widget.add_class if stale else widget.remove_class)("mrlab-stale")


class Fold(ipywidgets.Box):
    """Content behind a button. Unlike an Accordion, it can be opened from the keyboard."""

    def __init__(self, title: str, *children: Widget) -> None:
        self.toggle = ipywidgets.ToggleButton(description=title, _dom_classes=["mrlab-fold"])
        body = column(*children)
        set_visible(body, False)
        on_change(self.toggle, lambda: set_visible(body, self.toggle.value))
        super().__init__([self.toggle, body], _dom_classes=["mrlab-column"])


class Page(ipywidgets.Box):
    """The outermost box of a lab or a dashboard, which brings the styles."""

    def __init__(self, *children: Widget) -> None:
        styles = ipywidgets.HTML(f"<style>{asset('theme.css')}</style>", _dom_classes=["mrlab-hidden"])
        super().__init__([styles, *children], _dom_classes=["mrlab", "mrlab-column"])

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        # ipywidgets cuts the text short, and nbval compares only the text.
        return dict(super()._repr_mimebundle_(**kwargs)) | {"text/plain": repr(self)}
