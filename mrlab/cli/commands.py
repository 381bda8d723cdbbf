"""What each command does. Each returns its exit status."""

import json
import os
import warnings
from argparse import Namespace
from typing import Any

import mrlab
from mrlab.cli.sources import assignments, data_from
from mrlab.engine.specification import chosen_options
from mrlab.errors import ConvergenceWarning, MrlabError
from mrlab.models import family_named


def serve(given: Namespace) -> int:
    from mrlab_widgets import serving

    return serving.serve(given.port, not given.no_browser)


def lab(given: Namespace) -> int:
    from mrlab_widgets import serving

    return serving.lab(given.folder, given.port, not given.no_browser)


def check(given: Namespace) -> int:
    summary = mrlab.check(data_from(given))
    print(_json(summary.to_dict()) if given.json else summary.to_text())
    return 0


def fit(given: Namespace) -> int:
    """A fit that does not converge is still shown, so that its warning can be read, but the command fails."""
    family = family_named(given.family)
    keywords: dict[str, Any] = chosen_options(family, assignments(given.option, "--option", "name=value"))
    keywords["fix"] = assignments(given.fix, "--fix", "p[2]=1")
    for name in ("c_hat", "level", "method", "seed", "starts", "max_iterations"):
        keywords |= {} if getattr(given, name) is None else {name: getattr(given, name)}
    priors = assignments(given.prior, "--prior", "p=0.1 to 0.3")
    sampling = {name: getattr(given, name) for name in ("chains", "draws") if getattr(given, name) is not None}
    bayesian = given.bayes or priors or sampling
    if bayesian and any(path.suffix.lower() == ".json" for path in given.output):
        raise MrlabError(
            "A posterior cannot be saved as an analysis. Use --output with .csv, .xlsx or .html, or --json."
        )
    data = data_from(given)
    for path in given.output:
        if path.exists() and os.path.exists(given.source) and path.samefile(given.source):
            raise MrlabError(f"--output {path} would overwrite the data. Choose another name.")
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted = mrlab.fit(data, family, given.model, **keywords)
        result: Any = mrlab.posterior(fitted, priors, seed=given.seed, **sampling) if bayesian else fitted
    for path in given.output:
        (mrlab.save if path.suffix.lower() == ".json" else mrlab.export)(result, path)
    print(_json(result.to_dict()) if given.json else result)
    if not result.converged:
        raise MrlabError(result.warnings[0])
    return 0


def _json(document: object) -> str:
    return json.dumps(document, indent=2, allow_nan=False)
