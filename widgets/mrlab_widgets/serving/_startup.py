"""What both servers need before they start: mrlab's Jupyter files, and a port."""

import errno
import os
import signal
import socket
import sys
from collections.abc import Callable
from pathlib import Path

from mrlab.errors import MrlabError

LOOPBACK = "127.0.0.1"
# The page template, and a kernel whose "python" Jupyter replaces with the running interpreter.
JUPYTER_DATA = Path(__file__).with_name("data")
# The settings that `mrlab serve`, `mrlab lab` and Binder share.
JUPYTER_CONFIG = Path(__file__).with_name("config")
PORTS_TO_TRY = 50


def prepare_jupyter() -> None:
    """Put mrlab's Jupyter files ahead of the user's, for this process and its kernels only."""
    for variable, folder in (("JUPYTER_PATH", JUPYTER_DATA), ("JUPYTER_CONFIG_PATH", JUPYTER_CONFIG)):
        os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
    # jsonschema would spend seconds importing this optional checker of a format that Jupyter does not use.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def on_stop_signal(stop: Callable[[], object]) -> None:
    """Call stop on Ctrl-C, on a request to terminate, and when the terminal closes."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number is not None and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # nohup
            signal.signal(number, lambda *_: stop())


def claim_port(port: int | None, usual: int, address: str = LOOPBACK) -> socket.socket:
    """A listening socket on the port asked for or, if none was, on the first free one from the usual."""
    if port is not None and not 0 <= port <= 65535:
        raise MrlabError(f"There is no port {port}. Choose one from 1024 to 65535, or leave out --port.")
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for candidate in [*range(usual, usual + PORTS_TO_TRY), 0] if port is None else [port]:
        try:
            return socket.create_server((address, candidate), family=family)
        except OSError as error:
            failure = error
    if failure.errno in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
        raise MrlabError(f"This computer does not have the address {address}. Give --host one that it has, or 0.0.0.0.")
    cause = "is already in use" if failure.errno == errno.EADDRINUSE else f"cannot be opened ({failure.strerror})"
    raise MrlabError(f"Port {candidate} {cause}. Choose another with --port, or leave out --port to get a free one.")
