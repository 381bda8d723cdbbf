"""The evidence in docs/validation.md: coverage of intervals, awkward data, and agreement with other programs."""
