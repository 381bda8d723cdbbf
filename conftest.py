"""How nbval compares, and the order of the tests. They are here because tests/conftest.py does not reach notebooks/."""


def pytest_collectstart(collector):
    # A figure's JSON differs in the last digit between machines; the printed numbers beside it are compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/vnd.plotly.v1+json",)


def pytest_collection_modifyitems(items):
    """The slowest files start first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: not any(word in item.path.name for word in ("browser", "ledger", "sampled")))
