"""An analysis as a whole: saved and reopened, or exported as tables and a report."""
