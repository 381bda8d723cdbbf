"""Maxima against a wall: a limit that no single link enforces, where an outcome that nobody had has probability 0.

If every tag of a release came back, the likelihood would keep rising as the chance of "never" went below 0.
"""

import numpy as np
from scipy.linalg import null_space

from mrlab.data.base import Array
from mrlab.engine.model import Model, finite, observed_information

# A probability below this is against its wall if it is also this many times smaller than its gradient.
TOUCHING, STEEP = 1e-4, 1e3


def touched(model: Model, beta: Array) -> tuple[Array, Array]:
    """The observations whose walls this one point is against, and their gradients: walls by coefficients."""
    empty = np.flatnonzero(model.counts[0] == 0)
    if not len(empty) or not model.likelihood.has_walls:
        return empty[:0], np.zeros((0, model.size))
    terms, derivatives = model.jacobian(model.likelihood.terms, beta, model.counts)
    room, slopes = np.abs(terms[0, empty]), derivatives[0].T[empty]
    against = (room < TOUCHING) & (np.linalg.norm(slopes, axis=1) > np.maximum(STEEP * room, TOUCHING))
    return empty[against], slopes[against]


def along_walls(model: Model, beta: Array) -> tuple[Array, Array]:
    """A basis of the directions that stay on the walls, and the observed information, allowing for their curvature."""
    walls, normals = touched(model, beta)
    if not len(walls):
        return np.eye(model.size), finite(model.information(beta, model.counts)[0])
    pressure = np.linalg.lstsq(normals.T, -model.gradient(beta, model.counts)[0])[0]

    def lagrangian_gradient(points: Array, counts: Array) -> Array:
        slopes = model.jacobian(model.likelihood.terms, points, counts)[1][..., walls]
        return model.gradient(points, counts) + slopes @ pressure

    return null_space(normals), finite(observed_information(lagrangian_gradient, beta, model.counts)[0])
