"""The likelihood of detections along a river when tags can fail (Cowen 2005, eqs. 2.1 to 2.3, and A.9 to A.11)."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from mrlab.data.base import Array, unique_rows
from mrlab.data.detections import Detections
from mrlab.engine.cells import Cells
from mrlab.engine.family import CountTable, Likelihood, Needs, Values
from mrlab.errors import DataError, ModelError
from mrlab.models._classes import IntervalTable
from mrlab.models._recaptures import few_recaptures
from mrlab.models.radio_failure.advice import advice
from mrlab.models.radio_failure.curves import Curve, Weibull, fit_curve, nudged_curves
from mrlab.models.radio_failure.legs import Legs, Trips, legs_of, stand_ins
from mrlab.models.radio_failure.simulation import resample, resimulate
from mrlab.models.radio_failure.travel import Partials, Stepped, log_density, outlasts, weibull_hazard


class Endings:
    """The chance that each of some legs ends at each receiver downstream: one entry for each `leg` and `end`."""

    def __init__(self, likelihood: "RadioLikelihood", legs: Legs) -> None:
        sites = likelihood.data.occasions
        self.leg, self.end = np.nonzero((np.arange(sites) > legs.start[:, None]) & likelihood.receivers)
        row = legs.row[self.leg]
        self._trips = Trips(likelihood.class_of_row[row], legs.start[self.leg], self.end, sites)
        self._group, self._shape = likelihood.data.group[row], (len(legs.row), sites)
        self._outlasts = Stepped(partial(outlasts, likelihood.curve, likelihood.daily, legs.age[self.leg]))

    def __call__(self, rates: tuple[Array, Array, Array], xi: Array, life: tuple[Array, ...]) -> Array:
        """Batch by legs by sites."""
        chance, mu = self._trips(*rates)
        table = np.zeros((len(mu), *self._shape), dtype=mu.dtype)
        table[:, self.leg, self.end] = chance * self._outlasts(mu, xi[:, self._group], *life)
        return table


class RadioLikelihood(Likelihood):
    """Conditional on release with a working tag. A fish's probability is the product over its legs.

    A leg from site i, with a tag of age a, that ends at site j after u days has the density

        phi_i (1 - p_{i+1}) ... phi_{j-1} p_j  g_ij(u)  S(a + u) / S(a)                                   (eq. A.9)

    and the chance of never being heard again is 1 minus that, integrated over u and summed over j (eq. A.11).

    The observations are the completed legs, through three stand-ins for each route; then the distinct last legs; and
    in the joint likelihood the test tags (eq. 2.2).
    """

    tables = ("m-array",)
    figures = ("travel_times", "tag_life")

    def __init__(self, data: Detections, needs: Needs) -> None:
        self.data, self.needs, options = data, needs, needs.options
        self.joint, self.daily = options["likelihood"] == "joint", options["integral"] == "daily"
        if self.joint and options["curve"] == "kaplan-meier":
            raise ModelError("The joint likelihood needs a parametric curve. Set curve to weibull or exponential.")
        self.curve = fit_curve(options["curve"], data.tag_life, data.censored)
        self.basis = "fish and test tags" if self.joint else f"fish, given the {options['curve']} curve"
        self.basis += ", by the daily sum" * self.daily
        # A receiver that heard nothing can be declared by fixing its p.
        self.receivers = data.listening | ("p" in needs.held)
        means = self._lay_out_cells()

        self.legs = legs = legs_of(data)
        self.heard = heard = legs.take(legs.end < data.occasions)
        self._require_travel_times()
        example, self._route = unique_rows(self.class_of_row[heard.row], heard.start, heard.end)
        self._routes = routes = heard.take(example)._replace(fish=np.bincount(self._route, heard.fish))
        self._trips = Trips(self.class_of_row[routes.row], routes.start, routes.end, data.occasions)
        self._mean_time, self._mean_inverse = self._mean(heard.time), self._mean(1 / heard.time)
        self._times, shares = stand_ins(self._mean_time, self._mean_inverse)
        self._constant = -1.5 * self._mean(np.log(heard.time))
        if not self.joint:
            self._constant += self._mean(self.curve.log_survival(heard.age + heard.time))
            self._constant -= self._mean(self.curve.log_survival(heard.age))
        self._hazard = Stepped(self._mean_hazard)
        self._last = self._distinct(legs.take(legs.end == data.occasions))
        self._endings = Endings(self, self._last)
        self._test_tags = np.flatnonzero((data.tag_life > 0) & self.joint)
        observed = [routes.fish.repeat(3) * shares, self._last.fish, np.ones(len(self._test_tags))]
        self.counts = np.concatenate([*observed, np.zeros(2 * len(example))])
        self.sample_size = int(legs.fish.sum()) + len(self._test_tags)
        self.side_sample = len(self._test_tags) or None
        self.notes, cautions = advice(data, self.curve, heard, options, means)
        self.cautions = (*few_recaptures(int(heard.fish.sum())), *cautions)

    def probabilities(self, values: Values) -> Array:
        rates, life = self.rates(values), self._life(values)
        chance, mu = self._trips(*rates)
        xi = values["xi"][:, self.data.group[self._routes.row]]
        rest = self._constant - self._hazard(*life) if self.joint else self._constant
        log_rest = log_density(self._times.reshape(-1, 3), mu[..., None], xi[..., None]) + rest[..., None]
        completed = (chance[..., None] * np.exp(log_rest)).reshape(len(mu), -1)
        never = 1 - self._endings(rates, values["xi"], life).sum(axis=-1)
        misfit = xi * (self._mean_time - 2 * mu + mu * mu * self._mean_inverse)
        return np.hstack([completed, never, self._test_tag_terms(values), chance, 1 + misfit])

    def scores(self, terms: Array, log_derivatives: Array, counts: Array) -> tuple[Array, Array]:
        """Far from the peak, the squared scores of the travel times overstate the curvature by their misfit.

        Left so, the optimiser would creep. The last terms, which no fish has, give each route's chance and misfit.
        """
        routes, real = len(self._mean_time), counts.shape[-1] - 2 * len(self._mean_time)
        scores, of_chance = log_derivatives[..., :real].copy(), log_derivatives[..., real:-routes].repeat(3, axis=-1)
        excess = np.sqrt(np.maximum(terms[:, None, -routes:] - 1.5, 1)).repeat(3, axis=-1)
        scores[..., : 3 * routes] = of_chance + (scores[..., : 3 * routes] - of_chance) / excess
        return scores, counts[:, :real]

    def nudged(self, share: float) -> list[Likelihood]:
        """The curve of a two-stage fit. Only the fish never heard again tie it to the parameters."""
        twins: list[Likelihood] = []
        tags = self.data.tag_life, self.data.censored
        for curve in [] if self.joint else nudged_curves(self.needs.options["curve"], *tags, share):
            twins.append(twin := copy.copy(self))
            twin.curve = curve
            twin._endings = Endings(twin, self._last)
        return twins

    def rates(self, values: Values) -> tuple[Array, Array, Array]:
        """Survival, detection and mean travel time: batch by classes by reaches."""
        phi, p, mu = (values[name][:, cell] for name, cell in self._cell.items())
        return phi**self.data.intervals if (self.data.intervals != 1).any() else phi, p * self._searched, mu

    def curve_at(self, values: Values) -> Curve:
        """The tag-life curve, for a batch of one."""
        return Weibull(*(float(value[0, 0]) for value in self._life(values))) if self.joint else self.curve

    def start(self) -> Mapping[str, Array | float]:
        heard, reach = self.heard, np.arange(self.data.occasions - 1)
        inside = (reach >= heard.start[:, None]) & (reach < heard.end[:, None])
        # Each leg's time is shared among its reaches in proportion to their means, until those settle.
        mu, weights = np.ones(len(reach)), heard.fish @ inside
        for _ in range(20):
            shares = (heard.fish * heard.time / (inside @ mu)) @ inside
            mu = np.where(weights > 0, mu * shares / np.maximum(weights, 1), heard.time.mean())
        spread = np.average((heard.time - inside @ mu) ** 2 / heard.time, weights=heard.fish)
        passed = heard.fish @ (inside @ self.data.listening[1:])
        guesses = {
            "phi": np.clip((heard.fish.sum() / self.legs.fish.sum()) ** (1 / self.data.intervals.mean()), 0.1, 0.9),
            "p": min(heard.fish.sum() / passed, 0.95),
            "mu": mu[self.cells["mu"].axes["t"].codes],
            "xi": 1 / max(spread, 1e-3 * mu.mean()),
        }
        return guesses | (vars(self.curve) if self.joint else {})

    def describe(self, observation: int) -> str:
        route, last = observation // 3, observation - len(self._times)
        if last < 0:
            return f"the fish that went from site {self._routes.start[route] + 1} to {self._routes.end[route] + 1}"
        if last < len(self._last.row):
            return f"the fish never heard after site {self._last.start[last] + 1}"
        return "the test tags"

    def count_table(self, values: Values, table: str) -> CountTable:
        """Each group's m-array, given the age of each tag as it passed each site."""
        data, k, legs = self.data, self.data.occasions, self.legs
        sources = self._distinct(legs)
        chances = Endings(self, sources)(self.rates(values), values["xi"], self._life(values))[0]
        observed, expected = np.zeros((2, (len(data.groups) or 1) * k, k + 1))
        np.add.at(observed, (data.group[legs.row] * k + legs.start, legs.end), legs.fish)
        fates = np.column_stack([chances, 1 - chances.sum(axis=1)]) * sources.fish[:, None]
        np.add.at(expected, data.group[sources.row] * k + sources.start, fates)
        downstream = np.arange(k + 1) > np.arange(len(observed))[:, None] % k
        total, end = np.nonzero(downstream & observed.any(axis=1, keepdims=True) & np.append(self.receivers, True))
        columns = {"group": np.array(data.groups)[total // k]} if data.groups else {}
        columns |= {"left site": total % k + 1, "next heard": np.where(end < k, (end + 1).astype(str), "never")}
        # These parameters, like mu, come from the times and cost the counts nothing.
        timing = sum(name not in self.needs.held for name in ("xi", "life", "shape") if name in self.needs.columns)
        timing += (self.cells["xi"].size - 1) * bool(self.needs.written["xi"])
        note = "This tests where fish were heard, not when. The probability plot checks the travel times."
        return CountTable(columns, observed[total, end], expected[total, end], total, timing, "mu", (note,))

    def simulate(self, values: Values, rng: np.random.Generator) -> Detections:
        phi, p, mu = (rate[0, self.class_of_row] for rate in self.rates(values))
        return resimulate(rng, self.data, self.curve_at(values), phi, p, mu, values["xi"][0, self.data.group])

    def resample(self, rng: np.random.Generator) -> Detections:
        return resample(rng, self.data)

    def _lay_out_cells(self) -> dict[str, float]:
        data = self.data
        tables = {name: IntervalTable(data, self.needs.columns[name], name == "p") for name in ("phi", "p", "mu")}
        cells = {name: table.cells for name, table in tables.items()}
        cells["p"] = replace(cells["p"], known=np.where(data.listening[1:], np.nan, 0)[cells["p"].axes["t"].codes])
        cells["xi"] = Cells.grid(g=data.groups) if data.groups else Cells(1)
        self.cells = cells | {name: Cells(1) for name in ("life", "shape") if name in self.needs.columns}
        dotted = data.searched.T[~data.searched.all(axis=0)]
        example, self.class_of_row = unique_rows(*(table.class_of_row for table in tables.values()), *dotted)
        self._cell = {name: table.cell[table.class_of_row[example]] for name, table in tables.items()}
        self._searched = data.searched[example, 1:]
        return {name: mean for table in tables.values() for name, mean in table.means.items()}

    def _require_travel_times(self) -> None:
        if not len(self.heard.row):
            raise DataError("No fish was heard after its release, so nothing can be estimated. Check the histories.")
        if (wrong := self.data.simultaneous & (self.data.counts > 0)).any():
            raise DataError(
                f"The fish of row {self.data.rows[wrong.argmax()]} reaches a site no later than the one before "
                f"({wrong.sum():,} such rows in all). Every trip must take some time: give fractions of a day, or "
                "remove a false detection."
            )
        if "xi" not in self.needs.held and "mu" not in self.needs.held and self._times_fit_exactly():
            raise DataError(
                "The travel times show no variation, perhaps because so few fish were heard. The likelihood then has "
                "no maximum. Fix xi at a value from another study, as in xi(1), or fit the cjs family."
            )

    def _times_fit_exactly(self) -> bool:
        heard, reach = self.heard, np.arange(self.data.occasions - 1)
        inside = 1.0 * ((reach >= heard.start[:, None]) & (reach < heard.end[:, None]))
        design = inside if "t" in self.needs.written.get("mu", ()) else inside.sum(axis=1, keepdims=True)
        mu = np.linalg.lstsq(design, heard.time)[0]
        return bool((mu >= 0).all() and np.allclose(design @ mu, heard.time, rtol=1e-9, atol=0))

    def _distinct(self, legs: Legs) -> Legs:
        example, kind = unique_rows(self.class_of_row[legs.row], legs.start, legs.age)
        return legs.take(example)._replace(fish=np.bincount(kind, legs.fish))

    def _mean(self, by_leg: Array) -> Array:
        return np.bincount(self._route, self.heard.fish * by_leg) / self._routes.fish

    def _mean_hazard(self, life: Array, shape: Array) -> Partials:
        """Each route's mean of -log(S(a + u) / S(a))."""
        ages = (self.heard.age, self.heard.age + self.heard.time)
        before, after = (weibull_hazard(age, life, shape) for age in ages)
        return [np.array(list(map(self._mean, late - early))) for early, late in zip(before, after, strict=True)]

    def _life(self, values: Values) -> tuple[Array, ...]:
        """The life and shape of a parametric curve."""
        if not isinstance(self.curve, Weibull):
            return ()
        ones = np.ones_like(values["xi"][:, :1])
        return values.get("life", self.curve.life * ones), values.get("shape", self.curve.shape * ones)

    def _test_tag_terms(self, values: Values) -> Array:
        if not self.joint:
            return values["xi"][:, :0]
        days, censored = self.data.tag_life[self._test_tags], self.data.censored[self._test_tags]
        life, shape = self._life(values)
        hazard = np.exp(shape * np.log(days / life))
        return np.exp(-hazard) * np.where(censored, 1, hazard * shape / days)
