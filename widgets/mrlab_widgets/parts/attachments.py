"""Uploads for the further files that some data take, such as the lives of test tags."""

import io
from collections.abc import Callable
from functools import partial

import ipywidgets

from mrlab.data.base import Data
from mrlab_widgets.parts.controls import column, replace, set_visible
from mrlab_widgets.parts.python import LONGEST_QUOTED_PASTE, call
from mrlab_widgets.parts.upload import Upload
from mrlab_widgets.parts.views import Message


class Attachments(ipywidgets.Box):
    """Calls `done` with the data that include the file, and the line of Python that makes them from `data`."""

    def __init__(self, done: Callable[[Data, str], None]) -> None:
        self._done, self.message, self._offered = done, Message(), column()
        self.uploads: dict[str, Upload] = {}
        super().__init__([self._offered, self.message], _dom_classes=["mrlab-column"])

    def offer(self, data: Data) -> None:
        self._data = data
        self.message.show()
        set_visible(self, data.attachments)
        if list(self.uploads) != list(data.attachments):
            self.uploads = {key: Upload(partial(self.receive, key), self.message) for key in data.attachments}
            for upload in self.uploads.values():
                upload.limits = "CSV or Excel. It replaces any given before."
            parts = [column(Message(data.attachments[key], "note"), upload) for key, upload in self.uploads.items()]
            replace(self._offered, parts)

    def receive(self, key: str, name: str, content: bytes) -> None:
        with self.message.catching():
            data = self._data.attach(**{key: io.BytesIO(content)})
            source = name or (content if len(content) <= LONGEST_QUOTED_PASTE else f"{key}.txt")
            saving = "" if name or source is content else f"# First save what you pasted as {key}.txt.\n"
            self._done(data, f"{saving}data = {call('data.attach', **{key: source})}")
