import mrlab


def test_the_truth_of_a_total_is_the_sum_of_equal_groups():
    study = {"N": {"male": 500, "female": 500}, "b": [0.6, 0.2, 0.2], "phi": 0.8, "p": 0.5}
    result = mrlab.monte_carlo("jolly_seber", "phi(.) p(.)", study=study, replicates=2)
    truth = result.table.set_index("label")["truth"]
    assert (truth["N"], truth["N[male]"]) == (1000, 500)
