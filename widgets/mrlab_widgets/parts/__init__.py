"""The pieces from which labs, dashboards and the workbench are built."""
