"""Seeded awkward data sets. Each family has a function that draws a study design and a model to fit to it."""

import zlib
from typing import Any, NamedTuple

import numpy as np

import mrlab

KINDS = ("sparse", "empty occasion", "perfect detection", "one recapture", "huge counts")


class Case(NamedTuple):
    kind: str
    data: Any
    model: str
    options: dict


class Dice:
    """Random parts of a design, bent towards one kind of awkwardness."""

    def __init__(self, rng, kind):
        self.rng, self.kind = rng, kind

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def animals(self, scale=1.0):
        low, high = (8, 60) if self.kind == "sparse" else (15, 300)
        return max(1, round(scale * np.exp(self.rng.uniform(np.log(low), np.log(high)))))

    def releases(self, number, scale=1.0):
        """An empty occasion may also lack a release."""
        released = np.array([self.animals(scale) for _ in range(number)])
        if self.kind == "empty occasion" and number > 1 and self.pick(True, False):
            released[self.rng.integers(number)] = 0
        return released

    def detection(self, occasions):
        p = self.rng.uniform(*((0.05, 0.35) if self.kind == "sparse" else (0.15, 0.7)), occasions)
        if self.kind == "empty occasion":
            p[self.rng.integers(occasions)] = 0
        if self.kind == "perfect detection":
            p[self.pick(slice(None), self.rng.integers(occasions))] = 1
        return p

    def survival(self):
        return 1.0 if self.kind == "perfect detection" and self.rng.random() < 0.25 else self.rng.uniform(0.4, 0.95)

    def shares(self, number):
        return self.rng.dirichlet(np.full(number, 3.0))

    def losses(self):
        return self.pick(0, 0, 0, 0.15)


def closed(dice):
    k = dice.pick(2, 3, 4, 5)
    study = {"N": dice.animals(1.5), "occasions": k, "p": dice.detection(k), "loss": dice.losses()}
    model = dice.pick("M0", "Mt", "Mt", "Mb", *["Mh", "Mtb"] * (k > 3))
    return study, model, {"likelihood": dice.pick("full", "conditional")}


def partial_stratification(dice):
    k = dice.pick(2, 2, 3)
    p = dice.detection(k)[:, None] ** np.array([1, dice.rng.uniform(0.7, 1.4)])
    shares = dict(zip("MF", dice.shares(2), strict=True))
    study = {"N": dice.animals(3), "shares": shares, "p": p, "theta": dice.pick(0.2, 0.5, 0.8, 1), "nu": dice.losses()}
    model = dice.pick("p(c*t)", "p(c*t) lambda(0.5)", "p(c+t)", "p(t)", "p(c) theta(.)")
    return study, model, {"likelihood": dice.pick("full", "full", "conditional")}


def cjs(dice):
    k = dice.pick(2, 3, 4)
    study = {"marked": dice.releases(k, 0.5), "phi": dice.survival(), "p": dice.detection(k), "loss": dice.losses()}
    model = dice.pick("phi(.) p(.)", "phi(t) p(.)", "phi(.) p(t)", "phi(t) p(t)", "phi(T) p(.)", "phi(x) p(.)")
    if "x" in model:
        study["attributes"] = {"x": dice.rng.normal(size=study["marked"].sum()).round(1)}
    return study, model, {}


def jolly_seber(dice):
    k = dice.pick(3, 4)
    study = {"N": dice.animals(2), "b": dice.shares(k), "phi": dice.survival(), "p": dice.detection(k)}
    model = dice.pick("phi(.) p(.)", "phi(t) p(.)", "phi(.) p(t)", "phi(t) p(t)", "phi(.) p(.) b(.)")
    return study | {"nu": dice.losses()}, model, {"likelihood": dice.pick("full", "conditional")}


def tag_loss(dice):
    study, model, options = jolly_seber(dice)
    study |= {"retention": dice.pick(0.6, 0.9, 1), "double": dice.pick(0.2, 0.6, 1)}
    return study, f"{model} {dice.pick('retention(.)', 'retention(.)', 'retention(t)')}", options


def robust_design(dice):
    periods, samples = dice.pick((2, 2), (2, 3), (3, 2))
    p = dice.pick(dice.detection(periods), dice.detection(periods * samples))
    study = {"N": dice.animals(1.5), "samples": samples, "b": dice.shares(periods), "phi": dice.survival(), "p": p}
    model = dice.pick("M0", "M0", "Mt", "phi(.) p(.)", "phi(.) p(b)", *["phi(.) p(h)"] * (samples > 2))
    return study | {"loss": dice.losses()}, model, {}


def brownie(dice):
    years, survival = dice.pick(2, 3, 4), dice.rng.uniform(0.2, 0.8)
    released = dice.releases(years, dice.pick(0.1, 1) if dice.kind == "perfect detection" else 1)
    study = {"released": released, "years": years + dice.pick(0, 0, 1), "S": survival}
    study["f"] = (1 - survival) * dice.detection(study["years"])
    return study, dice.pick("model 1", "model 1", "model 2", "model 0", "S(.) f(.)"), {}


def instantaneous_rates(dice):
    years, reporting = dice.pick(2, 3, 4), 1 if dice.kind == "perfect detection" else dice.pick(0.3, 0.7)
    fishing = -np.log1p(-0.98 * dice.detection(years))
    study = {"released": dice.releases(years), "F": fishing, "M": dice.pick(0.02, 0.2, 0.5), "reporting": reporting}
    model = dice.pick("mixed", "mixed", "F(.)", "delayed year", "delayed pyt")
    known = f" reporting({reporting})" * dice.pick(1, 1, 1, 0)
    return study | {"parts": 1 + (model == "delayed pyt")}, model + known, {}


