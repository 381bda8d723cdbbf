"""Every results table of the five publications, and how each is computed in the default and in the full run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mrlab.errors import DataError, choices, quoted
from mrlab.reproduce import burnham, cowen_migration, cowen_radio, cowen_tag_loss, gonzalez
from mrlab.reproduce import premarathna_bayes as bayes
from mrlab.reproduce import premarathna_escapement as escapement
from mrlab.reproduce import premarathna_lengths as lengths
from mrlab.reproduce import premarathna_planning as planning
from mrlab.reproduce import premarathna_samples as samples
from mrlab.reproduce import waterhouse_fouling as fouling
from mrlab.reproduce import waterhouse_mixing as mixing
from mrlab.reproduce import waterhouse_trout as trout
from mrlab.reproduce.matching import SideBySide

BURNHAM, COWEN, GONZALEZ = "Burnham et al. 1987", "Cowen 2005", "Gonzalez and Cowen"
PREMARATHNA, WATERHOUSE = "Premarathna 2018", "Waterhouse 2010"
SOURCES = (BURNHAM, COWEN, GONZALEZ, PREMARATHNA, WATERHOUSE)


@dataclass(frozen=True)
class Run:
    """`compute` gives the numbers that can be checked, and `stand_in` the rest, from simulated data.

    `random` says where the Monte Carlo error comes from, and `missing` what is not public and what stands in for it.
    `includes` names published values that are filed apart from the table, such as those of the text below it.
    """

    compute: Callable[..., SideBySide] | None = None
    random: str = ""
    stand_in: Callable[[], SideBySide] | None = None
    missing: str = ""
    includes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Entry:
    """`seconds` is a rough cost of the default run. It only orders the work and paces the progress."""

    source: str
    table: str
    title: str
    default: Run
    full: Run
    seconds: float

    @property
    def name(self) -> str:
        return f"{self.source}, {self.label}"

    @property
    def label(self) -> str:
        *part, number = self.table.split()
        return self.table if "section" in part or "Fig" in self.table else " ".join([*part, "Table", number])

    @property
    def quick(self) -> bool:
        """Whether to compute it unasked: a fit to real data is worth the wait, and the rest only a second."""
        return self.seconds < 1 or not (self.default.random or self.default.stand_in)

    def method(self, full: bool = False) -> str:
        """What holds for the whole table, and so need not be said of each number."""
        run = self.full if full else self.default
        return " ".join(filter(None, [run.random and f"Where there is Monte Carlo error, {run.random}.", run.missing]))


Runs = tuple[Run, Run]
Row = tuple[str, str, Runs, float]


def _once(compute: Callable[[], SideBySide], random: str = "") -> Runs:
    return Run(compute, random), Run(compute, random)


def _repeated(compute: Callable[[int], SideBySide], default: int, full: int, random: str) -> Runs:
    return Run(partial(compute, default), random.format(default)), Run(partial(compute, full), random.format(full))


def _lengths(compute: Callable[[], SideBySide], table: str, random: str = "") -> Runs:
    missing = "The walleye's lengths are not printed. What needs them is from a simulated stand-in for the fish."
    run = Run(compute, random, partial(lengths.stand_in, table), missing)
    return run, run


def _columbia(compute: Callable[..., SideBySide]) -> Runs:
    missing = (
        "The fish's detections are not printed. Ours is a simulated stand-in, with the classical estimates of Table "
        "2.3 as the truth: the mean or spread of {} studies, or in the Bayesian column {}."
    )
    return (
        Run(stand_in=partial(compute, 10, short_chains=True), missing=missing.format(10, "short chains on one")),
        Run(stand_in=partial(compute, 100), missing=missing.format(100, "the posterior of one")),
    )


def _burman(compute: Callable[..., SideBySide]) -> Runs:
    missing = (
        "The Burman River's surveys are not printed. Ours is the posterior of a simulated stand-in, burman_simulated, "
        "under the thesis' priors"
    )
    return (
        Run(stand_in=compute, missing=f"{missing}. It is stored, since sampling takes minutes; a full run samples it."),
        Run(stand_in=partial(compute, afresh=True), missing=f"{missing}."),
    )


def _with_posteriors(compute: Callable[..., SideBySide]) -> Runs:
    random = "ours is from 1,000 simulated studies by maximum likelihood and {:,} by Bayes, the printed from 1,000"
    return _repeated(lambda count: compute(posteriors=count), 100, bayes.THEIRS, random)


_ONE_STUDY = "the printed number is from one simulated study, ours from {:,}"
_OF_10_000 = "ours is from {:,} simulated studies, the printed from 10,000"
_OF_2000 = "ours and the printed are each from 2,000 simulated studies"
_CHAINS = "both are from Markov chains"
_DIVISION = (
    f"{_OF_10_000}. The thesis does not divide these recovery rates by half-years, and we have not fitted a division "
    "to the table"
)
_TAGS_AND_FISH = "the printed number is from one simulated study, ours from 4,000 sets of test tags and {} joint fits"
_TAG_LOSS = Run(cowen_tag_loss.table_3_4_with_text, includes=("3.4 text",))
_SHORT_CHAINS = Run(partial(bayes.table_b_1, 1000), f"{_CHAINS}, ours cut short at 8,000 draws")

_BURNHAM: list[Row] = [
    ("section 8.4.1", "Bias of the regression estimator", _once(burnham.section_8_4_1), 0.3),
    ("section 8.4.2", "Variance with a release of dead fish", _once(burnham.section_8_4_2), 0.1),
]
_COWEN: list[Row] = [
    ("2.2", "Life of the radio tags", _once(cowen_radio.table_2_2), 0.1),
    ("2.3", "Columbia River chinook", _columbia(cowen_radio.table_2_3), 3.5),
    ("2.4", "Columbia River chinook, a fifth of detections missed", _columbia(cowen_radio.table_2_4), 3.5),
    ("2.5", "Small samples of tags and fish", _repeated(cowen_radio.table_2_5, 50, 500, _ONE_STUDY), 7),
    ("2.6", "Tags that fail sooner or later", _repeated(cowen_radio.table_2_6, 40, 500, _ONE_STUDY), 8),
    ("2.7", "Survival that depends on travel time", _repeated(cowen_radio.table_2_7, 8, 50, _ONE_STUDY), 11),
    ("3.2", "Walleye capture summary", _once(cowen_tag_loss.table_3_2), 0.1),
    ("3.3", "Walleye double tags kept and lost", _once(cowen_tag_loss.table_3_3), 0.1),
    ("3.4", "Walleye abundance under tag loss", (_TAG_LOSS, _TAG_LOSS), 4),
    ("4.2", "Flounder releases and recoveries", _once(cowen_migration.table_4_2), 0.1),
    ("4.4", "Flounder models compared", _once(cowen_migration.table_4_4), 3),
    ("4.5", "Flounder survival and movement", _once(cowen_migration.table_4_5), 0.3),
    ("4.6", "Flounder outliers", _once(cowen_migration.table_4_6), 0.3),
    ("A.1", "Conditional and joint estimates of tag life", _repeated(cowen_radio.table_a_1, 3, 50, _TAGS_AND_FISH), 8),
    ("C.1", "The tag-loss model on simulated data", _repeated(cowen_tag_loss.table_c_1, 100, 1000, _ONE_STUDY), 0.7),
]
_GONZALEZ: list[Row] = [
    ("2", "Rates by group and pooled", _repeated(gonzalez.table_2, 500, 5000, _ONE_STUDY), 0.3),
    ("3", "Abundance by group", _repeated(gonzalez.table_3, 500, 5000, _ONE_STUDY), 0.3),
    ("4", "Abundance with the groups pooled", _repeated(gonzalez.table_4, 500, 5000, _ONE_STUDY), 0.3),
]
_PREMARATHNA: list[Row] = [
    ("2.2", "Walleye models compared", _once(bayes.table_2_2, "both are from 1,000 bootstrap samples"), 0.9),
    ("2.3", "Walleye abundance", _lengths(bayes.table_2_3, "2.3", _CHAINS), 0.9),
    ("2.4", "Two samples, simulated", _with_posteriors(bayes.table_2_4), 13),
    ("section 2.3.3", "The best use of the budget", _once(planning.section_2_3_3), 0.4),
    ("section 2.3.4", "Walleye precision with a known sex ratio", _once(samples.section_2_3_4), 0.1),
    ("3.3", "Three-sample models compared", _once(samples.table_3_3), 0.2),
    ("3.4", "Three-sample abundance", _once(bayes.table_3_4, _CHAINS), 1.5),
    ("3.5", "Three samples, simulated", _with_posteriors(bayes.table_3_5), 17),
    ("section 3.6.1", "Three-sample precision with a known sex ratio", _once(samples.section_3_6_1), 0.1),
    ("4.6", "Burman River escapement", _burman(escapement.table_4_6), 0.1),
    ("4.7", "Burman River observer efficiency", _burman(escapement.table_4_7), 0.1),
    ("Figs. A.3 to A.5", "Differences that can be detected (section A.2.2)", _once(planning.figures_a_3_to_a_5), 1.6),
    ("A.4", "Walleye moment estimates", _once(samples.table_a_4), 0.1),
    ("A.5", "Walleye standard errors with a known sex ratio", _once(samples.table_a_5), 0.1),
    ("A.6", "Walleye priors compared by DIC", _once(bayes.table_a_6, _CHAINS), 3),
    ("A.7", "Walleye posterior", _once(bayes.table_a_7, _CHAINS), 0.9),
    ("A.8", "Walleye models with length compared", _lengths(lengths.table_a_8, "A.8"), 1.5),
    ("A.9", "Walleye capture by length", _lengths(lengths.table_a_9, "A.9"), 0.3),
    ("B.1", "Three-sample priors compared by DIC", (_SHORT_CHAINS, Run(bayes.table_b_1, _CHAINS)), 7),
    ("B.2", "Three-sample posterior", _once(bayes.table_b_2, _CHAINS), 1.5),
]
_WATERHOUSE: list[Row] = [
    ("Ch. 2 4", "Design of the fouling simulations", _once(fouling.table_2_4), 0.1),
    ("Ch. 2 5", "Tags foul in half a year", _repeated(fouling.table_2_5, 4000, 10_000, _OF_10_000), 1),
    ("Ch. 2 6", "Half a year, other visibilities", _repeated(fouling.table_2_6, 4000, 10_000, _DIVISION), 1.9),
    ("Ch. 2 7", "Tags do not foul", _repeated(fouling.table_2_7, 4000, 10_000, _OF_10_000), 1),
    ("Ch. 2 8", "Tags foul in a year", _repeated(fouling.table_2_8, 4000, 10_000, _OF_10_000), 1),
    ("Ch. 2 9", "A year, other visibilities", _repeated(fouling.table_2_9, 4000, 10_000, _DIVISION), 1.9),
    ("Ch. 3 1", "Delayed mixing, contrasting fishing", _once(mixing.table_3_1, _OF_2000), 0.4),
    ("Ch. 3 2", "Delayed mixing, steady fishing", _once(mixing.table_3_2, _OF_2000), 0.4),
    ("Ch. 3 3", "Selection by AIC, F* = F", _once(mixing.table_3_3, _OF_10_000.format(10_000)), 1.2),
    ("Ch. 3 4", "Selection by AIC, F* = 0.75 F", _once(mixing.table_3_4, _OF_10_000.format(10_000)), 1.2),
    ("Ch. 3 5", "Selection by AIC, F* = 1.1 F", _once(mixing.table_3_5, _OF_10_000.format(10_000)), 1.2),
    ("Ch. 3 Fig. 1", "How often AIC detects delay", _once(mixing.table_of_figure_3_1, _OF_10_000.format(10_000)), 1.3),
    ("App. A 2", "Lake trout returns divided into half-years", _once(trout.table_a_2), 0.1),
    ("App. A 3", "Lake trout returns with fouling added", _once(trout.table_a_3), 0.1),
    ("App. A 4", "Lake trout mortality", _once(trout.table_a_4), 0.1),
    ("App. A 5", "Lake trout survival", _once(trout.table_a_5), 0.1),
    ("App. A 6", "Lake trout survival with fouling", _once(trout.table_a_6), 0.1),
    ("App. B 2", "Lake trout returns divided into half-years", _once(trout.table_b_2), 0.1),
    ("App. B 3", "Lake trout returns with delayed mixing added", _once(trout.table_b_3), 0.1),
    ("App. B 4", "Lake trout mortality, three models", _once(trout.table_b_4), 0.1),
    ("App. B 5", "Lake trout mortality with delayed mixing", _once(trout.table_b_5), 0.1),
]
ENTRIES = tuple(
    Entry(source, table, title, *runs, seconds)
    for source, rows in zip(SOURCES, (_BURNHAM, _COWEN, _GONZALEZ, _PREMARATHNA, _WATERHOUSE), strict=True)
    for table, title, runs, seconds in rows
)


def entries(source: str | None = None, table: str | None = None) -> list[Entry]:
    """Only the first word of `source` counts. In `table`, capitals and the word "Table" do not."""
    found = list(ENTRIES)
    if source is not None:
        found = [entry for entry in found if _words(entry.source)[:1] == _words(source)[:1]]
        if not found:
            authors = [each.split()[0] for each in SOURCES]
            raise DataError(f"There is no source {quoted(source)}. {choices(str(source), authors)}")
    if table is not None:
        tables = dict.fromkeys(entry.table for entry in found)
        found = [entry for entry in found if _words(entry.table) == _words(table)]
        if not found:
            raise DataError(f"There is no table {quoted(table)}. {choices(str(table), tables, len(tables))}")
    return found


def _words(name: str) -> list[str]:
    return [word for word in str(name).lower().split() if word != "table"]
