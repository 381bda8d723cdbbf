"""Data types, readers, writers and summaries."""
