"""The Python for everything in the other tabs."""

from ipywidgets import Widget

from mrlab_widgets.parts.controls import row
from mrlab_widgets.parts.download import Download
from mrlab_widgets.parts.views import Code, Message
from mrlab_widgets.workbench.views import View, script


class PythonView(View):
    title = "Python"
    order = 90
    needs_fit = False
    always_redraw = True

    def build(self) -> tuple[list[Widget], list[Widget]]:
        self.code = Code()
        hint = "This repeats the analysis without the workbench. In a notebook, type a plot's name to see it."
        download = Download("Download the script", "analysis.py", lambda: f"{self.code.code}\n")
        return [], [Message(hint, "hint"), self.code, row(download)]

    def draw(self) -> None:
        self.code.show(script(self.study, self.views.values()))


VIEW = PythonView
