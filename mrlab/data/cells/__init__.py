"""From bytes to tables of clean text, and from text to numbers and dates. Shared by every layout."""
