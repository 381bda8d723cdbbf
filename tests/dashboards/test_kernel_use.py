"""Which requests get a kernel, and how long a page that has lost its connection keeps one."""

import datetime
from types import SimpleNamespace
from unittest import mock

import pytest
from tornado.httputil import HTTPHeaders

from mrlab_widgets.serving import _kernels
from mrlab_widgets.serving._pages import wants_a_page


@pytest.mark.parametrize(
    ("headers", "wanted"),
    [
        ({}, True),
        ({"Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}, True),
        ({"Accept": "image/avif,image/webp,image/*,*/*;q=0.8", "User-Agent": "Mozilla/5.0"}, False),
        ({"Accept": "*/*", "User-Agent": "Mozilla/5.0"}, False),
        ({"Accept": "*/*", "User-Agent": "curl/8"}, True),
        ({"Accept": "text/html", "Sec-Fetch-Dest": "iframe"}, False),
        ({"Accept": "text/html", "Sec-Fetch-Dest": "document"}, True),
    ],
)
def test_only_a_request_for_a_page_gets_a_kernel(headers, wanted):
    assert wants_a_page(HTTPHeaders(headers)) == wanted


def test_the_time_to_come_back_counts_from_the_latest_disconnection(monkeypatch, tmp_path):
    touched, manager = datetime.datetime.now(datetime.UTC), mock.Mock()
    manager.get_kernel.return_value.last_activity = touched
    kernels = _kernels.Kernels(manager, 0, 1, tmp_path)
    kernels._leases["kernel"] = _kernels.Lease("visitor", touched.timestamp(), has_connected=True)

    def is_ended(minutes, connections):
        monkeypatch.setattr(_kernels, "time", SimpleNamespace(time=lambda: touched.timestamp() + 60 * minutes))
        manager.kernel_model.return_value = {"connections": connections}
        return kernels._is_idle("kernel")

    assert not any(is_ended(*moment) for moment in [(40, 1), (41, 0), (70, 0), (71, 1), (80, 0), (109, 0)])
    assert is_ended(111, 0)
