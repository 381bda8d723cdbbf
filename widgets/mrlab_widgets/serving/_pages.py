"""The home page, and the notebooks that it lists."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from tornado import web
from tornado.iostream import StreamClosedError
from voila.notebook_renderer import NotebookRenderer

from mrlab_widgets import home
from mrlab_widgets.serving._access import Guarded
from mrlab_widgets.serving._kernels import Kernels, ServerFull

PAGES = "/voila/render/"


class Renderer(NotebookRenderer):
    async def load_notebook(self, path: str) -> Any:
        """Skips the check of signatures, which vouch for stored outputs. Those are discarded."""
        notebook = nbformat.read(Path(self.contents_manager.root_dir, path), as_version=4)
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
        return notebook


async def renderer_for(path: str, settings: dict[str, Any]) -> Renderer:
    voila = settings["voila"]
    renderer = Renderer(
        notebook_path=path,
        voila_configuration=voila.voila_configuration,
        traitlet_config=voila.config,
        template_paths=voila.template_paths,
        contents_manager=voila.contents_manager,
        base_url="/",
        page_config=settings["page_config"],
    )
    await renderer.initialize()
    renderer.exporter.environment.bytecode_cache = settings["compiled_templates"]
    return renderer


def wants_a_page(headers: Mapping[str, str]) -> bool:
    """Over plain HTTP, browsers send Sec-Fetch-Dest only to loopback. Accept tells images and scripts, not frames."""
    if "Sec-Fetch-Dest" in headers:
        return headers["Sec-Fetch-Dest"] == "document"
    # A program such as curl accepts anything, and no other site can make it ask.
    return "text/html" in headers.get("Accept", "text/html") or "Mozilla" not in headers.get("User-Agent", "")


class HomeHandler(Guarded):
    """The home page has no widgets, so it is sent at once instead of waiting for a kernel."""

    def get(self) -> None:
        self.recognise_visitor()
        self.finish(home.document(self.settings["notebooks"], link_prefix=PAGES))


class PageHandler(Guarded):
    _drawing: asyncio.Future[None] | None = None
    _has_left = False

    async def get(self, path: str) -> None:
        if path == home.HOME_NOTEBOOK:
            self.redirect("/")
            return
        if path not in home.page_paths(self.settings["notebooks"]):
            raise web.HTTPError(404)
        # Another site may link here, but not use up kernels through hidden images or frames.
        if not wants_a_page(self.request.headers):
            raise web.HTTPError(403)
        self.recognise_visitor()
        renderer = await renderer_for(path, self.settings)
        kernels: Kernels = self.settings["kernels"]
        try:
            kernel_id = await kernels.lend(self.visitor)
        except ServerFull:
            raise web.HTTPError(503) from None
        try:
            if not self._has_left:
                self._drawing = asyncio.ensure_future(self._draw(renderer, kernel_id))
                with contextlib.suppress(asyncio.CancelledError, StreamClosedError):
                    await self._drawing
        finally:
            lease = kernels.lease(kernel_id, self.visitor)
            if lease and lease.drawn_at is None:
                await kernels.end(kernel_id)

    async def _draw(self, renderer: Renderer, kernel_id: str) -> None:
        kernels: Kernels = self.settings["kernels"]
        folder = (self.settings["notebooks"] / renderer.notebook_path).parent

        def is_wanted(*_: object) -> bool:
            return not self._has_left and kernels.lease(kernel_id, self.visitor) is not None

        # A cell that is cut short because its visitor left is no error.
        renderer.log = logging.Logger("page", logging.WARNING)
        renderer.log.parent = self.settings["voila"].log
        renderer.log.addFilter(is_wanted)
        # The template awaits the kernel only after the page's head, so the browser has its scripts to get on with.
        kernel = asyncio.ensure_future(kernels.enter(kernel_id, folder))
        try:
            async for html, _ in renderer.generate_content_generator(kernel_id, kernel):
                if not is_wanted():  # Voila carries on through the notebook even when cancelled.
                    return
                self.write(html)
                await self.flush()
        finally:
            kernel.cancel()
            if client := getattr(getattr(renderer, "executor", None), "kc", None):
                client.stop_channels()
        if lease := kernels.lease(kernel_id, self.visitor):
            lease.drawn_at = time.time()

    def on_connection_close(self) -> None:
        self._has_left = True
        if self._drawing:
            self._drawing.cancel()
