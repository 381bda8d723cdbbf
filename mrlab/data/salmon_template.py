"""A workbook to fill in with a season's salmon surveys."""

import pandas as pd

from mrlab._paths import bundled
from mrlab.data.reading import read
from mrlab.data.spreadsheet import xlsx_bytes

LAYOUT = (
    "Give each kind of survey its own sheet, with dates: surveys, captures, snorkel, carcasses, radio and removals. "
    "Only the first two are needed. The template's last sheet explains each."
)
_HELP = {
    "all": "The example rows are simulated. Replace them with yours, and keep the headings and the sheets' names.",
    "surveys": "Each capture or carcass survey, even one that found nothing, and one row for the last pool day.",
    "captures": "A row for each time that a fish was netted and released, with its tag and its sex (M or F).",
    "snorkel": "A row for each swim. Visibility is low, medium, high or unknown. Put each fish in one column only.",
    "carcasses": "Leave the tag blank for unmarked fish, which may share a row. A tagged fish has a count of 1.",
    "radio": "The date tagged, and the first dates upstream and dead. Leave died blank if it outlived the season.",
    "removals": "Unmarked fish taken from the pool, as for a hatchery.",
}


def template_bytes() -> bytes:
    notes = pd.DataFrame(_HELP.items(), columns=["sheet", "how to fill it in"])
    return xlsx_bytes(read(bundled("datasets") / "burman_simulated").sheets() | {"read me": notes})
