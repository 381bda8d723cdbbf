"""The likelihood-ratio test of a model against a more general one (Cowen 2005, 1.3.3)."""

from dataclasses import dataclass, replace

import numpy as np

from mrlab.engine.cautions import listed
from mrlab.engine.fit import Fit
from mrlab.engine.links import ABUNDANCE
from mrlab.engine.model import Model
from mrlab.engine.tails import chi_square_p
from mrlab.engine.views import View, Viewable, p_value_text
from mrlab.errors import ComparisonError
from mrlab.inference.comparison import common_c_hat, require_comparable


@dataclass(frozen=True, repr=False)
class LikelihoodRatioTest(Viewable):
    simple: str
    general: str
    statistic: float
    df: int
    p_value: float
    warnings: tuple[str, ...]

    def _view(self) -> View:
        result = f"chi-square {self.statistic:.2f} on {self.df} df, {p_value_text(self.p_value)}"
        return View(f"Likelihood-ratio test of {self.simple} against {self.general}", [result], (), self.warnings)


def likelihood_ratio_test(first: Fit, second: Fit) -> LikelihoodRatioTest:
    """Test the fit with fewer parameters against the other. The statistic is divided by the fits' c-hat."""
    require_comparable([first, second])
    simple, general = sorted([first, second], key=lambda fit: fit.n_parameters)
    df = general.n_parameters - simple.n_parameters
    statistic = 2 * (general.loglik - simple.loglik) / common_c_hat([first, second])
    if df == 0 or statistic < -1e-6:
        reason = "they have as many parameters" if df == 0 else "the one with fewer parameters fits better"
        raise ComparisonError(f"{first.name} and {second.name} are not nested: {reason}. Use mrlab.compare instead.")
    warnings = []
    if extra := _without_counterpart(simple, general):
        warnings.append(
            f"{simple.name} has nothing in place of {listed(extra)}. If it is a special case of {general.name} at all, "
            "as one class is of a mixture, it lies on that model's edge, where the statistic is not chi-square. "
            "Treat the p-value as rough, or use mrlab.compare."
        )
    elif not _is_special_case(simple, general):
        warnings.append(
            f"{simple.name} does not appear to be a special case of {general.name}. If it is not, the p-value means "
            "nothing. Use mrlab.compare instead."
        )
    if "boundary" in general._solution.status:
        warnings.append(f"{general.name} has estimates on a boundary, so the p-value is approximate.")
    statistic = max(statistic, 0.0)
    return LikelihoodRatioTest(simple.name, general.name, statistic, df, chi_square_p(statistic, df), tuple(warnings))


def _without_counterpart(simple: Fit, general: Fit) -> list[str]:
    """The general model's parameters that the simple one neither has nor sets equal to another."""
    few, many = (fit._solution.model.specification.needs.columns for fit in (simple, general))
    family = general._solution.model.family
    return [
        name
        for name in many
        if simple.family == general.family and name not in few and not family.parameter(name).otherwise
    ]


def _is_special_case(simple: Fit, general: Fit) -> bool:
    """Whether the general design can take on an arbitrary set of the simple model's values."""
    needs = [fit._solution.model.specification.needs for fit in (simple, general)]
    if simple.family != general.family or not needs[0].columns.keys() <= needs[1].columns.keys():
        return False
    # The method of maximising is no part of the model, and fits that can be compared share their likelihood.
    settled = {"method": "", "likelihood": ""}
    if {**needs[0].options, **settled} != {**needs[1].options, **settled}:
        return False
    for name in needs[1].columns.keys() - needs[0].columns.keys():
        # A further parameter must be free to equal the one that stands in for it in the simple model.
        stand_in = needs[0].written.get(general._solution.model.family.parameter(name).otherwise)
        if stand_in is None or name in needs[1].held or not stand_in <= needs[1].written[name]:
            return False
    columns = {name: needs[0].columns[name] | needs[1].columns[name] for name in needs[0].columns}
    with np.errstate(all="ignore"):
        small, large = (_on_columns(fit._solution.model, columns) for fit in (simple, general))
        beta = small.start() + np.random.default_rng(0).uniform(-0.3, 0.3, small.size)
        for name, wanted in small.values(beta[None], small.counts).items():
            design = large.designs[name]
            scale = design.term.parameter.scale
            if wanted.shape[1] != design.cells.size:
                return False
            if scale is ABUNDANCE:
                held = design.fixed[design.row_of_cell]
                if not np.allclose(np.where(np.isnan(held), wanted, held), wanted):
                    return False
            else:
                nearest = design.start(np.clip(wanted[0], scale.lower + 1e-12, scale.upper - 1e-12))
                if not np.allclose(design.values(nearest[None])[:, design.row_of_cell], wanted, atol=1e-6):
                    return False
    return True


def _on_columns(model: Model, columns: dict[str, frozenset[str]]) -> Model:
    needs = model.specification.needs
    specification = replace(model.specification, needs=replace(needs, columns={**needs.columns, **columns}))
    return Model(model.family, model.data, specification)
