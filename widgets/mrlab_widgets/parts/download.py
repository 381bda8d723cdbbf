"""A button that saves a file, made only when it is pressed."""

from collections.abc import Callable

import traitlets

from mrlab_widgets.parts.assets import ScriptedWidget, script
from mrlab_widgets.parts.views import plain_words


class Download(ScriptedWidget):
    """`make` returns the file's content. `filename` may be a function too. An error is shown under the button."""

    _esm = script("download.js")
    description = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool(False).tag(sync=True)

    def __init__(self, description: str, filename: str | Callable[[], str], make: Callable[[], bytes | str]) -> None:
        super().__init__(description=description)
        self._filename, self._make = filename, make
        self.on_msg(self._answer)

    def file(self) -> tuple[str, bytes]:
        """The name and content of the file that a click would save."""
        content = self._make()
        name = self._filename if isinstance(self._filename, str) else self._filename()
        return name, content.encode() if isinstance(content, str) else content

    def _answer(self, *_: object) -> None:
        try:
            name, content = self.file()
        except Exception as error:
            self.send({"error": plain_words(error)})
        else:
            self.send({"name": name}, [content])

    def __repr__(self) -> str:
        return f"Download({self.description!r})"
