"""How nbval compares the notebooks. It is here because tests/conftest.py does not reach notebooks/."""


def pytest_collectstart(collector):
    # A figure's JSON differs in the last digit between machines; the printed numbers beside it are compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/vnd.plotly.v1+json",)
