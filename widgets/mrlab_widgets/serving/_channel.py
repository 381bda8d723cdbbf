"""What a page may do with its kernel: ask whether it is there, exchange widget messages, and end it."""

import json
from typing import Any

from jupyter_server.services.kernels.connection.base import deserialize_binary_message, deserialize_msg_from_ws_v1
from tornado import web
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from mrlab_widgets.serving._access import Guarded
from mrlab_widgets.serving._kernels import Lease

BINARY_PROTOCOL = "v1.kernel.websocket.jupyter.org"
WIDGET_MESSAGES = ["comm_open", "comm_msg", "comm_close", "comm_info_request", "kernel_info_request"]
# The comm that fetches the widgets' state. The other target would have the kernel build any widget it is told to.
STATE_TARGET = "jupyter.widget.control"
MOST_PARTS = 32  # A widget message has six, and one for each buffer.


def is_widget_message(raw: str | bytes, protocol: str | None) -> bool:
    try:
        channel, header, content = _read(raw, protocol)
        kind = header["msg_type"]
        if kind == "comm_open" and content["target_name"] != STATE_TARGET:
            return False
        return channel == "shell" and kind in WIDGET_MESSAGES
    except Exception:  # Whatever cannot be read is not a widget message.
        return False


def _read(raw: str | bytes, protocol: str | None) -> tuple[str, dict[str, Any], dict[str, Any]]:
    if isinstance(raw, bytes):
        # Jupyter's readers loop over as many parts as a message claims to have, which could stall the server.
        claimed = int.from_bytes(raw[:8], "little") if protocol == BINARY_PROTOCOL else int.from_bytes(raw[:4], "big")
        if claimed > MOST_PARTS:
            raise ValueError("too many parts")
    if protocol == BINARY_PROTOCOL:
        channel, parts = deserialize_msg_from_ws_v1(raw)
        return channel, json.loads(parts[0]), json.loads(parts[3])
    message = deserialize_binary_message(raw) if isinstance(raw, bytes) else json.loads(raw)
    return message["channel"], message["header"], message["content"]


class OwnKernel(Guarded):
    """To everyone but its visitor, a kernel does not exist."""

    lease: Lease

    async def prepare(self) -> None:
        await super().prepare()
        lease = self.settings["kernels"].lease(self.path_kwargs["kernel_id"], self.visitor)
        if lease is None:
            raise web.HTTPError(404)
        self.lease = lease


class StatusHandler(OwnKernel):
    def get(self, kernel_id: str) -> None:
        self.finish(self.settings["kernel_manager"].kernel_model(kernel_id))


class LeaveHandler(OwnKernel):
    async def post(self, kernel_id: str) -> None:
        await self.settings["kernels"].end(kernel_id)
        self.set_status(204)


class ChannelHandler(OwnKernel, VoilaKernelWebsocketHandler):
    async def prepare(self) -> None:
        await super().prepare()
        self.current_user = self._jupyter_current_user = self.visitor  # In place of Jupyter's own sign-in.
        self.lease.has_connected = True

    def on_message(self, ws_message: str | bytes) -> None:
        if is_widget_message(ws_message, self.selected_subprotocol):
            super().on_message(ws_message)
