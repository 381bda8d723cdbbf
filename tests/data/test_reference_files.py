import pandas as pd
import pytest

import mrlab
from reference import reference_path


def test_every_file_gives_its_totals_without_arguments():
    index = pd.read_csv(reference_path("files/index.csv"), dtype=str)
    assert len(index) >= 10
    for _, true in index.iterrows():
        data = mrlab.read(reference_path("files") / true["file"])
        totals = (data.animals, data.occasions, len(data.groups) or 1, len(data.covariates))
        assert totals == tuple(true[["animals", "occasions", "groups", "covariates"]].astype(int)), true["file"]
        assert data.losses == (int(true["losses_on_capture"]) if true["losses_on_capture"].isdigit() else 0)
        if isinstance(data, mrlab.Recoveries):
            by_group = data.released.sum(axis=1).tolist()
            assert str(data.recovered.sum()) in true["notes"]
        else:
            by_group = pd.Series(data.counts).groupby(data.group).sum().tolist()
            assert data.summary()["caught"].sum() == int(true["detections"])
        assert by_group == [int(part.rpartition("=")[2]) for part in true["animals_by_group"].split("|")]


@pytest.mark.parametrize(
    "names",
    [
        ("data/dipper.csv", "files/dipper.inp", "files/ed.txt", "files/dipper_wide.csv"),
        ("data/capsid.csv", "files/capsid.inp"),
        ("data/mallard_recoveries.csv", "files/brownie.inp"),
    ],
)
def test_one_study_in_several_formats_is_the_same_data(names):
    assert len({mrlab.read(reference_path(name)).fingerprint for name in names}) == 1


def test_black_duck_deaths():
    assert mrlab.read(reference_path("files/blckduck.inp")).summary()["found dead"].sum() == 18
