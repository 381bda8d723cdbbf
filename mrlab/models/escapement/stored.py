"""The stored posteriors of burman_simulated as one table."""

import pandas as pd

from mrlab import datasets


def stored_summaries() -> pd.DataFrame:
    fits = datasets.posteriors("burman_simulated").values()
    return pd.concat([f.estimates.assign(model=f.model, priors=f.arguments["priors"]) for f in fits], ignore_index=True)
