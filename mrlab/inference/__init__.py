"""What can be learnt from fits: comparison, averaging, goodness of fit and intervals."""
