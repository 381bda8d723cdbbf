"""Model strings such as `phi(g*t) p(.) p[7]=1`, and the checked specification that they stand for."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from mrlab.data.base import Data
from mrlab.engine.cells import label_of, split_label
from mrlab.engine.family import Family, Needs, Parameter
from mrlab.engine.formula import Formula, parse_formula
from mrlab.engine.links import ABUNDANCE, LINKS, SHARE, Link
from mrlab.engine.structures import DesignMatrix, Pim
from mrlab.errors import ModelError, choices, quoted

MAX_LENGTH = 2000

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FIXED_CELL = re.compile(rf"(\w+\s*(?:\[(?:`[^`]*`|[^\]`])*\])?)\s*=\s*({_NUMBER})(?![\w.])")
_OPENING = re.compile(r"(\w+)\s*\(")
_LINK = re.compile(r",\s*link\s*=\s*(\w+)\s*$")

Structure = Formula | DesignMatrix | tuple[float, ...]


@dataclass(frozen=True)
class Term:
    """One parameter's part of a model. A tuple of numbers as the structure fixes the parameter."""

    parameter: Parameter
    structure: Structure
    link: Link
    fixed: Mapping[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        if isinstance(self.structure, tuple):
            inside = ",".join(map(_number_text, self.structure))
        else:
            inside = self.structure.text if isinstance(self.structure, Formula) else self.structure.placeholder
        link = "" if self.link is self.parameter.scale.link else f", link={self.link.name}"
        return f"{self.parameter.name}({inside}{link})"


@dataclass(frozen=True)
class Specification:
    """`text` is the model string in its standard spelling, with links and fixed cells."""

    text: str
    terms: Mapping[str, Term]
    needs: Needs

    @property
    def designs(self) -> dict[str, DesignMatrix]:
        return {name: term.structure for name, term in self.terms.items() if isinstance(term.structure, DesignMatrix)}


def specify(
    family: Family,
    data: Data,
    model: str = "",
    *,
    fix: Mapping[str, float] | None = None,
    links: Mapping[str, str] | None = None,
    designs: Mapping[str, DesignMatrix] | None = None,
    options: Mapping[str, object] | None = None,
) -> Specification:
    family.require(data)
    named, rest = _split_named_model(family, data, model)
    written, written_fixes = _read(family, rest)
    implied, implied_fixes = _read(family, family.named_models[named].terms) if named else ({}, [])
    link_of = {family.parameter(name).name: link for name, link in _by_name(links, "links").items()}
    design_of = {family.parameter(name).name: design for name, design in _by_name(designs, "designs").items()}
    fixes = [*written_fixes, *_by_name(fix, "fix").items()]
    fixed_of = _fixed_cells(family, [*implied_fixes, *fixes])
    defaults = family.defaults(data)
    formulas = defaults | implied | written

    terms = {}
    for parameter in family.parameters:
        name = parameter.name
        if name not in {*formulas, *link_of, *design_of, *fixed_of}:
            continue
        inside = formulas.get(name, parameter.default)
        link = _LINK.search(inside)
        inside = inside[: link.start()] if link else inside
        if name in design_of:
            structure: Structure = _given_design(name, design_of[name], inside if name in written else None)
        else:
            structure = _structure(parameter, inside, family.columns(data, name))
        chosen_link = _link(parameter, link_of.get(name, link[1] if link else None))
        terms[name] = Term(parameter, structure, chosen_link, fixed_of.get(name, {}))

    chosen = chosen_options(family, options or {})
    needs = _needs(family, data, terms, named, chosen)
    if (used := _terms_used(family, data, terms, needs)).keys() != terms.keys():
        terms, needs = used, _needs(family, data, used, named, chosen)
    changed = {*written, *link_of, *design_of}
    words = [named] if named else []
    words += [str(term) for name, term in terms.items() if (name in changed if named else _worth_naming(term))]
    words += [
        f"{label}={_number_text(value)}"
        for cells in _fixed_cells(family, fixes).values()
        for label, value in cells.items()
    ]
    return Specification(" ".join(words), terms, needs)


def with_full_table(specification: Specification, family: Family, data: Data, name: str) -> Needs:
    """The needs of a model in which this parameter has a PIM or a design matrix."""
    columns = {**specification.needs.columns, name: _built_in(family.columns(data, name))}
    return replace(specification.needs, columns=columns)


def _needs(family: Family, data: Data, terms: Mapping[str, Term], named: str, options: Mapping[str, str]) -> Needs:
    formulas = {name: term.structure for name, term in terms.items() if isinstance(term.structure, Formula)}
    return Needs(
        {name: _columns_needed(term, family, data) for name, term in terms.items()},
        named,
        options,
        written={name: frozenset(formulas[name].columns if name in formulas else ()) for name in terms},
        held=frozenset(name for name, term in terms.items() if term.fixed or name not in formulas),
    )


def _terms_used(family: Family, data: Data, terms: Mapping[str, Term], needs: Needs) -> dict[str, Term]:
    """A parameter that the family brings in takes its default. One that it leaves out must not have been given more."""
    used = family.parameters_used(data, needs)
    for name in terms.keys() - set(used):
        if name in needs.held or needs.written[name] - {"g"}:
            raise ModelError(f"{name} is not a parameter of this model, so it cannot be set. Leave {name} out.")
    return {
        p.name: terms.get(p.name) or Term(p, _structure(p, p.default, family.columns(data, p.name)), p.scale.link)
        for p in family.parameters
        if p.name in used
    }


def _by_name(argument: object, keyword: str) -> Mapping:
    if argument is not None and not (isinstance(argument, Mapping) and all(isinstance(key, str) for key in argument)):
        raise ModelError(f"`{keyword}` must be a dictionary whose keys are parameter names or labels.")
    return argument or {}


def _split_named_model(family: Family, data: Data, model: object) -> tuple[str, str]:
    if not isinstance(model, str):
        raise ModelError("The model must be text, such as 'phi(t) p(.)'.")
    if len(model) > MAX_LENGTH:
        raise ModelError(f"The model string is longer than {MAX_LENGTH} characters.")
    text = model.strip()
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("{}", "[]") else text
    for name in sorted(family.named_models, key=len, reverse=True):
        pattern = r"\s*".join(map(re.escape, name.split())).replace("'", "['′’]")
        if match := re.match(rf"{pattern}(?=$|[\s,;])(?!\s*[(\[=])", text, re.IGNORECASE):
            if name not in family.models_for(data):
                raise ModelError(
                    f"These data do not allow {name} ({family.named_models[name].description}). "
                    f"Choose from: {', '.join(family.models_for(data))}."
                )
            return name, text[match.end() :]
    return "", text


def _read(family: Family, text: str) -> tuple[dict[str, str], list[tuple[str, float]]]:
    """What stands inside each parameter's brackets, and the fixed cells."""
    formulas: dict[str, str] = {}
    fixes = []
    for spelling, content in _pieces(family, text):
        if isinstance(content, float):
            fixes.append((spelling, content))
        elif (name := family.parameter(spelling).name) in formulas:
            raise ModelError(f"The model gives {name} twice. Join the terms in one formula, such as {name}(g+t).")
        else:
            formulas[name] = content
    return formulas, fixes


def _pieces(family: Family, text: str) -> Iterator[tuple[str, str | float]]:
    while text := text.lstrip(" \t\r\n\xa0,;"):
        if fixed := _FIXED_CELL.match(text):
            yield fixed[1], float(fixed[2])
            text = text[fixed.end() :]
        elif opening := _OPENING.match(text):
            end = _closing_bracket(text, opening.end())
            yield opening[1], text[opening.end() : end]
            text = text[end + 1 :]
        else:
            example = " ".join(f"{p.name}({p.default})" for p in family.parameters if p.scale is not ABUNDANCE)
            named = f", or one of: {', '.join(family.named_models)}" if family.named_models else ""
            raise ModelError(f"Cannot read {quoted(text)} in the model. Write terms such as '{example}'{named}.")


def _closing_bracket(text: str, start: int) -> int:
    depth = 1
    for match in re.compile(r"`[^`]*`|[()]").finditer(text, start):
        depth += {"(": 1, ")": -1}.get(match[0], 0)
        if depth == 0:
            return match.start()
    raise ModelError(f"A bracket is not closed in {quoted(text)}.")


def _structure(parameter: Parameter, inside: str, known: Mapping[str, str]) -> Structure:
    if not re.fullmatch(rf"\s*{_NUMBER}\s*(,\s*{_NUMBER}\s*)*", inside):
        return parse_formula(inside, known, parameter.name)
    numbers = tuple(_in_range(parameter, parameter.name, number) for number in inside.split(","))
    if len(numbers) > 1 and parameter.scale is not SHARE:
        raise ModelError(f"One number fixes all of {parameter.name}. For single cells write {parameter.name}[2]=0.5.")
    return numbers


def _given_design(name: str, design: object, written: str | None) -> DesignMatrix:
    if not isinstance(design, DesignMatrix):
        raise ModelError(f"The design of {name} must be a mrlab.Pim or a mrlab.DesignMatrix.")
    if written not in (None, Pim.placeholder, DesignMatrix.placeholder):
        raise ModelError(f"{name} has both a formula and a design. Leave {name}({written}) out of the model string.")
    return design


def _link(parameter: Parameter, name: object) -> Link:
    if name is None:
        return parameter.scale.link
    if str(name).lower() not in parameter.scale.links:
        raise ModelError(
            f"{parameter.name} cannot take the link {quoted(name)}. {choices(str(name), parameter.scale.links)}"
        )
    return LINKS[str(name).lower()]


def _fixed_cells(family: Family, fixes: list[tuple[str, float]]) -> dict[str, dict[str, float]]:
    fixed: dict[str, dict[str, float]] = {}
    for label, value in fixes:
        spelling, index = split_label(label)
        parameter = family.parameter(spelling)
        standard = label_of(parameter.name, index)
        fixed.setdefault(parameter.name, {})[standard] = _in_range(parameter, standard, value)
    return fixed


def _in_range(parameter: Parameter, label: str, value: str | float) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise ModelError(f"{label} must be fixed at a number, not {quoted(value)}.") from None
    scale = parameter.scale
    if not (scale.lower <= number <= scale.upper and math.isfinite(number)):
        raise ModelError(f"{label} cannot be fixed at {number:g}: it lies between {scale.lower:g} and {scale.upper:g}.")
    return number


def _number_text(number: float) -> str:
    return repr(number).removesuffix(".0")


def _worth_naming(term: Term) -> bool:
    return term.parameter.scale is not ABUNDANCE or not isinstance(term.structure, Formula)


def _built_in(known: Mapping[str, str]) -> frozenset[str]:
    return frozenset(name for name in known if not name.startswith("`"))


def _columns_needed(term: Term, family: Family, data: Data) -> frozenset[str]:
    used = frozenset(term.structure.columns if isinstance(term.structure, Formula) else ())
    picks_by_name = any(not part.isdigit() for label in term.fixed for part in split_label(label)[1])
    if picks_by_name or isinstance(term.structure, DesignMatrix):
        return used | _built_in(family.columns(data, term.parameter.name))
    return used


def chosen_options(family: Family, given: Mapping[str, object]) -> dict[str, str]:
    known = {option.name: option for option in family.options}
    for name in given:
        if name not in known:
            others = choices(name, known) if known else "It has none."
            raise ModelError(f"The {family.name} family has no option {quoted(name)}. {others}")
    return {name: option.checked(given.get(name, option.choices[0])) for name, option in known.items()}
