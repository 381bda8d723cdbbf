"""The manager's own file, and the templates that show how to lay it out."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import ipywidgets

from mrlab.advice.question import Question
from mrlab.data.base import Data
from mrlab.data.limits import STATEMENT
from mrlab_widgets.parts.attachments import Attachments
from mrlab_widgets.parts.controls import Fold, button, column, grid, row, set_visible
from mrlab_widgets.parts.data_input import DataInput
from mrlab_widgets.parts.download import Download
from mrlab_widgets.parts.views import Message

_FORMATS = f"A file may be Excel, CSV, MARK .inp or a saved analysis, and is not stored. {STATEMENT}"


class FilePanel(ipywidgets.Box):
    """Calls `reading` when a file arrives, and `received` once it has been read. `example` is the way back."""

    def __init__(
        self,
        question: Question,
        reading: Callable[[], None],
        received: Callable[[Data], None],
        example: Callable[[], None],
        lock: AbstractContextManager,
    ) -> None:
        self.input = DataInput(lambda file: received(file.data), lock=lock, reading=reading)
        self.input.upload.limits = ""
        self.attachments = Attachments(lambda data, _: received(data))
        self.back = button("Back to the example", example)
        first = question.templates[0]
        self.template = Download("Download a template", first.filename, first.make)
        layouts = [
            column(
                Download(f"Template: {template.title.lower()}", template.filename, template.make),
                Message(template.layout, "hint"),
            )
            for template in question.templates
        ]
        self.provenance = ipywidgets.HTML()
        self.fold = Fold("How to lay out a file", grid(*layouts), Message(_FORMATS, "hint"))
        buttons = row(ipywidgets.Label(f"{question.upload}:"), self.input, self.template, self.back, self.fold)
        parts = [self.provenance, buttons.add_class("mrlab-toolbar"), self.attachments]
        super().__init__(parts, _dom_classes=["mrlab-column"])

    def offer(self, data: Data | None, example: bool) -> None:
        if data is not None:
            self.attachments.offer(data)
        set_visible(self.attachments, data is not None and data.attachments and not example)
        set_visible(self.back, not example)
        if example:
            self.input.put_aside()
