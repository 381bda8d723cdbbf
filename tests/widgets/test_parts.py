"""The parts and the Lab, driven from Python."""

import textwrap
import threading

import pandas as pd
import pytest

import mrlab
from mrlab_widgets import Lab, Outcome, Plot, lab, labs, slider
from mrlab_widgets.parts.download import Download
from mrlab_widgets.parts.lab import STALE
from mrlab_widgets.parts.upload import Upload
from mrlab_widgets.parts.views import Code, Message, Numbers, Table, heading

MARKUP = '"><img src=x onerror=alert(1)>'


def thirds(x: float) -> Outcome:
    if x > 0.9:
        raise mrlab.MrlabError("Too large. Choose less.")
    figure = mrlab.plots.figure("Thirds", "x", "y").add_scatter(x=[x], y=[x / 3])
    return Outcome([figure], f"x is {x}", {"third": x / 3, "inverse": 1 / x})


def sent_by(widget):
    sent = []
    widget.send = lambda content, buffers=None: sent.append((content, buffers))
    return sent


def test_text_is_escaped_everywhere():
    table = pd.DataFrame({MARKUP: [MARKUP]}, index=pd.Index([MARKUP], name="row"))
    for view in (Message(MARKUP), Table(table, MARKUP), Numbers({MARKUP: MARKUP}), Code(MARKUP), heading(MARKUP)):
        assert "&lt;img" in view.value
        assert "<img" not in view.value


def test_a_long_table_says_that_it_is_cut():
    assert "first 400 of 1,000 rows" in Table(pd.DataFrame({"a": range(1000)})).value


def test_a_lab_follows_its_slider_and_recovers_from_errors():
    made = Lab("Thirds", thirds, {"x": slider("x", 0, 1, 0.5, 0.1)})
    assert repr(made) == "Lab: Thirds\n  third: 0.1667\n  inverse: 2.0000"
    made.controls["x"].value = 0.1 + 0.2
    assert made.python.endswith("outcome = thirds(x=0.3)")
    assert made._plots.children[0].figure.data[0].x == (0.3,)
    assert repr(made.set(x=1)) == "Lab: Thirds\n  Too large. Choose less."
    assert not made._plots.children
    assert "ZeroDivisionError" in made.set(x=0).message.texts[0]
    assert made.set(x=0.6).outcome.sentence == "x is 0.6"
    assert not made.message.texts


def test_nbval_sees_every_key_number_and_nothing_random():
    numbers = {f"a long name for number {n}": n / 7 for n in range(9)}
    made = Lab("Many", lambda: Outcome(numbers=numbers), {})
    assert made._repr_mimebundle_()["text/plain"].endswith("number 8: 1.1429")
    assert repr(Plot(mrlab.plots.figure("a < b", "x", "y"))) == "Plot('a < b')"


def test_a_slow_lab_waits_for_run_marks_stale_results_and_cancels():
    halfway, proceed, finished = threading.Event(), threading.Event(), []

    def slow(x, progress):
        progress(0.5)
        halfway.set()
        proceed.wait(60)
        progress(1)
        finished.append(x)
        return thirds(x)

    made = Lab("Slow", slow, {"x": slider("x", 0, 1, 0.3, 0.1)}, slow=True)
    assert not halfway.is_set()
    made.run_button.click()
    assert halfway.wait(60)
    assert made.runner.bar.value == 0.5
    worker = made.runner._job
    made.runner.cancel()
    proceed.set()
    worker.join()
    assert (finished, made.message.texts, made.outcome.sentence) == ([], ("Cancelled.",), "")

    assert made.run().outcome.sentence == "x is 0.3"
    assert made.set(x=0.6).stale.texts == (STALE,)
    assert made.outcome.sentence == "x is 0.3"
    assert not made.run().stale.texts
    assert made.set(x=1).run().message.texts == ("Too large. Choose less.",)


def test_the_example_of_writing_a_lab_works():
    names = {}
    exec(textwrap.dedent("\n".join(line for line in labs.__doc__.splitlines() if line.startswith("    "))), names)
    made = names["build"]()
    high = made.outcome.numbers["Estimate for the first year"]
    assert made.set(phi=0.3).outcome.numbers["Estimate for the first year"] < high - 0.2


@pytest.mark.parametrize("name", labs.names())
def test_the_python_of_each_lab_gives_its_outcome(name):
    made, names = lab(name), {}
    assert not made.message.texts
    if made._slow:  # Its lesson runs it. Here it is enough that the code defines what it calls.
        definitions, call = made.python.rsplit("outcome = ", 1)
        exec(definitions, names)
        assert callable(names[call.split("(")[0]])
        return
    exec(made.python, names)
    assert Numbers(names["outcome"].numbers).shown == made._numbers.shown != {}


def test_unknown_labs_and_controls_are_refused():
    with pytest.raises(mrlab.MrlabError, match="no lab"):
        lab("_spread")
    with pytest.raises(mrlab.MrlabError, match="no control 'y'"):
        Lab("Thirds", thirds, {"x": slider("x", 0, 1, 0.5, 0.1)}).set(y=1)


def test_a_download_that_fails_says_why():
    download = Download("Save", "a.txt", lambda: thirds(1).sentence)
    sent = sent_by(download)
    download._handle_custom_msg({}, [])
    assert sent == [({"error": "Too large. Choose less."}, None)]


def test_an_upload_is_joined_from_pieces_after_one_was_abandoned_and_one_refused():
    received, message = [], Message()
    upload = Upload(lambda *file: received.append(file), message)
    sent = sent_by(upload)

    def send(size, offset, *pieces):
        upload._handle_custom_msg({"id": 1, "name": "a", "size": size, "offset": offset}, list(map(memoryview, pieces)))
        return sent[-1][0]["next"]

    assert send(upload.max_bytes + 1, 0) is None
    assert "larger than the limit" in message.texts[0]
    assert [send(9, 0, b"old"), send(5, 0, b"abc"), send(5, 3, b"de")] == [3, 3, None]
    assert (received, message.texts) == ([("a", b"abcde")], ())
