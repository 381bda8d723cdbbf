"""What a likelihood may add so that it is fitted sooner. The likelihood itself stays the same."""

from abc import abstractmethod
from collections.abc import Mapping

from scipy.special import xlogy

from mrlab.data.base import Array
from mrlab.engine.family import Likelihood, Values


class Factored(Likelihood):
    """Optional. The same likelihood as a product of binomials in its sufficient statistics, and its score.

    Scoring on the binomials needs few steps, since they stay well filled where most observations are rare. The score
    costs one pass however many coefficients there are, where the complex step costs one pass for each.
    """

    # The parameters that it covers, none a share or an abundance. A model with any other is fitted in the usual way.
    factored_in: frozenset[str]
    # Whether to climb on the factors. They do not help where each holds only an animal or two.
    well_filled: bool = True

    @abstractmethod
    def merged(self, row_of_cell: Mapping[str, Array]) -> "Factored":
        """A copy that takes one value for each set of cells that the model makes equal, and so has fewer to look up."""

    @abstractmethod
    def statistics(self, counts: Array) -> Array:
        """The power of each factor in the likelihood: batch by factors."""

    @abstractmethod
    def factors(self, values: Values) -> Array:
        """The probability of every binomial's success, and then of their failures: batch by factors."""

    @abstractmethod
    def score(self, values: Values, statistics: Array) -> Values:
        """The derivative of the log-likelihood with respect to each of the values."""

    def closed_form(self, statistics: Array) -> Values | None:
        """The cells' values that fit every binomial exactly, for a batch of one, if a formula gives them."""
        return None

    def is_unrivalled(self, loglik: float, statistics: Array) -> bool:
        """Whether a maximum fits every binomial exactly, so that no other start could find a higher one.

        A binomial without a success does not count: any one factor of its probability could be the one that is 0.
        """
        outcomes = statistics.reshape(2, -1)
        return bool(outcomes[0].all() and loglik > xlogy(outcomes, outcomes / outcomes.sum(axis=0)).sum() - 1e-7)
