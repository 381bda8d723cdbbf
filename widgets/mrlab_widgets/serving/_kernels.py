"""The kernels behind the pages: a few preheated spares, and one for each open page, used by one visitor only."""

import asyncio
import contextlib
import os
import time
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

# Leaving a page ends its kernel at once. These limits, in seconds, are for pages that do not say goodbye.
NEVER_CONNECTED = 10 * 60  # An overloaded browser can take minutes to start a page.
DISCONNECTED = 30 * 60  # Long enough for a laptop that sleeps through a break.
UNTOUCHED = 4 * 60 * 60
# A browser on the same computer needs the processor for this long after its page arrives.
QUIET_BEFORE_PREHEATING = 4.0
WARM_UP = "__import__('mrlab_widgets.serving._warm_up', fromlist=['']).warm_up()"


class ServerFull(Exception):
    pass


@dataclass
class Lease:
    visitor: str
    drawn_at: float | None = None  # None while the notebook is still running.
    has_connected: bool = False
    lost_at: float | None = None  # When its connection was first found to be gone.


class Kernels:
    def __init__(self, manager: AsyncMappingKernelManager, preheat: int, limit: int, scratch: Path) -> None:
        self.manager: Any = manager  # Jupyter annotates its kernels as if they were synchronous.
        self._preheat, self._limit = preheat, limit
        self._environment = _environment(scratch)
        self._spares: list[str] = []
        self._leases: dict[str, Lease] = {}
        self._heating: asyncio.Future[None] | None = None
        self._launching = asyncio.Lock()
        self._closed = False

    async def lend(self, visitor: str) -> str:
        """The id of a kernel that no one has used. It is never lent again."""
        async with self._launching:
            if self._closed or len(self._leases) >= self._limit:
                raise ServerFull
            await self._drop_dead(self._spares)
            kernel_id = self._spares.pop(0) if self._spares else await self._launch()
            self._leases[kernel_id] = Lease(visitor)
            return kernel_id

    async def enter(self, kernel_id: str, folder: Path) -> Any:
        """Move a kernel to its notebook's folder, and return its manager."""
        await self._run(kernel_id, f"__import__('os').chdir({str(folder)!r})")
        return self.manager.get_kernel(kernel_id)

    def lease(self, kernel_id: str, visitor: str) -> Lease | None:
        lease = self._leases.get(kernel_id)
        return lease if lease and lease.visitor == visitor else None

    async def end(self, kernel_id: str) -> None:
        if kernel_id in self._spares:
            self._spares.remove(kernel_id)
        elif self._leases.pop(kernel_id, None) is None:
            return
        await asyncio.shield(self.manager.shutdown_kernel(kernel_id, now=True))

    async def tend(self) -> None:
        """One round of ending dead and idle kernels and replacing spares."""
        await self._drop_dead([*self._spares, *self._leases])
        for kernel_id in list(self._leases):
            if self._is_idle(kernel_id):
                await self.end(kernel_id)
        async with self._launching:
            if len(self._spares) < self._preheat and self._is_quiet():
                self._spares.append(await self._launch())
                self._heating = asyncio.ensure_future(self._heat(self._spares[-1]))

    async def close(self) -> None:
        async with self._launching:
            self._closed = True
            self._spares.clear()
            self._leases.clear()
            # Including any that end() is still stopping, which cannot be stopped twice.
            stops = [self.manager.shutdown_kernel(each, now=True) for each in self.manager.list_kernel_ids()]
            await asyncio.gather(*stops, return_exceptions=True)

    def _is_idle(self, kernel_id: str) -> bool:
        lease = self._leases.get(kernel_id)
        if lease is None or lease.drawn_at is None:
            return False
        if not lease.has_connected:
            return time.time() - lease.drawn_at > NEVER_CONNECTED
        idle = time.time() - self.manager.get_kernel(kernel_id).last_activity.timestamp()
        if self.manager.kernel_model(kernel_id)["connections"] > 0:
            lease.lost_at = None
            return idle > UNTOUCHED
        # A page that was being read, untouched, when its connection dropped gets the whole time to come back.
        lease.lost_at = lease.lost_at or time.time()
        return min(idle, time.time() - lease.lost_at) > DISCONNECTED

    def _is_quiet(self) -> bool:
        """Whether a core is free for preheating. A loading page takes two: its kernel's and its browser's."""
        settled = time.time() - QUIET_BEFORE_PREHEATING
        loading = sum(lease.drawn_at is None or lease.drawn_at > settled for lease in self._leases.values())
        return loading < max(1, (os.cpu_count() or 1) // 2) and (self._heating is None or self._heating.done())

    async def _drop_dead(self, kernel_ids: list[str]) -> None:
        for kernel_id in list(kernel_ids):
            if kernel_id in self.manager and not await self.manager.get_kernel(kernel_id).is_alive():
                await self.end(kernel_id)

    async def _launch(self) -> str:
        return await self.manager.start_kernel(
            kernel_name="python3", env=dict(self._environment), extra_arguments=["--HistoryManager.enabled=False"]
        )

    async def _heat(self, kernel_id: str) -> None:
        try:
            await self._run(kernel_id, WARM_UP)
        except ChildProcessError:
            await asyncio.sleep(30)  # Or a broken installation would start kernels without pause.

    async def _run(self, kernel_id: str, code: str) -> None:
        if kernel_id not in self.manager:
            raise ChildProcessError("the kernel has stopped")
        kernel = self.manager.get_kernel(kernel_id)
        shell, answered = kernel.connect_shell(identity=uuid.uuid4().hex.encode()), asyncio.Event()
        shell.on_recv(lambda _: answered.set())
        try:
            kernel.session.send(shell, "execute_request", {"code": code, "silent": True, "stop_on_error": False})
            while not answered.is_set():
                if kernel_id not in self.manager:
                    raise ChildProcessError("the kernel has stopped")
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(answered.wait(), 1)
        finally:
            shell.close(linger=0)


def _environment(scratch: Path) -> dict[str, str]:
    """Nothing from a request goes in, and no Jupyter token. The user's IPython start-up files are not run."""
    inherited = {name: value for name, value in os.environ.items() if not ("JUPYTER" in name and "TOKEN" in name)}
    one_thread = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")  # Visitors share the cores.
    return {**one_thread, **inherited, "IPYTHONDIR": str(scratch)}
