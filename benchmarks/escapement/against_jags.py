"""A short season under mrlab's likelihood and under the exact discrete model in JAGS, with the same priors.

    python benchmarks/escapement/against_jags.py [JAGS_ITERATIONS_PER_CHAIN]

It needs `jags` on the PATH. Times are CPU seconds, and include compiling and warming up.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from short_season import SEASON

import mrlab
from mrlab.engine.diagnostics import rhat_and_ess, shortest_interval
from mrlab.models.escapement.priors import ADDED_EFFECTS
from mrlab.models.escapement.tally import tally

SETTINGS = {"most_arrivals": 80, "visibility_effect": 1}
CHAINS, KEPT = 4, 2000
LABELS = {
    "total": "escapement",
    "escapement[1]": "escapement[M]",
    "escapement[2]": "escapement[F]",
    "efficiency[1]": "efficiency[low]",
    "efficiency[3]": "efficiency[high]",
    "recovery": "recovery",
    "miscount": "miscount",
}


def by_day(counts, days, length):
    return counts @ np.eye(length)[list(days)]


def jags_data(data):
    calendar, counts = tally(data, "BCTSD")
    P, K = calendar.pool_days, calendar.days
    removed = np.zeros((2, P))
    removed[tuple(zip(*calendar.taking, strict=True))] = counts.taken
    carcasses = np.concatenate([counts.marked_carcasses, counts.unmarked_carcasses[:, None]], axis=1)
    tied = np.clip(np.arange(len(calendar.capture)), 1, len(calendar.capture) - 2)
    return SETTINGS | {
        "P": P,
        "K": K,
        "I": len(calendar.release),
        "n_capture": tied[-1],
        "n_snorkel": len(calendar.snorkel),
        "netted": np.isin(range(P), calendar.capture),
        "tied": np.maximum(by_day(tied, calendar.capture, P), 1),
        "searched": np.isin(range(K), calendar.carcass),
        "released_on": np.array([*calendar.release, 0]) + 1,
        "swum": np.array(calendar.snorkel) + 1,
        "visibility": np.array(calendar.visibility) + 1,
        "added": ADDED_EFFECTS,
        "C": by_day(counts.first_captures, calendar.capture, P),
        "H": removed,
        "enough": np.ones((2, P)),
        "R": counts.never_netted + counts.recaptures.sum(axis=2),
        "M": by_day(counts.recaptures, calendar.capture, P),
        "Z": by_day(carcasses, calendar.carcass, K),
        "Yu": counts.snorkel_unmarked,
        "Ym": counts.snorkel_marked,
        "YR": counts.radio_counted.yes,
        "radios_alive": sum(counts.radio_counted),
        "caught_radios": by_day(counts.radio_caught.yes, calendar.capture, P),
        "radios_in_pool": counts.radio_in_pool,
        "moved_radios": counts.radio_moved.yes,
        "could_move": sum(counts.radio_moved),
        "dead_radios": counts.radio_survived.no,
        "could_die": sum(counts.radio_survived),
        "ZR": by_day(counts.radio_carcasses, calendar.carcass, K),
    }


def possible_start(given, chain):
    """Fish go upstream at the first chance and die only to be found, which every count allows."""
    P, K, releases = given["P"], given["K"], given["released_on"][:, None] - 1
    extra = np.full((2, P), 10 * chain)
    extra[:, 0] += int(given["Yu"].max() / 2 + given["Z"][:, -1].sum(axis=1).max())
    day, never_netted = np.arange(K - 1), given["R"] - given["M"].sum(axis=2)
    return {
        "B": given["C"] + given["H"] + extra,
        "Tu": extra[:, :-1],
        "Tm": np.where(day >= releases, day == releases, np.nan)[:-1, : P - 1] * never_netted[..., None],
        "D": np.where(day >= releases, given["Z"][..., 1:], np.nan),
        "F": np.where(day >= releases, np.zeros((2, 1, 1)), np.nan),
        "FR": np.where(day > day[:-1, None], 0, np.nan),
        "miscounted": np.zeros(given["n_snorkel"]),
    }


def dump(variables):
    lines = []
    for name, value in variables.items():
        numbers = ", ".join("NA" if np.isnan(x) else f"{x:g}" for x in np.ravel(np.asarray(value, float), "F"))
        shape = ", ".join(map(str, np.shape(value) or (1,)))
        lines.append(f'"{name}" <- structure(c({numbers}), .Dim = c({shape}))\n')
    return "".join(lines)


def run_jags(data, iterations):
    given, draws = jags_data(data), []
    monitors = "".join(f"monitor {name}, thin({iterations // KEPT})\n" for name in {n.split("[")[0] for n in LABELS})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data.R").write_text(dump(given))
        (folder / "run.cmd").write_text(
            f'model in "{Path(__file__).resolve().with_name("exact.jags")}"\ndata in "data.R"\ncompile\n'
            f'parameters in "start.R"\ninitialize\nupdate {iterations // 10}\n{monitors}update {iterations}\ncoda *\n'
        )
        for chain in range(1, CHAINS + 1):
            seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
            (folder / "start.R").write_text(dump(possible_start(given, chain)) + seed)
            ran = subprocess.run(["jags", "run.cmd"], cwd=folder, capture_output=True, text=True)
            if ran.returncode:
                sys.exit(ran.stdout + ran.stderr)
            values = np.loadtxt(folder / "CODAchain1.txt")[:, 1]
            index = map(str.split, (folder / "CODAindex.txt").read_text().splitlines())
            draws.append({LABELS.get(node): values[int(first) - 1 : int(last)] for node, first, last in index})
    spent = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {label: np.array([chain[label] for chain in draws]) for label in LABELS.values()}, sum(spent[:2])


def run_mrlab(data):
    began = time.process_time()
    fit = mrlab.fit(data, "escapement", "BCTSD", priors="thesis", **SETTINGS, chains=CHAINS, draws=KEPT)
    return {label: fit.draws(label) for label in LABELS.values()}, time.process_time() - began


if __name__ == "__main__":
    season, rows = mrlab.simulate("escapement", seed=1, **SEASON), []
    runs = {"JAGS": run_jags(season, int(sys.argv[1]) if sys.argv[1:] else 20_000), "mrlab": run_mrlab(season)}
    for label in LABELS.values():
        for program, (found, seconds) in runs.items():
            one, ((rhat,), (ess,)) = found[label], rhat_and_ess(found[label][None])
            spread = one.mean(), one.std() / ess**0.5, one.std(), *shortest_interval(one, 0.95)
            rows.append((label, program, *spread, rhat, ess, seconds, ess / seconds))
    headings = ["label", "program", "mean", "MC error", "SD", "lower", "upper", "R-hat", "ESS", "seconds", "ESS/s"]
    print(pd.DataFrame(rows, columns=headings).round(3).to_string(index=False))
