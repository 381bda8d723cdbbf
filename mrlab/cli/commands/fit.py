"""`mrlab fit`."""

import os
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import mrlab
from mrlab.cli.commands._shared import strict_json
from mrlab.cli.sources import assignments, data_from, source_flags
from mrlab.engine.sampled_family import SampledFamily
from mrlab.engine.specification import chosen_options
from mrlab.errors import ConvergenceWarning, MrlabError
from mrlab.models import all_families, family_named

SUMMARY = "Fit one model and show its estimates."


def add_flags(parser: ArgumentParser) -> None:
    _model_flags(parser)
    _bayes_flags(parser)
    source_flags(parser)


def run(given: Namespace) -> int:
    """A fit that does not converge is still shown, so that its warning can be read, but the command fails."""
    family = family_named(given.family)
    keywords: dict[str, Any] = chosen_options(family, assignments(given.option, "--option", "name=value"))
    keywords["fix"] = assignments(given.fix, "--fix", "p[2]=1")
    for name in ("c_hat", "level", "method", "seed", "starts", "max_iterations"):
        keywords |= {} if getattr(given, name) is None else {name: getattr(given, name)}
    priors = assignments(given.prior, "--prior", "p=0.1 to 0.3")
    sampling = {name: getattr(given, name) for name in ("chains", "draws") if getattr(given, name) is not None}
    bayesian = given.bayes or priors or sampling
    if isinstance(family, SampledFamily):
        if priors:
            raise MrlabError(f"The {family.name} family takes its priors as options, such as --option priors=thesis.")
        keywords, bayesian = keywords | sampling, False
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
    print(strict_json(result.to_dict()) if given.json else result)
    if not result.converged:
        raise MrlabError(result.warnings[0])
    return 0


def _model_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--family", required=True, help=f"one of: {', '.join(all_families())}")
    parser.add_argument("--model", help='a model string such as "phi(t) p(.)", or a named model')
    parser.add_argument("--fix", action="append", default=[], metavar="LABEL=VALUE", help="hold a cell; repeatable")
    parser.add_argument(
        "--option", action="append", default=[], metavar="NAME=VALUE", help="an option of the family; repeatable"
    )
    parser.add_argument("--c-hat", type=float, default=1.0, metavar="X", help="multiply the variances by this")
    parser.add_argument("--level", type=float, default=0.95, metavar="X", help="of the intervals; default 0.95")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for whatever is random")
    parser.add_argument("--method", help="of maximising: direct (the default) or em")
    parser.add_argument("--starts", type=int, metavar="N", help="the number of starting points")
    parser.add_argument("--max-iterations", type=int, metavar="N", help="for each climb")
    parser.add_argument(
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="also write the results: .csv, .xlsx, .html (a report) or .json (a saved analysis); repeatable",
    )


def _bayes_flags(parser: ArgumentParser) -> None:
    bayes = parser.add_argument_group("Bayesian fitting, which any of these flags asks for")
    bayes.add_argument("--bayes", action="store_true", help="sample the posterior, with vague priors by default")
    bayes.add_argument(
        "--prior", action="append", default=[], metavar="LABEL=PRIOR", help='such as "p=0.1 to 0.3"; repeatable'
    )
    bayes.add_argument("--chains", type=int, metavar="N", help="default 8, or 4 for escapement")
    bayes.add_argument("--draws", type=int, metavar="N", help="from each chain; default: until the chains agree")
