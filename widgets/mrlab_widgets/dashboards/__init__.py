"""The managers' pages. Each is `Dashboard(question)`, for a question from `mrlab.advice`."""

from mrlab_widgets.dashboards.page import Dashboard

__all__ = ["Dashboard"]
