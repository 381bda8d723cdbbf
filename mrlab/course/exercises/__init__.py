"""One module per lesson, named as its notebook is, without the number.

Each has `personal_data(rng)` and `EXERCISES`: functions from those data to a `Key`, named as the notebook calls them.
"""
