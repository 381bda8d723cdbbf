"""Fits by sampling as CSV, as an Excel workbook, or as an HTML report."""

from collections.abc import Mapping

import pandas as pd

from mrlab.data.spreadsheet import csv_bytes, xlsx_bytes
from mrlab.engine.sampled_fit import SampledFit


def sampled_export(fits: Mapping[str, SampledFit], format: str) -> bytes:
    if format == "html":
        from mrlab.analysis.report import sampled_report  # needs plotly, which is slow to import

        return sampled_report(fits).encode("utf-8", "replace")

    def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
        named = zip(fits.items(), tables, strict=True)
        parts = [rows.assign(data=fit.data.title, model=name)[["data", "model", *rows]] for (name, fit), rows in named]
        return pd.concat(parts, ignore_index=True)

    each = list(fits.values())
    if format == "csv":
        return csv_bytes(stacked([f.estimates.assign(level=f.level, warnings=" ".join(f.warnings)) for f in each]))
    remarks = [[*(("warning", text) for text in f.warnings), *(("note", text) for text in f.notes)] for f in each]
    return xlsx_bytes(
        {
            "Estimates": stacked([fit.estimates for fit in each]),
            "Bayesian p-values": stacked([fit.p_values for fit in each]),
            "Warnings and notes": stacked([pd.DataFrame(rows, columns=["kind", "text"]) for rows in remarks]),
            "Data summary": each[0].data.summary(),
        }
    )
