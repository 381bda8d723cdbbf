"""Menus of formulas from a family's declarations, and the model string that a choice makes."""

import re
from collections.abc import Mapping
from dataclasses import replace

from mrlab.data.base import Data
from mrlab.engine.cells import own
from mrlab.engine.family import Family, Parameter
from mrlab.engine.formula import spelled
from mrlab.engine.specification import Specification, Term, specify
from mrlab.engine.structures import DesignMatrix
from mrlab.errors import ModelError

_SEPARATE = "a separate value for each "


def usable_columns(family: Family, data: Data, parameter: str) -> dict[str, str]:
    """Each column as it is written in a formula, with its meaning."""
    columns = family.columns(data, parameter)
    return {spelling: columns[key] for key, spelling in spelled(columns).items()}


def offered(family: Family, data: Data, parameter: Parameter) -> dict[str, str]:
    """The formulas that these data allow, under their labels."""
    columns = family.columns(data, parameter.name)
    spelling = spelled(columns)
    yours = [spelling[own(name)] for name in (*data.covariates, *data.time_covariates) if own(name) in columns]
    candidates = [family.defaults(data)[parameter.name], *parameter.menu]
    for name in yours:
        by_time = [] if name.strip("`") in data.time_covariates else [f"{name}+t"]
        candidates += [name, f"{name}+g", *by_time]
    formulas = []
    for candidate in candidates:
        try:
            formulas.append(formula_of(specify(family, data, f"{parameter.name}({candidate})").terms[parameter.name]))
        except ModelError:
            continue
    meanings = usable_columns(family, data, parameter.name)
    return {f"{formula}  ({_in_words(formula, meanings)})": formula for formula in formulas}


def formula_of(term: Term) -> str:
    """What stands in a term's brackets, without its link."""
    return str(replace(term, link=term.parameter.scale.link))[len(term.parameter.name) + 1 : -1]


def edited(family: Family, data: Data, model: Specification, named: str, formulas: Mapping[str, str]) -> str:
    """The model string with other formulas, and `named` as its named model. Links and fixed cells are kept."""
    implied = specify(family, data, named).terms if named else {}
    words = [named]
    fixed: dict[str, float] = {}
    for name, term in model.terms.items():
        if name in formulas:
            link = "" if term.link is term.parameter.scale.link else f", link={term.link.name}"
            text = f"{name}({formulas[name]}{link})"
        else:
            text = "" if isinstance(term.structure, DesignMatrix) else str(term)
        words += [] if text == str(implied.get(name)) else [text]
        already = implied[name].fixed if name in implied else {}
        fixed |= {label: value for label, value in term.fixed.items() if already.get(label) != value}
    return specify(family, data, " ".join(words), fix=fixed).text


def with_known_values(family: Family, data: Data, model: Specification, named: str) -> str:
    """A named model, keeping whatever the user has fixed of the parameters that it says nothing about."""
    words = [named]
    for name, term in model.terms.items():
        if not re.search(rf"\b{name}[(\[]", family.named_models[named].terms) and name in family.defaults(data):
            words += [str(term)] * isinstance(term.structure, tuple)
            words += [f"{label}={value!r}" for label, value in term.fixed.items()]
    return " ".join(words)


def _in_words(formula: str, meanings: Mapping[str, str]) -> str:
    if formula == ".":
        return "constant"
    names = re.findall(r"`[^`]+`|[^+*:]+", formula)
    if not all(name in meanings for name in names):
        return "the default"
    phrases = [re.sub(r" \(.*\)$", "", meanings[name]) for name in names]
    if all(phrase.startswith(_SEPARATE) for phrase in phrases):
        words = "by " + " and ".join(phrase.removeprefix(_SEPARATE) for phrase in phrases)
        return words + (", in parallel" if "+" in formula else "")
    return ("; plus " if "+" in formula else "; crossed with ").join(p.replace(_SEPARATE, "by ") for p in phrases)
