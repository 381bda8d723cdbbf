"""The scripts, styles and fonts of the pages. A request picks from a list made at start-up, and never names a path."""

import asyncio
import functools
import gzip
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from jupyterlab_server.config import get_federated_extensions
from tornado import web
from voila.paths import collect_static_paths
from voila.utils import get_voila_labextensions_path

from mrlab_widgets.serving._access import Guarded, is_loopback

# Every address changes with its content, so browsers may keep the files for good.
BUNDLES = f"/voila/static/{version('voila')}"
PLOTLY = f"/voila/static/plotly-{version('plotly')}.js"
EXTENSIONS = [
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
    "jupyterlab-plotly",
    "jupyterlab_pygments",
]
TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".ttf": "font/ttf",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
}


def find_assets(template: str) -> dict[str, Path]:
    """Each file under its address."""
    folders = [
        (prefix, Path(folder))
        for folder in reversed(collect_static_paths(["voila", "nbconvert"], template))
        for prefix in (BUNDLES, f"/voila/templates/{template}/static")
    ]
    installed = get_federated_extensions(get_voila_labextensions_path())
    folders += [
        (f"/voila/labextensions/{name}/static", Path(installed[name]["ext_path"], "static"))
        for name in EXTENSIONS
        if name in installed
    ]
    found = {
        f"{prefix}/{path.relative_to(folder).as_posix()}": path
        for prefix, folder in folders
        for path in folder.rglob("*")
        if path.suffix in TYPES
    }
    return {**found, PLOTLY: Path(str(files("plotly") / "package_data/plotly.min.js"))}


@functools.cache
def _compressed(path: Path) -> bytes:
    return gzip.compress(path.read_bytes(), 6)


class AssetHandler(Guarded):
    """Also answers, with 404, every address that no other handler takes."""

    def compute_etag(self) -> None:
        return None

    async def get(self) -> None:
        path = self.settings["assets"].get(self.request.path)
        if path is None:
            raise web.HTTPError(404)
        self.set_header("Content-Type", TYPES[path.suffix])
        self.set_header("Cache-Control", "private, max-age=31536000, immutable")
        self.set_header("Vary", "Accept-Encoding")
        # On the same computer, compressing takes longer than sending.
        if "gzip" in self.request.headers.get("Accept-Encoding", "") and not is_loopback(self.request.host_name):
            self.set_header("Content-Encoding", "gzip")
            self.finish(await asyncio.to_thread(_compressed, path))
        else:
            self.finish(path.read_bytes())
