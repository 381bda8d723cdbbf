import mrlab
from mrlab_widgets import Workbench
from mrlab_widgets.parts.controls import is_visible


def test_tag_lives_are_uploaded_beside_the_fish(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fish = mrlab.simulate("radio_failure", released=[200, 0], phi=0.8, p=0.8, mu=4, xi=1, tag_life=[6, 9, 30], seed=1)
    fish.to_frame().to_csv("fish.csv", index=False)
    (tmp_path / "tags.csv").write_text("days\n6\n9\n30\n")
    bench = Workbench().wait()
    panel, results = bench._data, bench._results
    assert not is_visible(panel.attachments)
    panel.input.receive("fish.csv", (tmp_path / "fish.csv").read_bytes())
    before = bench.wait()._bench.study.fit
    assert before.family == "radio_failure"
    assert is_visible(panel.attachments)

    panel.attachments.receive("tag_life", "tags.csv", b"days\nlong\n3\n4\n")
    assert "not a number" in panel.attachments.message.texts[0]
    panel.attachments.receive("tag_life", "tags.csv", (tmp_path / "tags.csv").read_bytes())
    after = bench.wait()._bench.study.fit
    assert after["phi[1]"].estimate > before["phi[1]"].estimate + 0.03

    for title in ("Data", "Estimates", "Goodness of fit", "Python"):
        results.tabs.value = title
        assert not results.views[title].message.texts
    names = {}
    exec(results.views["Python"].code.code, names)
    assert names["fit"].loglik == after.loglik
    assert names["travel_times_plot"].data