def migration(dice):
    steps = dice.pick(2, 3)
    tags = dice.pick(("single", "double", "high reward"), ("double", "high reward"), ("single",))
    staying = dice.pick(0.6, 0.9, 1)
    study = {
        "released": {tag: dice.releases(4, 0.7).reshape(2, 2) for tag in tags},
        "periods": steps + 1,
        "p": dice.detection(steps)[:, None] ** np.array([1, 1.5]),
        "phi": dice.survival(),
        "move": [[staying, 1 - staying], [0.2, 0.8]],
        "retention": dice.pick(0.7, 0.9, 1),
        "reporting": dice.pick(0.5, 0.8, 1),
    }
    known = f" retention({study['retention']}) reporting({study['reporting']})" * (len(tags) == 1)
    model = dice.pick("p(s)", "p(s)", "p(s+t)", "p(.) phi(s)") + known
    return study, model, {"likelihood": dice.pick("poisson", "multinomial")}


def radio_failure(dice):
    reaches = dice.pick(2, 2, 3)
    study = {"released": [dice.animals(0.25) + 3] + [0] * (reaches - 1), "phi": dice.survival()}
    study |= {"p": dice.detection(reaches) ** 0.5, "mu": dice.rng.uniform(1, 6, reaches), "xi": dice.pick(0.5, 2)}
    study |= {"tag_life": dice.pick(10, 25) * dice.rng.weibull(4, 30), "test_tags": dice.pick(0, 4, 10, 10)}
    curves = [*[{}] * 6, {"curve": "weibull"}, {"curve": "exponential", "likelihood": "joint"}]
    model = dice.pick("", f"p[{reaches + 1}]=1", "phi(.) p(.)", "phi(.) p(.) mu(.)")
    return study, model, dice.pick(*curves) if study["test_tags"] else {}


def treatment_control(dice):
    k = dice.pick(3, 4)
    study = {"released": {"control": dice.animals(), "treated": dice.animals()}, "occasions": k}
    study |= {"phi": dice.survival(), "p": dice.detection(k - 1), "S": dice.pick(0.3, 0.8, 1)}
    model = dice.pick("H0", "H1phi", "H1phi", "H2p", "H2phi", "S(.) phi(.) p(.)")
    return study | {"loss": dice.pick(0, 0, 0.15, 1)}, model, {}


DESIGNS = {
    design.__name__: design
    for design in (
        closed,
        partial_stratification,
        cjs,
        jolly_seber,
        tag_loss,
        robust_design,
        brownie,
        instantaneous_rates,
        migration,
        radio_failure,
        treatment_control,
    )
}


def awkward_case(family, number):
    """The kinds take turns. A study in which no animal at all was caught is drawn again."""
    kind = KINDS[number % len(KINDS)]
    rng = np.random.default_rng([zlib.crc32(family.encode()), number])
    for _ in range(100):
        study, model, options = DESIGNS[family](Dice(rng, kind))
        try:
            data = mrlab.simulate(family, seed=int(rng.integers(2**32)), **study)
        except mrlab.MrlabError:
            continue
        if kind == "huge counts":
            data = multiplied(data, 10 ** int(rng.integers(3, 8)))
        if kind == "one recapture" and (data := with_one_recapture(data, rng)) is None:
            continue
        return Case(kind, data, model, options)
    raise RuntimeError(f"No {family} study could be simulated for case {number}.")


def multiplied(data, factor):
    """Every count times the factor, so that empty cells stay empty and any misfit becomes glaring."""
    if hasattr(data, "freq"):
        return data.replace(freq=data.freq * factor)
    if isinstance(data, mrlab.Recoveries):
        return data.replace(released=data.released * factor, recovered=data.recovered * factor)
    tables = {"released": data.released, "recovered": data.recovered}
    return data.replace(**{key: {tag: n * factor for tag, n in table.items()} for key, table in tables.items()})


def with_one_recapture(data, rng):
    """All recaptures but one are struck out. None if there was none."""
    if isinstance(data, mrlab.Recoveries):
        return data.replace(recovered=_one_of(data.recovered, rng)) if data.recovered.any() else None
    if isinstance(data, mrlab.StratifiedRecoveries):
        tables = np.array(list(data.recovered.values()))
        kept = dict(zip(data.recovered, _one_of(tables, rng), strict=True)) if tables.any() else None
        return kept and data.replace(recovered=kept)
    row = np.repeat(np.arange(len(data.freq)), data.counts)
    order = np.cumsum(data.seen[row], axis=1)
    if not (order[:, -1] > 1).any():
        return None
    kept = order <= 1 + _one_of(order[:, -1] > 1, rng)[:, None]
    symbols = data.histories[row].view("U1").reshape(len(row), data.occasions, -1)
    histories = ["".join(each.ravel()) for each in np.where(kept[..., None], symbols, "0")]
    freq = np.where(data.lost[row] & kept[:, -1], -1, 1)
    changes = {"histories": histories, "freq": freq, "attributes": data.attributes.iloc[row], "rows": None}
    if isinstance(data, mrlab.Detections):
        changes |= {"times": np.where(kept, data.times[row], np.nan), "tag_age": data.tag_age[row]}
    return data.replace(**changes)


def _one_of(counts, rng):
    one = np.zeros(counts.shape, dtype=int)
    if counts.any():
        one.flat[rng.choice(np.flatnonzero(counts))] = 1
    return one
