"""Results as CSV, as an Excel workbook, or as an HTML report."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from mrlab.analysis.contents import Contents, Results, contents_of
from mrlab.analysis.sampled import sampled_export
from mrlab.data.atomic import Target, write_bytes
from mrlab.data.spreadsheet import csv_bytes, xlsx_bytes
from mrlab.errors import DataError, quoted
from mrlab.inference.bayes.posterior import Posterior

AVERAGE = "model average"


def export(results: Results | Posterior, target: Target, format: str | None = None) -> None:
    """Write fits, a comparison or a posterior as "csv", "xlsx" or "html". A path's extension can say which."""
    if format is None and isinstance(target, str | os.PathLike):
        format = Path(target).suffix
    chosen = str(format).lower().removeprefix(".")
    writers = {"csv": _csv, "xlsx": _xlsx, "html": _html}
    if chosen not in writers:
        raise DataError(f"Results cannot be written as {quoted(format)}. Choose from: {', '.join(writers)}.")
    if isinstance(results, Posterior):
        content = _posterior(results, chosen)
    else:
        contents = contents_of(results)
        content = sampled_export(contents.sampled, chosen) if contents.sampled else writers[chosen](contents)
    write_bytes(target, content)


def _posterior(posterior: Posterior, format: str) -> bytes:
    if format == "html":
        from mrlab.analysis.report import posterior_report  # needs plotly, which is slow to import

        return posterior_report(posterior).encode("utf-8", "replace")
    named = {"data": posterior.data.title, "model": posterior.fit.name}
    estimates = posterior.estimates.assign(**named)[[*named, *posterior.estimates]]
    facts: dict[str, Any] = {"family": posterior.fit.family, "level": posterior.fit.level, "c_hat": posterior.fit.c_hat}
    facts |= posterior._facts()
    if format == "csv":
        with_priors = estimates.merge(posterior.priors[["label", "prior"]], how="left", on="label")
        return csv_bytes(with_priors.assign(**facts, warnings=" ".join(posterior.warnings)))
    remarks = [("warning", text) for text in posterior.warnings] + [("note", text) for text in posterior.notes]
    return xlsx_bytes(
        {
            "Estimates": estimates,
            "Priors": posterior.priors,
            "Models": pd.DataFrame([named | facts]),
            "Warnings and notes": pd.DataFrame(remarks, columns=["kind", "text"]),
            "Data summary": posterior.data.summary(),
        }
    )


def _models(contents: Contents) -> pd.DataFrame:
    fields = ["family", "loglik", "n_parameters", "sample_size", "aic", "aicc", "c_hat", "level", "converged"]
    table = pd.DataFrame(
        {"data": fit.data.title, "model": name} | {field: getattr(fit, field) for field in fields}
        for name, fit in contents.fits.items()
    )
    if contents.comparison:
        ranking = contents.comparison.table
        table = table.merge(ranking[["model", *ranking.columns.difference(table.columns, sort=False)]], on="model")
    return table


def _stacked(contents: Contents, table: str) -> pd.DataFrame:
    """One of the fits' tables, model after model. Each row names its data, so that simulated ones stay labelled."""
    parts = [(name, fit.data.title, getattr(fit, table)) for name, fit in contents.fits.items()]
    if contents.comparison and table == "estimates":
        parts.append((AVERAGE, contents.comparison.best.data.title, contents.comparison.estimates))
    named = [rows.assign(data=title, model=name)[["data", "model", *rows]] for name, title, rows in parts]
    return pd.concat(named, ignore_index=True)


def _remarks(contents: Contents) -> pd.DataFrame:
    rows = [("", "note", note) for note in contents.notes]
    rows += [(AVERAGE, "warning", text) for text in (contents.comparison.warnings if contents.comparison else ())]
    for name, fit in contents.fits.items():
        rows += [(name, "warning", text) for text in fit.warnings] + [(name, "note", text) for text in fit.notes]
    for data in contents.data_sets:
        rows += [("", "source", f"{data.title}: {data.source}")] * bool(data.source)
        rows += [("", "data", note) for note in data.notes]
    return pd.DataFrame(rows, columns=["model", "kind", "text"])


def _csv(contents: Contents) -> bytes:
    """One table: each estimate, with its model's statistics and warnings beside it."""
    remarks = _remarks(contents)
    warnings = remarks[remarks["kind"] == "warning"].groupby("model")["text"].agg(" ".join)
    models = _models(contents).drop(columns="data").astype(object)
    table = _stacked(contents, "estimates").merge(models, how="left", on="model")
    return csv_bytes(table.assign(warnings=table["model"].map(warnings)))


def _xlsx(contents: Contents) -> bytes:
    summaries = [data.summary().assign(data=data.title) for data in contents.data_sets]
    return xlsx_bytes(
        {
            "Estimates": _stacked(contents, "estimates"),
            "Models": _models(contents),
            "Warnings and notes": _remarks(contents),
            "Coefficients": _stacked(contents, "coefficients"),
            "Data summary": pd.concat(summaries, ignore_index=True),
        }
    )


def _html(contents: Contents) -> bytes:
    from mrlab.analysis.report import report  # needs plotly, which is slow to import

    return report(contents).encode("utf-8", "replace")
