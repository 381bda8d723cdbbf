"""The probability of every history in an open population, by following each path an animal and its tags can take."""

import itertools
from collections import Counter

import numpy as np

import mrlab
from mrlab.engine.specification import specify
from mrlab.models import family_named


def enumerated(b, survival, p, nu, given, kept):
    """By (history, lost). `given` lists (tags, share); `kept(cohort, interval, tag, other_lost)` is a probability."""
    k, width = len(p), len(given[0][0])
    blank, found = "0" * width, Counter()

    def end(history, probability, lost=False):
        found[history.ljust(k * width, "0"), lost] += probability

    def occasion(t, history, probability, cohort, original, worn):
        if original and not any(worn):
            return end(history, probability)
        interval(t, history + blank, probability * (1 - p[t]), cohort, original, worn)
        for tags, share in [(worn, 1)] if original else given:
            seen, caught = history + "".join(map(str, tags)), probability * p[t] * share
            end(seen, caught * nu[t], lost=True)
            interval(t, seen, caught * (1 - nu[t]), cohort if original else t, original or tags, tags)

    def interval(t, history, probability, cohort, original, worn):
        if t == k - 1:
            return end(history, probability)
        end(history, probability * (1 - survival[t]))
        for after in itertools.product(*[(1, 0) if tag else (0,) for tag in worn]):
            chance = probability * survival[t]
            for tag in np.flatnonzero(worn):
                keeps = kept(cohort, t, tag, original != worn)
                chance *= keeps if after[tag] else 1 - keeps
            occasion(t + 1, history, chance, cohort, original, after)

    for t in range(k):
        occasion(t, blank * t, b[t], None, (), ())
    return found


def likelihood_of(data, family, model, **options):
    chosen = family_named(family)
    return chosen.likelihood(data, specify(chosen, data, model, options=options).needs)


def loglik_at(likelihood, values):
    values = {name: np.array(value, dtype=float).reshape(1, -1) for name, value in values.items()}
    return likelihood.loglik(likelihood.terms(values), likelihood.counts[None])[0]


def replicate_fits(family, model, study, replicates):
    return [mrlab.fit(mrlab.simulate(family, seed=seed, **study), family, model) for seed in range(replicates)]


def assert_draws_match_simulation(family, study, replicates=150):
    """The counts drawn all at once have the means and variances of those simulated animal by animal."""
    from mrlab.planning.truth import StatedTruth

    truth = StatedTruth(family_named(family), study)
    source, values = truth.described
    drawn = source.draw(values, np.random.default_rng(0), 4000)
    needs = specify(truth.family, truth.example).needs
    needs = type(needs)(
        {name: frozenset(truth.family.columns(truth.example, name)) for name in needs.columns}, "", needs.options, True
    )
    simulated = np.array([truth.family.likelihood(truth.simulate(seed), needs).counts for seed in range(replicates)])
    common = drawn.mean(axis=0) > 2
    assert common.sum() > 20
    assert not simulated[:, ~drawn.any(axis=0)].sum() > 2
    z = (simulated.mean(axis=0) - drawn.mean(axis=0))[common] / drawn.std(axis=0)[common] * np.sqrt(replicates)
    assert np.abs(z).max() < 4.2
    assert abs((simulated.var(axis=0, ddof=1)[common] / drawn.var(axis=0)[common]).mean() - 1) < 0.07
