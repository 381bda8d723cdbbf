"""Widgets for mrlab. They hold no statistics: every number comes from the library."""
