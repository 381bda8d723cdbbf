"""The workbench, driven from Python through the controls that a person uses."""

import io
import re
import threading
from pathlib import Path

import pandas as pd
import pytest

import mrlab
import mrlab_widgets
from mrlab.engine.family import NamedModel, Option
from mrlab.models import all_families, family_named
from mrlab_widgets import Workbench
from mrlab_widgets.parts.controls import is_visible
from mrlab_widgets.workbench import formulas, model_panel

HISTORIES = b"1110 12;\n1010 9;\n1100 20;\n1000 40;\n0110 14;\n0101 7;\n0100 30;\n0011 15;\n0010 28;\n1111 6;\n"
CAPTURES = "id,date\n" + "".join(
    f"{fish},0{month}/0{month + 1}/2020\n" for fish in range(60) for month in (1, 2, 3) if (fish + 1) >> (month - 1) & 1
)


@pytest.fixture(scope="module")
def shared():
    return Workbench()


@pytest.fixture
def bench(shared):
    """One workbench for all, since building it is the slow part, with every data set and model forgotten."""
    shared._model.at_once.value = True
    shared._model.iterations.value = ""
    shared.wait()._data._studies.clear()
    with shared._data._quiet:
        shared._data.choice.value = "walleye_2013"
    shared._data._choose()
    return shared.wait()


def choose(bench, name):
    bench._data.choice.value = name
    return bench.wait()


def type_model(bench, text):
    bench._model.text.value = text
    return bench.wait()


def upload(bench, name, content):
    bench._data.input.receive(name, content)
    return bench.wait()


def tab(bench, title):
    bench._results.tabs.value = title
    view = bench._results.views[title]
    assert not view.message.texts
    return view


def run(code, **names):
    exec(code, names)
    return names


def test_it_opens_with_an_estimate():
    opened = Workbench()
    assert "209,069 (SE 27,033" in opened._results.views["Estimates"].lead.texts[0]
    assert "N = 209,069" in repr(opened)


def test_it_opens_on_given_data():
    data = mrlab.read(HISTORIES)
    opened = Workbench(data)
    assert opened.data is data
    assert run(opened.python, data=data)["fit"].loglik == opened.fit.loglik


@pytest.mark.parametrize("name", mrlab.datasets.names())
def test_every_tab_draws_for_every_bundled_data_set(bench, name):
    choose(bench, name)
    assert bench.fit.data.name == name
    assert bench.data.source in bench._data._about.texts[0]
    for title in bench._results._offered:
        assert is_visible(tab(bench, title))


def test_menus_offer_what_the_data_allow():
    trout, family = mrlab.datasets.load("stream_trout_simulated"), family_named("cjs")
    assert {"g*t", "length", "length+t", "flood"} <= set(formulas.offered(family, trout, family.parameters[0]).values())
    plain = formulas.offered(family, mrlab.read(HISTORIES), family.parameters[0])
    assert plain["t  (by occasion)"] == "t"
    assert not {"g", "g*t", "length"} & set(plain.values())


def test_menus_follow_typing_and_keep_links_and_fixed_cells(bench):
    type_model(choose(bench, "stream_trout_simulated"), "Phi(t, link=sin) p(T^2) p[7]=1")
    menus = bench._model.menus
    assert (menus["phi"].value, menus["p"].value) == ("t", "T^2")
    menus["phi"].value = "flood"
    assert bench.wait().fit.model == bench._model.text.value == "phi(flood, link=sin) p(T^2) p[7]=1"


def test_named_models_fill_the_comparison(bench):
    choose(bench, "lake_trout_halves")
    for name in ("model 1", "model 0", "model 0'"):  # The first is the opening model under another name.
        bench._model.named.value = name
        bench.wait()
    view = tab(bench, "Compare models")
    view.criterion.value = "AIC"
    assert view.table.frame["AIC"].round(2).tolist() == [4944.29, 4951.48, 4955.91]
    bench._model.menus["S"].value = "."
    assert bench.wait().fit.model == "model 0' S(.)"


def test_models_are_counted_once_removed_shown_again_and_kept_with_their_data(bench):
    for text in ("p(t)", "p(c)", "p( t )"):
        type_model(bench, text)
    view = tab(bench, "Compare models")
    assert len(view.table.frame) == 3
    view.model.label = "p(t) theta(t) lambda(c)"
    view.remove_button.click()
    assert sorted(view.table.frame["model"]) == ["p(c) theta(t) lambda(c)", "p(c*t) theta(t) lambda(c)"]
    view.model.label = "p(c*t) theta(t) lambda(c)"
    view.show_button.click()
    assert (bench._results.tabs.value, bench._model.menus["p"].value) == ("Estimates", "c*t")
    assert len(choose(bench, "lake_trout_annual").comparison.fits) == 1
    assert len(choose(bench, "walleye_2013").comparison.fits) == 2


