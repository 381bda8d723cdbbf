"""From a model string to a Fit. The engine knows no family."""
