"""Makes the stored posteriors of burman_simulated: five models under two sets of priors, in about ten minutes."""

import json
from pathlib import Path

import mrlab

SEED = 1

if __name__ == "__main__":
    data, stored = mrlab.datasets.load("burman_simulated"), []
    for priors in ("smooth", "thesis"):
        for model in ("B", "BC", "BCT", "BCTS", "BCTSD"):
            fit = mrlab.fit(data, "escapement", model, priors=priors, seed=SEED)
            print(fit, flush=True)
            stored.append(
                {"family": fit.family, "model": model, "arguments": dict(fit.arguments), "stored": fit._stored()}
            )
    text = json.dumps(stored, separators=(",", ":"), allow_nan=False)
    (Path(__file__).parents[1] / "burman_posteriors.json").write_text(text + "\n", encoding="utf-8")