def test_the_python_gives_the_numbers_on_screen(bench, capsys):
    choose(bench, "stream_trout_simulated")
    type_model(type_model(bench, "phi(.) p(.)"), "phi(flood+length) p(.)")
    compare = tab(bench, "Compare models")
    compare.c_hat.value = 1.5
    compare.second.label = "phi(.) p(.)"
    estimates = tab(bench, "Estimates")
    estimates.label.value = "phi[2]"
    estimates.profile_button.click()
    estimates.runner.wait()
    goodness = tab(bench, "Goodness of fit")

    names = run(tab(bench, "Python").code.code)
    printed = capsys.readouterr().out
    assert names["fit"].c_hat == 1.5
    assert names["fit"].estimates["se"].tolist() == estimates.table.frame["SE"].tolist()
    assert names["comparison"].table["qaicc"].tolist() == compare.table.frame["QAICc"].tolist()
    assert names["comparison"].average("phi[2]").se == compare.averages.frame["SE"].iloc[1]
    pd.testing.assert_frame_equal(names["goodness"].table, goodness.table.frame)
    assert [names["estimates_plot"].to_json(), names["covariate_plot_1"].to_json()] == [
        plot.spec for plot in estimates.plots.children
    ]
    assert re.search(r"0\.\d+ to 0\.\d+", estimates.profile.texts[0])[0] in printed
    assert re.search(r"chi-square .* df", compare.test.texts[0])[0] in printed


def test_c_hat_is_taken_from_the_goodness_of_fit(bench):
    type_model(choose(bench, "stream_trout_simulated"), "phi(.) p(.)")
    view = tab(bench, "Goodness of fit")
    view.use_button.click()
    assert bench.fit.c_hat == float(view.numbers.shown["c-hat"]) > 1
    assert "QAICc" in tab(bench, "Compare models").table.frame


@pytest.mark.parametrize(
    ("text", "words"), [("p(colour)", "Unknown term 'colour'"), ("p(open('x', 'w'))", "a formula is not code")]
)
def test_a_bad_model_gets_a_message_and_marks_the_results(bench, text, words):
    tab(bench, "Estimates")
    type_model(bench, text)
    assert words in bench._model.message.texts[0]
    assert "not for the model now chosen" in bench._results.notice.texts[0]
    type_model(bench, "p(t)")
    assert not bench._model.message.texts + bench._results.notice.texts


@pytest.mark.filterwarnings("ignore::mrlab.errors.ConvergenceWarning")
def test_a_fit_that_does_not_converge_gives_no_answer_and_is_not_ranked(bench):
    choose(bench, "stream_trout_simulated")._model.at_once.value = False
    bench._model.iterations.value = "1"
    type_model(bench, "phi(cohort*t) p(g*t)")._model.fit_button.click()
    view = tab(bench.wait(), "Estimates")
    assert "did not converge" in view.lead.texts[0]
    assert len(bench.comparison.fits) == 1
    assert not run(bench.python)["fit"].converged


def test_bad_data_get_a_message(bench):
    upload(bench, "a.inp", HISTORIES + b"0000 3;\n")
    assert "Row 11" in bench._data.input.message.texts[0]
    assert bench.data.name == "walleye_2013"
    upload(bench, "a.inp", b"100 30;\n010 20;\n001 25;\n")
    assert "recaptur" in bench._model.message.texts[0]
    assert tab(bench, "Data").totals.shown["Animals"] == "75"
    assert not is_visible(tab(bench, "Estimates"))
    assert run(bench.python.replace('"a.inp"', "b'100 30;\\n010 20;\\n001 25;'"))["data"].animals == 75


def test_a_corrected_file_replaces_the_first_and_its_models_are_refitted(bench):
    type_model(upload(bench, "a.inp", HISTORIES), "phi(.) p(.)")
    upload(bench, "a.inp", HISTORIES + b"1001 4;\n")
    assert [fit.data.animals for fit in bench.comparison.fits] == [185, 185]
    assert bench.fit.model == "phi(.) p(.)"


def test_a_question_is_answered_and_options_adjusted_and_the_python_has_both(bench, tmp_path, monkeypatch):
    name = 'it\'s "mine".csv'
    reader = upload(bench, name, CAPTURES.encode())._data.input
    assert name in reader.question.texts[0]
    assert len(reader.answers.children) == 2
    reader.answers.children[0].click()
    bench.wait()
    assert not reader.question.texts
    assert reader.fields["dates"].value
    reader.fields["intervals"].value = "1, 2"
    assert bench.wait().data.intervals.tolist() == [1, 2]
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_text(CAPTURES)
    again = run(bench.python.replace(repr(name), "'mine.csv'"))
    assert again["fit"].loglik == bench.fit.loglik
    assert again["data"].intervals.tolist() == [1, 2]


