"""Estimators in closed form, which need no fit."""

from mrlab.models.closed.many_samples import chao, jackknife, schnabel
from mrlab.models.closed.two_samples import chapman, petersen, petersen_tag_loss
from mrlab.models.escapement.area import area_under_curve
from mrlab.models.jolly_seber.classical import capture_summary, jolly_seber
from mrlab.models.partial_stratification.moments import stratified_moments
from mrlab.models.robust_design.three_steps import robust_design
from mrlab.models.tag_loss.seber_felton import seber_felton

__all__ = [
    "area_under_curve",
    "capture_summary",
    "chao",
    "chapman",
    "jackknife",
    "jolly_seber",
    "petersen",
    "petersen_tag_loss",
    "robust_design",
    "schnabel",
    "seber_felton",
    "stratified_moments",
]
