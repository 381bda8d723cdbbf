"""Independent Poisson counts, as when only the few animals that are seen again are modelled."""

from scipy.special import xlogy

from mrlab.data.base import Array
from mrlab.engine.family import Likelihood, Values


class PoissonLikelihood(Likelihood):
    """log L = sum(R log E - E), without the constant log R! (Cowen 2005, 1.4 and eq. 4.1).

    The terms are the expected counts E: each observation's probability times the animals that could have given it.
    """

    # For each observation, the number of animals that its probability applies to.
    exposed: Array

    def terms(self, values: Values) -> Array:
        return self.exposed * self.probabilities(values)

    def loglik(self, terms: Array, counts: Array) -> Array:
        return (xlogy(counts, terms) - terms).sum(axis=-1)

    def slopes(self, terms: Array, counts: Array) -> Array:
        return counts - terms

    def scores(self, terms: Array, log_derivatives: Array, counts: Array) -> tuple[Array, Array]:
        """Fisher's information. Weighting by the counts would leave out every empty cell."""
        return log_derivatives, terms
