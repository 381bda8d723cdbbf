"""A tiny course that exercises what the servers promise, whatever the real lessons contain."""

import shutil
import sys

import nbformat
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as markdown

from mrlab._paths import bundled

UPLOADER = """\
import sys
import ipywidgets as widgets
upload, size = widgets.FileUpload(), widgets.Label("nothing yet")
upload.observe(lambda _: setattr(size, "value", f"received {len(upload.value[0].content)} bytes"), "value")
widgets.VBox([upload, size, widgets.Label(f"running in {sys.prefix}")])"""

NOTEBOOKS = {
    "00_start.ipynb": [
        markdown("# Start here\n\nCount fish without catching them all. Then read [the next lesson](01_ratio.ipynb)."),
        markdown(r"The estimate is $\hat N = n_1 n_2 / m$, as in $$\frac{m}{n_2} \approx \frac{n_1}{N}$$"),
        code("marked = 200\nprint('estimate', marked * 50 // 10)"),
    ],
    "01_ratio.ipynb": [markdown("# 1. The ratio\n\nTry [the upload page](dashboards/upload.ipynb).")],
    "dashboards/upload.ipynb": [markdown("# Upload a file\n\nSee how large it is."), code(UPLOADER)],
    "dashboards/workbench.ipynb": [markdown("# Workbench\n\nFit models.")],
}


def write_notebook(path, cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), path)


def write_course(folder):
    for name, cells in NOTEBOOKS.items():
        write_notebook(folder / name, cells)
    shutil.copyfile(bundled("notebooks") / "dashboards/home.ipynb", folder / "dashboards/home.ipynb")
    return folder


def serve_course_command(folder, *flags, **limits):
    """The command that serves a folder in place of the bundled notebooks. `limits` replace those in _kernels.py."""
    script = (
        "import pathlib, sys; from mrlab_widgets import serving; serving.prepare_jupyter();"
        "from mrlab_widgets.serving import _kernels, _server; from mrlab.cli import main;"
        f"_server.bundled = lambda _: pathlib.Path({str(folder)!r}); vars(_kernels).update({limits!r});"
        "sys.exit(main(sys.argv[1:]))"
    )
    return [sys.executable, "-c", script, "serve", "--port", "0", "--no-browser", "--preheat", "0", *flags]
