"""One module for each command, named as it is, with a SUMMARY, `add_flags(parser)` and `run(given)`.

`run` returns the exit status. Every module is imported at each start, so slow imports wait inside `run`.
"""