def test_pasted_data_show_their_flags_and_are_in_the_python(bench):
    upload(bench, "", b"id\tch\n1\t110\n2\t101\n2\t011\n3\t111\n4\t100\n")
    flags = tab(bench, "Data").flags.frame
    assert "duplicate animal" in flags["problem"].tolist()
    assert run(bench.python)["data"].fingerprint == bench.data.fingerprint


def test_downloads_hold_the_results_and_a_saved_analysis_reopens(bench):
    type_model(choose(bench, "stream_trout_simulated"), "phi(flood) p(.)")
    compare = tab(bench, "Compare models")
    compare.criterion.value, compare.c_hat.value = "AIC", 1.25
    table = bench.comparison.table
    files = dict(download.file() for download in tab(bench, "Download").downloads.values())
    stem = "stream_trout_simulated"
    assert set(pd.read_csv(io.BytesIO(files[f"{stem}_results.csv"]))["model"]) == {*table["model"], "model average"}
    assert pd.read_excel(io.BytesIO(files[f"{stem}_results.xlsx"]), "Models", engine="calamine")["model"].equals(
        table["model"]
    )
    assert b"phi(flood) p(.)" in files[f"{stem}_results.html"]
    assert mrlab.read(files[f"{stem}_data.inp"]).fingerprint == bench.data.fingerprint

    upload(choose(bench, "walleye_2013"), "saved.json", files[f"{stem}_analysis.json"])
    pd.testing.assert_frame_equal(bench.comparison.table, table)
    assert bench._model.text.value == bench.fit.model == table["model"][0]
    code = bench.python.replace('"saved.json"', "saved")
    pd.testing.assert_frame_equal(run(code, saved=files[f"{stem}_analysis.json"])["comparison"].table, table)


def test_a_saved_model_with_a_pim_reopens(bench):
    fit = mrlab.fit(mrlab.read(HISTORIES), "cjs", "p(.)", designs={"phi": mrlab.Pim([1, 2, 2, 1, 2, 1])})
    mrlab.save(fit, saved := io.BytesIO())
    upload(bench, "saved.json", saved.getvalue())
    assert not bench._model.message.texts
    assert run(bench.python.replace('"saved.json"', "saved"), saved=saved)["fit"].loglik == fit.loglik


def test_a_new_slow_family_gets_its_controls_and_can_be_cancelled(bench, monkeypatch):
    proceed = threading.Event()

    class Novel(type(family_named("cjs"))):
        name, title = "novel", "A new family"
        named_models = {"plain": NamedModel("phi(.) p(.)", "nothing varies")}  # noqa: RUF012
        options = (Option("style", "Style", ("usual", "other")),)

        def likelihood(self, data, needs):
            proceed.wait(60)
            made = super().likelihood(data, needs)
            made.basis = "another likelihood"
            return made

    monkeypatch.setitem(all_families(), "novel", Novel())
    monkeypatch.setattr(model_panel, "SLOW_SECONDS", 0)
    panel = upload(bench, "a.inp", HISTORIES)._model
    assert not panel.at_once.value
    panel.family.value, panel.named.value, panel.options["style"].value = "novel", "plain", "other"
    assert not panel.runner.busy
    panel.fit_button.click()
    worker = panel.runner._job
    panel.runner.cancel()
    proceed.set()
    worker.join()
    assert bench.fit.family != "novel"

    panel.fit_button.click()
    assert bench.wait().fit.name == "plain, style=other"
    assert 'mrlab.fit(data, "novel", "plain", style="other")' in bench.python
    assert "different likelihoods" in tab(bench, "Compare models").warnings.texts[0]


def test_the_workbench_names_no_family():
    folder = Path(mrlab_widgets.__file__).parent
    for path in [*folder.glob("workbench/**/*.py"), *folder.glob("parts/*.py")]:
        text = path.read_text(encoding="utf-8")
        assert not [name for name in mrlab.families() if re.search(rf"[\"'.]{name}\b", text)], path


def test_release_tests_are_shown_for_live_histories_only(bench):
    view = bench._results.views["Goodness of fit"]
    view.redraw()
    assert not is_visible(view._release)
    bench._data.choice.value = "stream_trout_simulated"
    bench.wait()
    view.redraw()
    assert is_visible(view._release)
    assert f"{mrlab.release_tests(bench.data)['3.SR']['chi_square']:.2f}" in view.release.value


def test_a_known_value_and_a_typed_option_survive_a_change_of_named_model(bench):
    panel = choose(bench, "lake_trout_delayed")._model
    panel.options["effort"].value = "2, 5"
    bench.wait()
    panel.named.value = "mixed"
    assert bench.wait().fit.name == "mixed reporting(0.18), effort=2,5"
