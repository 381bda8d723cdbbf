"""Table layouts. Every module here is one, and is found without being listed. A module has:

- `DESCRIPTION`: the columns that it needs, for the message shown when no layout fits.
- `match(table, job)`: how sure it is that the table is its own; 0 for not at all. The surest layout reads it.
- `read(table, job)`: the data. It records assumptions with `job.note` and faulty rows with `job.flag`.
- optionally `WHOLE_WORKBOOK = True`, if it takes other sheets from `job.sheets`.

The table arrives decoded, cleaned and under its header. `roles.Role` finds columns, and `cells` parses them.
"""

import functools
import importlib
import pkgutil
from types import ModuleType

# How sure a layout can be.
CERTAIN = 40
BY_HEADINGS = 30
BY_CONTENT = 20
LAST_RESORT = 10


@functools.cache
def layouts() -> tuple[ModuleType, ...]:
    return tuple(importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__))
