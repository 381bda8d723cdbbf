"""Step 2: a family and a model, from menus or typed, and the fitting of it."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets

import mrlab
from mrlab.engine.family import Family
from mrlab.engine.fit import Fit
from mrlab.engine.fitting import MAX_ITERATIONS
from mrlab.engine.progress import Progress
from mrlab.engine.specification import Specification, specify
from mrlab.errors import ConvergenceWarning, MrlabError
from mrlab.models import family_named
from mrlab_widgets.parts import controls
from mrlab_widgets.parts.controls import Fold, Quiet, column, menu, row, set_options, set_visible
from mrlab_widgets.parts.runner import Runner
from mrlab_widgets.parts.views import Message, heading
from mrlab_widgets.workbench import formulas
from mrlab_widgets.workbench.option_controls import option_control
from mrlab_widgets.workbench.study import Bench, Study

# After a fit that takes more CPU time than this, the next waits for the button.
SLOW_SECONDS = 1.5

_SYNTAX = (
    "Give each parameter a formula in brackets. A dot means constant, a+b adds two effects, a*b lets them interact.",
    "A number fixes a parameter, as in {p}(0.5), and {p}[2]=0.5 fixes one of its values. "
    "To change the link, write {p}(., link={link}).",
)

# The fit carries this warning too, and the workbench shows it there.
warnings.filterwarnings("ignore", category=ConvergenceWarning, module=__name__)


class ModelPanel(ipywidgets.Box):
    """The model string is what gets fitted. The menus write it, and follow it when it is typed."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._quiet = bench, Quiet()
        self._showing: tuple[Study, Fit | None] | None = None
        self.message, self._about, self._named_about = Message(), Message(kind="hint"), Message(kind="hint")
        self.runner = Runner(self.message, bench.lock)
        self.family, self.named = menu("Kind of study"), menu("Named model")
        self.menus: dict[str, ipywidgets.Dropdown] = {}
        self.options: dict[str, ipywidgets.Dropdown | ipywidgets.Text] = {}
        self.text = controls.text_field("Model string (you can type here)").add_class("mrlab-typed")
        self.at_once = controls.checkbox("Fit after every change", True)
        self.starts = controls.text_field("Starting points", "the family's usual number")
        self.iterations = controls.text_field("Most iterations", str(MAX_ITERATIONS))
        self.fit_button = controls.button("Fit", self.fit, primary=True)
        self._generated, self._help = controls.grid(), Message(kind="hint")
        self._controls = column(
            self.family,
            self._about,
            self.named,
            self._named_about,
            self._generated,
            self.text,
            row(self.fit_button, self.at_once),
            self.runner,
        )
        self._folds = column(
            Fold("How to write a model", self._help), Fold("If a fit does not converge", self.starts, self.iterations)
        )
        super().__init__(
            [heading("Choose a model", 2, step=2), self._controls, self.message, self._folds],
            _dom_classes=["mrlab-column", "mrlab-card", "mrlab-choosing"],
        )
        self._watch(self.family, self._start_family)
        self._watch(self.named, self._choose_named)
        for field in (self.text, self.starts, self.iterations):
            self._watch(field, lambda: self._describe(self._specify(self.text.value), keep_text=True))
        bench.listeners.append(self._follow)

    def fit(self) -> None:
        """Fit the model in the controls."""
        self.runner.stop()
        self._set_stale(True)
        with self.message.catching():
            search = {"starts": self.starts.value.strip(), "max_iterations": self.iterations.value.strip()}
            arguments: dict[str, Any] = {name: int(v) if v.isdecimal() else v for name, v in search.items() if v}
            arguments |= {name: option.value for name, option in self.options.items()}
            self._run([(self.family.value, self.text.value, arguments)])

    @property
    def _family(self) -> Family:
        return family_named(self.family.value)

    def _specify(self, text: str) -> Specification:
        return specify(self._family, self._bench.study.data, text)

    def _watch(self, control: ipywidgets.Widget, action: Callable[[], object]) -> None:
        def changed() -> None:
            self.runner.stop()
            with self.message.catching():
                self._set_stale(True)
                action()
            if self.at_once.value and not self.message.texts:
                self.fit()

        self._quiet.on_change(control, changed)

    def _set_stale(self, stale: bool) -> None:
        if stale != self._bench.stale:
            self._bench.stale = stale
            self._bench.changed()

    def _run(self, models: list[tuple[str, str, dict[str, Any]]]) -> None:
        study = self._bench.study

        def work(progress: Progress) -> tuple[list[Fit], list[str], float]:
            fits, failures, began = [], [], time.thread_time()
            for at, (family, model, arguments) in enumerate(models):
                progress(at / len(models))
                try:
                    fits.append(mrlab.fit(study.data, family, model, **arguments))
                except MrlabError as error:
                    failures.append(f"{model}: {error}" if len(models) > 1 else str(error))
            return fits, failures, (time.thread_time() - began) / len(models)

        def done(result: tuple[list[Fit], list[str], float]) -> None:
            fits, failures, seconds = result
            for fit in fits:
                study.add(fit)
            self.at_once.value = self.at_once.value and seconds < SLOW_SECONDS
            self._bench.changed()
            self.message.show(failures, "error")

        self.runner.start(work, done, "Fitting…")

    def _follow(self) -> None:
        """Catch up when another study or another fit comes on screen."""
        study, before = self._bench.study, self._showing
        self._showing = (study, study.chosen)
        if self._showing == before:
            return
        self._bench.stale = False
        set_visible(self, not study.sampled_family)
        if study.sampled_family:
            self.runner.stop()
            return
        opening = before is None or before[0] is not study
        with self.message.catching(), self._quiet:
            if opening:
                self.runner.stop()
                self._offer_families(study)
            if fit := study.chosen:
                if fit.family != self.family.value:
                    self.family.value = fit.family
                    self._start_family()
                self._describe(fit._solution.model.specification)
                for name, option in self.options.items():
                    option.value = fit._solution.model.specification.needs.options[name]
            elif opening:
                offered = mrlab.families(study.data)
                earlier = [(fit.family, fit.model, fit.arguments) for fit in study.to_repeat if fit.family in offered]
                study.to_repeat = []
                self._run(earlier or [(self.family.value, self.text.value, {})])

    def _offer_families(self, study: Study) -> None:
        names = mrlab.families(study.data)
        for part in (self._controls, self._folds):
            set_visible(part, names)
        if not names:
            raise MrlabError(f"mrlab can read {study.data.kind}, but has no model for them.")
        set_options(self.family, {family_named(name).title: name for name in names}, study.family)
        self.starts.value = self.iterations.value = ""
        self._start_family()

    def _start_family(self) -> None:
        family, data = self._family, self._bench.study.data
        self._about.show(family.description)
        named = {f"{name}  ({family.named_models[name].description})": name for name in family.models_for(data)}
        parameters = [parameter for parameter in family.parameters if parameter.name in family.defaults(data)]
        self._offered = {parameter.name: formulas.offered(family, data, parameter) for parameter in parameters}
        self.menus = {
            p.name: menu(f"{p.name}: {p.description}", self._offered[p.name])
            for p in parameters
            if len(self._offered[p.name]) > 1
        }
        self.options = {option.name: option_control(option) for option in family.options}
        for name, control in self.menus.items():
            self._watch(control, partial(self._choose_formula, name))
        for control in self.options.values():
            self._watch(control, lambda: None)
        with self._quiet:
            set_options(self.named, {"none: use the menus below": ""} | named, "")
        set_visible(self.named, named)
        study = self._bench.study
        self._describe(self._specify(study.model if family.name == study.family else ""))
        controls.replace(self._generated, [*self.menus.values(), *self.options.values()])
        self._explain(family)

    def _explain(self, family: Family) -> None:
        example = next((p for p in family.parameters if len(p.scale.links) > 1), family.parameters[0])
        lines = [line.format(p=example.name, link=example.scale.links[:2][-1]) for line in _SYNTAX]
        users: dict[tuple[str, str], list[str]] = {}
        for parameter in family.parameters:
            for entry in formulas.usable_columns(family, self._bench.study.data, parameter.name).items():
                users.setdefault(entry, []).append(parameter.name)
        for (name, meaning), names in users.items():
            only = f" Only for {', '.join(names)}." if len(names) < len(family.parameters) else ""
            lines.append(f"{name}: {meaning}.{only}")
        self._help.show(lines)

    def _choose_named(self) -> None:
        named = self.named.value
        study = self._bench.study
        text = (
            formulas.with_known_values(self._family, study.data, self._model, named) if named else self._edited("", {})
        )
        self._describe(self._specify(text))

    def _choose_formula(self, name: str) -> None:
        self._describe(self._specify(self._edited(self.named.value, {name: self.menus[name].value})))

    def _edited(self, named: str, changes: dict[str, str]) -> str:
        return formulas.edited(self._family, self._bench.study.data, self._model, named, changes)

    def _describe(self, model: Specification, keep_text: bool = False) -> None:
        """Make the controls say what the model is."""
        self._model = model
        named = self._family.named_models.get(model.needs.named_model)
        self._named_about.show(f"{named.description[:1].upper()}{named.description[1:]}." if named else "")
        with self._quiet:
            self.named.value = model.needs.named_model
            if not keep_text:
                self.text.value = model.text
            for name, control in self.menus.items():
                formula, offered = formulas.formula_of(model.terms[name]), self._offered[name]
                extra = {} if formula in offered.values() else {f"{formula}  (from the model string)": formula}
                set_options(control, offered | extra, formula)
