"""An upload button and a paste box. What they receive stays in memory."""

from collections.abc import Callable, Sequence
from typing import Any

import traitlets

from mrlab.data.limits import MAX_FILE_BYTES, STATEMENT, check_file_size
from mrlab_widgets.parts.assets import ScriptedWidget, script
from mrlab_widgets.parts.views import Message


class Upload(ScriptedWidget):
    """Calls `received` with a file's name, which is empty for pasted text, and its content."""

    _esm = script("upload.js")
    max_bytes = traitlets.Int(MAX_FILE_BYTES).tag(sync=True)
    limits = traitlets.Unicode(f"MARK .inp, CSV, Excel or a saved analysis. {STATEMENT}").tag(sync=True)

    def __init__(self, received: Callable[[str, bytes], object], message: Message) -> None:
        super().__init__()
        self._received, self._message = received, message
        self._pieces = bytearray()
        self.on_msg(self._take)

    def _take(self, _: object, header: dict[str, Any], buffers: Sequence[memoryview]) -> None:
        content, wanted = None, None
        with self._message.catching():
            del self._pieces[header["offset"] :]
            self._pieces += b"".join(buffers)
            check_file_size(max(header["size"], len(self._pieces)))
            if len(self._pieces) < header["size"]:
                wanted = len(self._pieces)
            else:
                content = bytes(self._pieces)
        if wanted is None:
            self._pieces.clear()
        self.send({"id": header["id"], "next": wanted})
        if content is not None:
            self._received(header["name"], content)

    def __repr__(self) -> str:
        return "Upload()"
