"""Estimators in closed form, which need no fit."""

from mrlab.models.jolly_seber.classical import capture_summary, jolly_seber
from mrlab.models.tag_loss.seber_felton import seber_felton

__all__ = ["capture_summary", "jolly_seber", "seber_felton"]
