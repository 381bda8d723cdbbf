"""What pooling two groups does to an estimate of abundance, when they differ in catchability or in tag retention."""

import mrlab
from mrlab.course.experiments.spread import Spread
from mrlab.course.experiments.walleye_tag_loss import STUDIES, spread
from mrlab.reproduce.gonzalez import without_groups

EACH, PRESENT = 4000, 4000
MALE_P, MALE_RETENTION = 0.6, 0.9


def unlike_sexes(female_p: float, female_retention: float) -> dict[str, Spread]:
    """Abundance in the middle year of five, pooled and by sex. Each sex holds steady at 2,000."""
    design = {
        "N": {"male": EACH, "female": EACH},
        "b": [0.5, 0.125, 0.125, 0.125, 0.125],
        "phi": 0.75,
        "p": {"male": MALE_P, "female": female_p},
        "retention": {"male": MALE_RETENTION, "female": female_retention},
        "double": 0.5,
    }
    models = {
        "Pooled": {"model": "phi(.) p(.) b(.) retention(.)", "tabulate": without_groups},
        "By sex": "phi(.) p(g) b(.) retention(g)",
    }
    study = mrlab.monte_carlo("tag_loss", models, study=design, replicates=STUDIES)
    return {name: spread(study, name, "abundance[3]", PRESENT) for name in models}
