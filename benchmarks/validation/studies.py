"""The simulated studies of the coverage table. True values are worked out here, and not by the likelihoods."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

import mrlab
from mrlab.models.robust_design.simulation import Population, follow

SIZES = ("small", "large")
# Small studies have up to this many times their fewest animals, so that some get a warning and some do not.
RANGE = 8


@dataclass(frozen=True)
class Study:
    """`simulate` takes a seed and a number of animals, and returns data and the true value of each label."""

    family: str
    model: str
    simulate: Callable
    fewest: int
    large: int

    @property
    def name(self):
        return f"{self.family} {self.model}"

    def replicate(self, size, number):
        """Small studies take nine sizes in turn, evenly spaced on the log scale."""
        animals = self.large if size == "large" else round(self.fewest * RANGE ** (number % 9 / 8))
        return self.simulate(zlib.crc32(f"{self.name} {size}".encode()) + number, animals)


def numbered(name, values, first=1):
    return {f"{name}[{first + at}]": value for at, value in enumerate(values)}


def pond(seed, N):
    p = [0.2, 0.3, 0.15, 0.25]
    return mrlab.simulate("closed", N=N, occasions=4, p=p, seed=seed), {"N": N} | numbered("p", p)


def trap_shy(seed, N):
    truth = {"N": N, "p": 0.3, "c": 0.15}
    return mrlab.simulate("closed", occasions=5, **truth, seed=seed), truth


def two_classes(seed, N):
    data = mrlab.simulate("closed", N=N, occasions=6, p=[[0.15], [0.55]], pi=0.6, seed=seed)
    return data, {"N": N, "p[low]": 0.15, "p[high]": 0.55, "pi": 0.6}


def pond_by_size(seed, N):
    size = np.resize([-1.0, -0.5, 0, 0.5, 1], N)
    p = expit(-1 + 0.6 * size)[:, None]
    data = mrlab.simulate("closed", N=N, occasions=4, p=p, attributes={"size": size}, seed=seed)
    return data, {"N": N, "p": expit(-1 + 0.6 * _mean_of(data, "size"))}


def _mean_of(data, covariate):
    return np.average(data.attributes[covariate], weights=data.counts)


def two_sexes(seed, N):
    p, theta = [[0.25, 0.15], [0.15, 0.25]], [0.7, 0.5]
    data = mrlab.simulate("partial_stratification", N=N, shares={"M": 0.4, "F": 0.6}, p=p, theta=theta, seed=seed)
    truth = {f"p[{t + 1},{sex}]": p[t][c] for t in range(2) for c, sex in enumerate("MF")}
    return data, truth | numbered("theta", theta) | {"lambda[M]": 0.4, "N": N, "N[M]": 0.4 * N, "N[F]": 0.6 * N}


def releases(seed, animals):
    phi, p = [0.7, 0.6, 0.8, 0.7], [0.4, 0.5, 0.45, 0.5]
    data = mrlab.simulate("cjs", marked=[animals // 4] * 4, phi=phi, p=p, seed=seed)
    return data, numbered("phi", phi[:3]) | numbered("p", p[:3], 2) | {"phi[4]*p[5]": phi[3] * p[3]}


def releases_by_size(seed, animals):
    size = np.resize([-1.0, -0.5, 0, 0.5, 1], animals // 4 * 4)
    study = {"marked": [animals // 4] * 4, "phi": expit(0.7 + 0.6 * size)[:, None], "p": 0.45}
    data = mrlab.simulate("cjs", **study, attributes={"size": size}, seed=seed)
    return data, {"phi": expit(0.7 + 0.6 * size.mean()), "p": 0.45}


B, PHI, P = np.array([0.4, 0.25, 0.2, 0.15]), 0.7, 0.4


def _open_truth(N, nu=0.0):
    present = [N * B[0]]
    for share in B[1:]:
        present.append(present[-1] * (1 - P * nu) * PHI + N * share)
    truth = {"phi": PHI, "p": P, "N": N} | numbered("b", B, 0)
    return truth | numbered("abundance", present) | numbered("births", N * B[1:])


def open_lake(seed, N):
    data = mrlab.simulate("jolly_seber", N=N, b=B, phi=PHI, p=P, nu=0.1, seed=seed)
    return data, _open_truth(N, 0.1) | {"nu": 0.1}


def double_tagged(seed, N):
    data = mrlab.simulate("tag_loss", N=N, b=B, phi=PHI, p=P, retention=0.8, double=0.5, seed=seed)
    return data, _open_truth(N) | {"retention": 0.8}


def seasons(seed, N):
    """Abundance and births are the numbers really there, so the animals are followed one step below mrlab.simulate."""
    b, phi, p, period = np.array([0.5, 0.3, 0.2]), np.array([0.7, 0.6]), np.array([0.3, 0.4, 0.35]), np.arange(6) // 2
    population = Population(N, b, phi, np.ones(1), p[None, period], p[None, period], np.zeros(6))
    seen, _, present = follow(np.random.default_rng(seed), population, period)
    rows, freq = np.unique(seen[seen.any(axis=1)], axis=0, return_counts=True)
    data = mrlab.Histories(["".join(row) for row in np.where(rows, "1", "0")], freq, intervals=np.diff(period))
    truth = numbered("phi", phi) | numbered("p", p) | numbered("b", b, 0) | numbered("p_star", 1 - (1 - p) ** 2)
    births = (present[:, 1:] & ~present[:, :-1]).sum(axis=0)
    return data, truth | {"N": N} | numbered("abundance", present.sum(axis=0)) | numbered("births", births)


def tag_returns(seed, animals):
    S, f = [0.6, 0.5, 0.55], [0.12, 0.15, 0.1, 0.12]
    data = mrlab.simulate("brownie", released=[animals // 3] * 3, years=4, S=S, f=f, seed=seed)
    return data, numbered("S", S[:2]) | numbered("f", f[:3]) | {"S[3]*f[4]": S[2] * f[3]}


def fishery(seed, animals):
    F, M, F_new = np.array([0.3, 0.4, 0.3, 0.35]), 0.25, [0.5, 0.6, 0.5]
    study = {"released": [animals // 3] * 3, "years": 4, "parts": 2, "F": F, "M": M, "F_new": F_new, "reporting": 0.5}
    S = np.exp(-F - M)
    truth = numbered("F", F) | {"M": M} | numbered("F_new", F_new)
    truth |= numbered("S", S) | numbered("u", (1 - S) * F / (F + M))
    return mrlab.simulate("instantaneous_rates", **study, seed=seed), truth


def two_areas(seed, animals):
    released = {tag: np.full((2, 2), animals // 12) for tag in ("single", "double", "high reward")}
    rates = {"phi": 0.7, "retention": 0.85, "reporting": 0.6}
    study = {"released": released, "periods": 4, "p": [0.1, 0.15], "move": [[0.8, 0.2], [0.3, 0.7]]}
    truth = rates | {"p[s=1]": 0.1, "p[s=2]": 0.15, "move[from=1,to=2]": 0.2, "move[from=2,to=1]": 0.3}
    return mrlab.simulate("migration", **study, **rates, seed=seed), truth


def river(seed, animals):
    """About a tenth of the tags fail before the last site. A tag is tested for every ten fish, or at least 15."""
    lives = np.ceil(2 * 14 * (-np.log1p(-(np.arange(1000) + 0.5) / 1000)) ** (1 / 4)) / 2
    study = {"released": [animals, 0], "phi": [0.85, 0.75], "p": [0.7, 1], "mu": [4, 3], "xi": 1.5}
    data = mrlab.simulate("radio_failure", **study, tag_life=lives, test_tags=max(15, animals // 10), seed=seed)
    return data, numbered("phi", study["phi"]) | {"p[2]": 0.7} | numbered("mu", study["mu"]) | {"xi": 1.5}


def turbine(seed, animals):
    released, phi = {"control": animals // 2, "turbine": animals // 2}, [0.8, 0.75, 0.8]
    lasting = {"control": phi, "turbine": [0.8, 0.6, 0.8]}
    data = mrlab.simulate("treatment_control", released=released, occasions=4, phi=lasting, p=0.5, S=0.8, seed=seed)
    truth = {"phi[1,control]": 0.8, "phi[1,turbine]": 0.64, "phi[2,control]": 0.75, "phi[2,turbine]": 0.6}
    truth |= dict.fromkeys(["p[2,control]", "p[2,turbine]", "p[3]"], 0.5)
    return data, truth | {"phi[3]*p[4]": 0.4, "S": 0.8, "ratio[2]": 0.8}


STUDIES = (
    Study("closed", "Mt", pond, 30, 2000),
    Study("closed", "Mb", trap_shy, 40, 3000),
    Study("closed", "Mh", two_classes, 80, 5000),
    Study("closed", "p(size)", pond_by_size, 30, 2000),
    Study("partial_stratification", "p(c*t) theta(t) lambda(c)", two_sexes, 250, 20_000),
    Study("cjs", "phi(t) p(t)", releases, 60, 4000),
    Study("cjs", "phi(size) p(.)", releases_by_size, 30, 2000),
    Study("jolly_seber", "phi(.) p(.) b(t) nu(.)", open_lake, 90, 5000),
    Study("tag_loss", "phi(.) p(.) b(t) retention(.)", double_tagged, 90, 5000),
    Study("robust_design", "M0", seasons, 80, 5000),
    Study("brownie", "model 1", tag_returns, 90, 6000),
    Study("instantaneous_rates", "delayed pyt reporting(0.5)", fishery, 120, 9000),
    Study("migration", "p(s) phi(.) move(s)", two_areas, 200, 18_000),
    Study("radio_failure", "p[3]=1", river, 30, 1000),
    Study("treatment_control", "H2phi", turbine, 60, 4000),
)
