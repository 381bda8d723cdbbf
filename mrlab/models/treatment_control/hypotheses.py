"""The sequence H0, H1phi, H2p, H2phi, ..., in which a treatment's effect lasts longer and longer (8.2.1.1)."""

from mrlab.engine.family import NamedModel

# The models have names for up to this many occasions. Formulas have no such limit.
MAX_NAMED = 30


def hypotheses(occasions: int, by_dose: bool = False) -> dict[str, NamedModel]:
    """Each frees one more rate to differ between treatments. With `by_dose`, survival is logistic in the dose."""

    def terms(survival: int, capture: int) -> str:
        phi = f"t*s+t:{'s:D' if by_dose else 'g'}{survival}" if survival else "t*s"
        return f"phi({phi}) p({f't*s+t:g{capture}' if capture > 1 else 't*s'})"

    models = {"H0": NamedModel(terms(0, 0), "the treatment has no effect")}
    for j in range(1, occasions):
        if j > 1:
            models[f"H{j}p"] = NamedModel(terms(j - 1, j), f"the effect lasts to capture at occasion {j}")
        # A curve in the dose cannot stand for the last product of survival and capture, which is free in each group.
        capture = j + (by_dose and j == occasions - 1)
        lasting = f"the effect lasts to survival in period {j}" if j > 1 else "only the first survival differs"
        models[f"H{j}phi"] = NamedModel(terms(j, capture), lasting)
    return models
