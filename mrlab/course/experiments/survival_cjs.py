"""The likelihood of constant survival and recapture, and what fish that are passing through do to it."""

import numpy as np
from numpy.typing import ArrayLike

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.data.base import Array, Data
from mrlab.engine.progress import Progress

SURVIVAL = 0.6
STUDIES = 100


def constant_loglik(data: Data, phi: ArrayLike, p: ArrayLike) -> Array:
    """The log-likelihood of phi(.) p(.) from the m-array, for any number of values at once."""
    assert isinstance(data, mrlab.Histories)
    phi, p = np.asarray(phi)[..., None], np.asarray(p)[..., None]
    total = np.zeros(np.broadcast(phi, p).shape[:-1])
    for _, row in mrlab.m_array(data).drop(columns="released").iterrows():
        counts = row.dropna().to_numpy(dtype=float)
        next_caught = phi * p * (phi * (1 - p)) ** np.arange(len(counts) - 1)
        total += np.log(next_caught) @ counts[:-1] + np.log1p(-next_caught.sum(axis=-1)) * counts[-1]
    return total


def transients(leaving: float, marked: int, progress: Progress) -> tuple[Spread, Spread]:
    """Survival from phi(.), and that of returning fish from phi(new), when a share of new fish leave at once."""
    years = 6
    just_marked = np.repeat(np.eye(years), marked, axis=0)
    estimates = np.zeros((2, STUDIES))
    for study in range(STUDIES):
        progress(study / STUDIES)
        phi = SURVIVAL * (1 - leaving * just_marked)
        data = mrlab.simulate("cjs", marked=[marked] * years, phi=phi, p=0.55, seed=study)
        for row, (model, label) in enumerate({"phi(.) p(.)": "phi", "phi(new) p(.)": "phi[old]"}.items()):
            estimates[row, study] = mrlab.fit(data, "cjs", model)[label].estimate
    return Spread(SURVIVAL, estimates[0]), Spread(SURVIVAL, estimates[1])
