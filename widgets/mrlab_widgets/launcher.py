"""The Jupyter server extension behind the launcher's tiles: it finds the user's copy of the course, or makes one.

Every Jupyter server in the environment imports this, so the library is imported only when a tile is clicked.
"""

import asyncio
import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import APIHandler
from jupyter_server.utils import url_path_join
from tornado import web

PAGES = ("course", "workbench", "dashboards")


class CourseHandler(APIHandler):
    auth_resource = "contents"  # Whoever may write files may have the course copied.

    def initialize(self, lock: asyncio.Lock) -> None:
        self._lock = lock

    @web.authenticated
    @authorized
    async def post(self) -> None:
        body = self.get_json_body()
        if not isinstance(body, dict) or body.get("page") not in PAGES or not isinstance(body.get("cwd", ""), str):
            raise web.HTTPError(400, f"Give a page, one of: {', '.join(PAGES)}.")
        root = Path(self.settings["server_root_dir"]).expanduser()
        async with self._lock:
            status, reply = await asyncio.to_thread(_reply, root, body.get("cwd", ""), body["page"])
        self.set_status(status)
        self.finish(json.dumps(reply))


def _reply(root: Path, cwd: str, page: str) -> tuple[int, dict[str, str]]:
    from mrlab.errors import MrlabError
    from mrlab_widgets.serving._own_copy import find_page

    try:
        return 200, find_page(root, cwd, page)
    except MrlabError as error:
        return 409, {"message": str(error)}


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    # Unless the server says otherwise: maths without a content network, and uploads as large as the workbench takes.
    config = files("mrlab_widgets") / "serving/config/jupyter_server_config.json"
    for name, value in json.loads(config.read_text(encoding="utf-8"))["ServerApp"]["tornado_settings"].items():
        server.web_app.settings.setdefault(name, value)
    route = url_path_join(server.base_url, "mrlab/course")
    server.web_app.add_handlers(".*$", [(route, CourseHandler, {"lock": asyncio.Lock()})])
