"""Treated animals against controls (Burnham et al. 1987). The family treatment_control fits the models themselves."""

from mrlab.treatment.ratios import dead_fish, relative_survival
from mrlab.treatment.regression import weighted_regression
from mrlab.treatment.sequence import model_sequence
from mrlab.treatment.tables import group_tests

__all__ = ["dead_fish", "group_tests", "model_sequence", "relative_survival", "weighted_regression"]
