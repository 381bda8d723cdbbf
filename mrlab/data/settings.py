"""The settings line, `mrlab {...}`: what a written file must say for it to be read back exactly."""

import json
import re
from typing import Any

from mrlab.data.base import Data
from mrlab.data.job import Job
from mrlab.data.options import OPTIONS, parse_options
from mrlab.errors import DataError

_LINE = re.compile(r"\s*#?\s*mrlab (\{.*\})\s*", re.DOTALL)
# The settings that are not options of `read`, by their JSON type.
_TYPES = {"levels": dict, "group_column": str, "categories": list, "first_year": int, "simulated": bool, "time": dict}
_OF_DETECTIONS = ("sites", "tag_life", "censored")
_TYPES |= dict.fromkeys(_OF_DETECTIONS, list)


def settings_line(settings: dict[str, Any]) -> str:
    # Escaped, so that no name can end a MARK comment or record.
    return "mrlab " + re.sub(r"[*;]", lambda found: f"\\u{ord(found[0]):04x}", json.dumps(settings))


def take_settings(text: str, job: Job) -> bool:
    """Keep the settings if this text is a settings line, and say whether it was."""
    if not (found := _LINE.fullmatch(text)):
        return False
    try:
        settings = json.loads(found[1])
    except (ValueError, RecursionError):
        settings = None
    if settings is None or not _well_formed(settings):
        raise DataError("The line that starts with 'mrlab {' is damaged. Delete it, or export the data again.")
    job.saved = {key: value for key, value in settings.items() if key in _TYPES}
    job.saved |= parse_options({key: value for key, value in settings.items() if key in OPTIONS})
    return True


def restore(data: Data, job: Job) -> dict[str, Any]:
    """The constructor arguments that only the settings line knows."""
    keys = {"simulated": "simulated", "time": "time_covariates", "categories": "categories", "first_year": "first_year"}
    keys |= {name: name for name in _OF_DETECTIONS}
    return {name: job.saved[key] for key, name in keys.items() if key in job.saved and hasattr(data, name)}


def _well_formed(settings: dict[str, Any]) -> bool:
    if not all(isinstance(settings[key], kind) for key, kind in _TYPES.items() if key in settings):
        return False
    lists = [*settings.get("levels", {}).values(), settings.get("categories", [])]
    return abs(settings.get("first_year", 0)) < 10**6 and all(
        isinstance(names, list) and all(isinstance(name, str) for name in names) and len(set(names)) == len(names)
        for names in lists
    )
