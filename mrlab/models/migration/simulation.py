"""A simulated study of migration, fish by fish."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrlab.data.base import Array
from mrlab.data.stratified import StratifiedRecoveries, check_extent
from mrlab.errors import ModelError
from mrlab.models._truth import animal_counts, true_values


def simulate_migration(
    rng: np.random.Generator,
    *,
    released: Mapping[str, ArrayLike],
    p: ArrayLike,
    phi: ArrayLike,
    move: ArrayLike,
    retention: ArrayLike = 1.0,
    reporting: ArrayLike = 1.0,
    p_new: ArrayLike | None = None,
    phi_new: ArrayLike | None = None,
    retention_new: ArrayLike | None = None,
    periods: int | None = None,
    high_reward: float = 1.0,
    strata: Sequence[str] | None = None,
    years: Sequence[str | int] = (),
) -> StratifiedRecoveries:
    """`released` has a table of periods by strata for each kind of tag: "single", "double" or "high reward".

    The study lasts one period longer than those tables, unless `periods` is given. Each rate is one number, one per
    stratum, or a table of steps (periods - 1) by strata; the `_new` ones replace it in a fish's first step. `move` has
    a row for each origin, which sums to 1, or one such matrix per step.
    """
    study = _study(released, periods, strata=strata, years=years, high_reward=high_reward)
    steps, places = study.occasions - 1, len(study.strata)

    def rate(name: str, value: ArrayLike, new: ArrayLike | None = None) -> Array:
        """By whether the fish is new, then by step and stratum."""
        given = {name: value, f"{name}_new": value if new is None else new}
        return np.array(
            [true_values(*pair, (steps, places), "one per stratum, or steps by strata") for pair in given.items()]
        )

    harvest, survival = rate("p", p, p_new), rate("phi", phi, phi_new)
    keeping, telling = rate("retention", retention, retention_new), rate("reporting", reporting)[0]
    routes = true_values("move", move, (steps, places, places), "origins by destinations, for all steps or each")
    if not np.allclose(routes.sum(axis=-1), 1):
        raise ModelError("Each row of `move` must sum to 1: it includes the chance of staying.")

    recovered = {name: np.zeros(counts.shape, dtype=int) for name, counts in study.recovered.items()}
    for tag, releases in study.released.items():
        for start, origin in np.argwhere(releases):
            where = np.full(releases[start, origin], origin)
            attached = np.ones((len(where), 2 if tag == "double" else 1), dtype=bool)
            for step in range(start, steps):
                new, fish = int(step == start), len(where)
                attached &= rng.random(attached.shape) < keeping[new, step, where, None]
                living = rng.random(fish) < survival[new, step, where]
                where = (rng.random((fish, 1)) >= routes[step].cumsum(axis=1)[where, :-1]).sum(axis=1)
                caught = living & (rng.random(fish) < harvest[new, step, where])
                told = caught & (rng.random(fish) < (high_reward if tag == "high reward" else telling[step, where]))
                for name, tags in ({"one of two": 1, "double": 2} if tag == "double" else {tag: 1}).items():
                    back = where[told & (attached.sum(axis=1) == tags)]
                    recovered[name][start, origin, step + 1] = np.bincount(back, minlength=places)
                where, attached = where[living & ~caught], attached[living & ~caught]
    return study.replace(recovered=recovered)


def _study(released: Mapping[str, ArrayLike], periods: int | None, **details: Any) -> StratifiedRecoveries:
    """The releases, with nothing recovered yet."""
    tables = released.values() if isinstance(released, Mapping) else ()
    shapes = {np.shape(np.asarray(table, dtype=object)) for table in tables}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2:
        raise ModelError("Give `released` by kind of tag, as tables of periods by strata: {'single': [[500, 300]]}.")
    periods = shape[0] + 1 if periods is None else periods
    if not isinstance(periods, int) or periods < shape[0]:
        raise ModelError("`periods` must be a whole number that covers every release.")
    check_extent(periods, shape[1])
    counts = animal_counts("released", np.array(list(tables), dtype=object), periods * shape[1])
    padded = np.pad(counts, ((0, 0), (0, periods - shape[0]), (0, 0)))
    return StratifiedRecoveries(dict(zip(released, padded, strict=True)), {}, **details)
