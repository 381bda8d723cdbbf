"""The multinomial whose total is a parameter, as when abundance is estimated from the full likelihood."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np
from scipy.special import betaln, digamma, gammaln, xlogy

from mrlab.data.base import Array
from mrlab.engine.family import Likelihood, Values


class UnknownTotalLikelihood(Likelihood):
    """L = N! / ((N - n)! prod n_i!) prod P_i^n_i P_0^(N - n) for each population (Premarathna 2018, eq. 3.1).

    The parameter `N` has one cell per population and is continuous. The terms are the P_i, then each P_0, then each N.
    """

    # Observations by populations: 1 where the observation is of an animal of that population.
    membership: Array

    @abstractmethod
    def never_seen(self, values: Values) -> Array:
        """The probability of the history of zeros: batch by populations."""

    def floors(self, counts: Array) -> Mapping[str, Array]:
        return {"N": counts @ self.membership}

    def terms(self, values: Values) -> Array:
        # Certain capture makes P_0 zero. The tiny addition lets N settle on the number seen.
        return np.concatenate([self.probabilities(values), self.never_seen(values) + 1e-200, values["N"]], axis=-1)

    def loglik(self, terms: Array, counts: Array) -> Array:
        probability, never, total = self._split(terms)
        seen = counts @ self.membership
        # betaln keeps the digits that a difference of two huge log-factorials would lose.
        orderings = np.where(seen > 0, gammaln(seen) - betaln(total - seen + 1, seen), 0)
        observed = xlogy(counts, probability) - gammaln(counts + 1)
        return observed.sum(axis=-1) + (orderings + xlogy(total - seen, never)).sum(axis=-1)

    def slopes(self, terms: Array, counts: Array) -> Array:
        _, never, total = self._split(terms)
        unseen = total - counts @ self.membership
        by_total = total * (digamma(total + 1) - digamma(unseen + 1) + np.log(never))
        return np.concatenate([counts, unseen, by_total], axis=-1)

    def scores(self, terms: Array, log_derivatives: Array, counts: Array) -> tuple[Array, Array]:
        """The histories given that the animal was seen, and then the binomial number seen (eq. 3.2)."""
        _, never, total = self._split(terms)
        of_history, of_never, of_total = self._split(log_derivatives)
        of_seen = -(never / (1 - never))[:, None] * of_never
        unseen_share = np.maximum(never, 1 - counts @ self.membership / total)
        return (
            np.concatenate([of_history - of_seen @ self.membership.T, of_total + of_seen], axis=-1),
            np.concatenate([counts, total * (1 - never) / np.maximum(unseen_share, 1e-8)], axis=-1),
        )

    def _split(self, terms: Array) -> tuple[Array, Array, Array]:
        observations, populations = self.membership.shape
        return terms[..., :observations], terms[..., observations:-populations], terms[..., -populations:]
