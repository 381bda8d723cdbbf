"""The public interface as it is now (docs/interface.md). Running this file records additions in public_surface.json.

Each entry maps a name to a list: a signature, if the name ends in "()", and otherwise members that must all remain.
"""

import ast
import importlib
import inspect
import json
import pkgutil
import re
import textwrap
import typing
import warnings
from argparse import _SubParsersAction
from pathlib import Path
from unittest import mock

import mrlab
import mrlab_widgets
from mrlab._extension import MrlabMagics
from mrlab._paths import bundled
from mrlab.cli.arguments import build_parser
from mrlab.data.base import Data
from mrlab.data.options import OPTIONS
from mrlab.engine.sampled_fitting import fit_by_sampling
from mrlab.models import all_families
from mrlab_widgets import _dashboard, home, labs

SNAPSHOT = Path(__file__).with_suffix(".json")
NAMESPACES = [
    "mrlab",
    *(f"mrlab.{name}" for name in ("course", "datasets", "estimators", "plots", "reproduce", "treatment")),
    "mrlab_widgets",
]
# In the modules of mrlab.reproduce: the numbered parts of a publication, and what else the lessons call.
REPRODUCTION = re.compile(r"(table|section|figures?|table_of_figure)(_[a-c]|_\d+|_to)+|redraw|first_tag_only")
# Members without an underscore that only mrlab's own code may use.
INTERNAL = {
    "attachments",
    "impossible",
    "letter",
    "listening",
    "placeholder",
    "problems",
    "searched",
    "sheets",
    "simultaneous",
    "date_of",
    "fingerprint",
    "record",
    "rows",
    "last_pool_day",
    "group",
    "last",
    "lost",
    "survey_days",
}
# Keywords that serve the readers, or set the effort of the ledger's runs.
INTERNAL_KEYWORDS = {"afresh", "bayesian", "flags", "posteriors", "rows", "short_chains"}
# A widget's other members are its parts, or belong to ipywidgets.
WIDGET_MEMBERS = {
    "Lab": ["outcome", "python", "run", "set", "values"],
    "Plot": ["figure"],
    "Workbench": ["comparison", "data", "fit", "python", "wait"],
}
# Users receive these, and do not build them.
RESULTS = ("Estimate", "Fit", "SampledFit")


def surface():
    return dict(sorted({**library(), **families(), **commands(), **pages(), **outputs()}.items()))


def library():
    exported = {}
    found = {}
    for namespace in NAMESPACES:
        module = importlib.import_module(namespace)
        found[namespace] = sorted(module.__all__)
        exported |= {f"{namespace}.{name}": getattr(module, name) for name in module.__all__}
    for entry in pkgutil.iter_modules(mrlab.reproduce.__path__):
        module = importlib.import_module(f"mrlab.reproduce.{entry.name}")
        own = {name: item for name, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__}
        if public := sorted(filter(REPRODUCTION.fullmatch, own)):
            found[module.__name__] = public
            found |= {f"{module.__name__}.{name}()": signature(own[name]) for name in public}
    classes = [item for item in exported.values() if inspect.isclass(item)]
    for name, item in exported.items():
        if inspect.isfunction(item):
            found |= function_entries(name, item, classes)
        elif inspect.isclass(item) and issubclass(item, Exception):
            bases = [base.__name__ for base in item.__mro__[1:] if base in (*classes, Exception, UserWarning)]
            found[name] = [*members(item), *(f"subclass of {base}" for base in bases)]
        elif inspect.isclass(item):
            found |= class_entries(name, item, classes)
            if item.__name__ not in RESULTS:
                found[f"{name}()"] = signature(item.__init__)
    found["keywords of every kind of data()"] = signature(Data.__init__)
    found["keywords of a fit by sampling()"] = [
        word for word in signature(fit_by_sampling) if word.startswith(("*", "chains", "draws", "progress"))
    ]
    return found


def function_entries(name, function, known):
    """Its signature, and the members of its result, which is named by the call since the class's name may change."""
    found = {f"{name}()": signature(function)}
    returned = inspect.signature(function).return_annotation
    for kind in (returned, *typing.get_args(returned)):
        if inspect.isclass(kind) and is_ours(kind) and not any(issubclass(other, kind) for other in known):
            found |= class_entries(f"{name}() result", kind, [*known, kind])
    return found


def class_entries(name, kind, known):
    listed = WIDGET_MEMBERS.get(kind.__name__)
    found = {name: [member for member in members(kind) if listed is None or member in listed]}
    for member in found[name]:
        if inspect.isfunction(method := inspect.getattr_static(kind, member, None)) and not member.startswith("_"):
            found |= function_entries(f"{name}.{member}", method, known)
    return found


def is_ours(kind):
    return kind.__module__.startswith("mrlab")


def members(kind):
    names = set()
    for base in [kind] if kind.__name__ in WIDGET_MEMBERS else filter(is_ours, kind.__mro__):
        nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base))))
        stored = [node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)]
        names |= {*vars(base), *inspect.get_annotations(base)}
        names |= {node.attr for node in stored if ast.unparse(node.value) == "self"}
    names -= INTERNAL | ({"flags"} if issubclass(kind, Data) else set())
    return sorted(name for name in names if not name.startswith("_") or name == "__getitem__")


def signature(function):
    """Its parameters without annotations, such as ["data", "model=None", "*", "seed=0"]."""
    shown = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(word.startswith("*") for word in shown):
            shown.append("*")
        if parameter.name not in {"self", *INTERNAL_KEYWORDS}:
            text = str(parameter.replace(annotation=parameter.empty))
            shown.append(re.sub(r"=<.*", "=...", text))
    return shown[:-1] if shown[-1:] == ["*"] else shown


def families():
    found = {"families": sorted(all_families()), "data sets": mrlab.datasets.names()}
    found["reading options"] = choices_of(OPTIONS.values())
    for name, family in all_families().items():
        found[f"family {name}: parameters"] = [f"{each.name}({each.default})" for each in family.parameters]
        found[f"family {name}: models"] = list(family.named_models)
        found[f"family {name}: options"] = choices_of(family.options)
        found[f"family {name}: default options"] = [f"{each.name}={each.choices[0]}" for each in family.options]
        # mrlab.simulate passes all but the generator by keyword.
        found[f"family {name}: simulate()"] = ["*", *(word for word in signature(family.simulate)[1:] if word != "*")]
    return {name: entry for name, entry in found.items() if entry}


def choices_of(options):
    return [word for each in options for word in (each.name, *(f"{each.name}={choice}" for choice in each.choices))]


def command_parsers():
    return next(action for action in build_parser()._actions if isinstance(action, _SubParsersAction)).choices


def commands():
    found = {"magics": sorted(MrlabMagics.magics["line"]), "commands": sorted(command_parsers())}
    for name, parser in command_parsers().items():
        actions = [action for action in parser._actions if action.dest != "help"]
        positional = [word_for(action, action.metavar) for action in actions if not action.option_strings]
        flags = [word_for(action, flag) for action in actions for flag in action.option_strings]
        found[f"command {name}()"] = [*positional, "*", *flags]
    return found


def word_for(action, name):
    takes = {0: "", "?": " [VALUE]"}.get(action.nargs, " VALUE") if action.option_strings else ""
    return name + takes + ("" if action.required else f"={action.default}")


class BuiltError(Exception):
    """Stops a lab before it computes anything."""


def controls_of(lab):
    def stop(self, title, compute, controls, **rest):
        raise BuiltError(*controls)

    with mock.patch.object(mrlab_widgets.Lab, "__init__", stop):
        try:
            mrlab_widgets.lab(lab)
        except BuiltError as built:
            return sorted(built.args)


def pages():
    found = {"dashboards": sorted(_dashboard.NAMES), "labs": labs.names()}
    found["pages"] = sorted([home.HOME_NOTEBOOK, *home.page_paths(bundled("notebooks"))])
    return found | {f"lab {name}": controls_of(name) for name in labs.names()}


def outputs():
    """The keys of --json, and the columns of the main tables."""
    trout = mrlab.datasets.load("lake_trout_halves")
    fit = mrlab.fit(trout, "brownie", "model 2")
    sampled = next(iter(mrlab.datasets.posteriors("burman_simulated").values()))
    fish = mrlab.datasets.load("turbine_simulated")
    with warnings.catch_warnings(action="ignore", category=mrlab.ConvergenceWarning):
        posterior = mrlab.posterior(fit, draws=100)
    study, tests = mrlab.monte_carlo(fit, replicates=20), mrlab.release_tests(fish)
    tables = {
        "assumption tests": tests.table,
        "assumption tests' components": tests.components,
        "bootstrap estimates": mrlab.bootstrap(fit, 20).estimates,
        "expected values": mrlab.expected_values(fit).table,
        "goodness of fit": mrlab.goodness_of_fit(fit).table,
        "monte carlo": study.table,
        "monte carlo selection": study.selection,
        "posterior JSON": posterior.to_dict(),
        "posterior estimates": posterior.estimates,
        "sampled fit p-values": sampled.p_values,
        "side by side": mrlab.reproduce.cowen_radio.table_2_2().table,
        "catalogue": mrlab.datasets.catalogue(),
        "check JSON": mrlab.check(trout).to_dict(),
        "comparison": mrlab.compare([fit, mrlab.fit(trout, "brownie", "model 1")]).table,
        "fit JSON": fit.to_dict(),
        "fit coefficients": fit.coefficients,
        "fit estimates": fit.estimates,
        "ledger": mrlab.reproduce.ledger("Waterhouse", "App. A 5"),
        "sampled fit JSON": sampled.to_dict(),
        "sampled fit estimates": sampled.estimates,
    }
    return {f"keys of {name}": sorted(table) for name, table in tables.items()}


def breakages(recorded, now):
    """What would stop a caller who relies on the recorded surface."""
    for name, old in recorded.items():
        if name not in now:
            yield f"{name} is gone"
        elif name.endswith("()"):
            yield from (f"{name} {fault}" for fault in signature_faults(old, now[name]))
        else:
            yield from (f"{name} has lost {member}" for member in old if member not in now[name])


def signature_faults(old, new):
    def bare(words):
        return [word.partition("=")[0] for word in words]

    def positional(words):
        return bare(words[: next((at for at, word in enumerate(words) if word.startswith("*")), None)])

    if positional(new)[: len(positional(old))] != positional(old):
        yield "has changed its positional arguments"
    for word in old:
        if word != "*" and word not in new + bare(new):
            yield f"has lost {word}"
    for word in new:
        if "=" not in word and not word.startswith("*") and word not in old:
            yield f"now requires {word}"


def recorded():
    return json.loads(SNAPSHOT.read_text(encoding="utf-8"))


if __name__ == "__main__":
    now = surface()
    if broken := list(breakages(recorded(), now)):
        raise SystemExit("\n".join(["Nothing was recorded, since these would break users' work:", *broken]))
    lines = [f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in now.items()]
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
