"""What a model family tells the engine: its parameters, how probable each observation is, and how to simulate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy.special import xlogy

from mrlab.data.base import Array, Data
from mrlab.engine.cells import Cells
from mrlab.engine.links import PROBABILITY, Scale
from mrlab.errors import DataError, ModelError, choices, quoted

# Each parameter's value in each of its cells, with a leading batch axis: name -> (batch, cells).
Values = Mapping[str, Array]


@dataclass(frozen=True)
class Parameter:
    """`menu` lists the formulas worth offering; those that need columns the data lack are left out.

    `otherwise` names the parameter that this one equals in a model that leaves it out. `prior` replaces the
    default prior of its scale.
    """

    name: str
    description: str
    default: str
    menu: tuple[str, ...] = ()
    scale: Scale = PROBABILITY
    symbol: str = ""
    aliases: tuple[str, ...] = ()
    otherwise: str = ""
    prior: str = ""


@dataclass(frozen=True)
class NamedModel:
    terms: str
    description: str


@dataclass(frozen=True)
class Option:
    """A keyword of `fit` that belongs to one family. Its first choice is the default.

    With `read`, the choices are only examples: it turns any other value into standard text, or raises ModelError.
    """

    name: str
    description: str
    choices: tuple[str, ...]
    read: Callable[[object], str] | None = None

    def checked(self, value: object) -> str:
        if isinstance(value, str) and value in self.choices:
            return value
        if self.read is None:
            raise ModelError(f"{self.name} cannot be {quoted(value)}. {choices(str(value), self.choices)}")
        return self.read(value)


@dataclass(frozen=True)
class Needs:
    """What the model asks of a likelihood.

    `columns` has a key for each parameter in the model, and holds the columns that its design table must offer. A
    likelihood may leave out the others, and so collapse the data further. With `every_outcome`, a Drawable one also
    lists the observations that no animal had.

    `written` holds only the columns that each formula names. `held` lists the parameters that have a fixed value, or a
    design in place of a formula.
    """

    columns: Mapping[str, frozenset[str]]
    named_model: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    every_outcome: bool = False
    written: Mapping[str, frozenset[str]] = field(default_factory=dict)
    held: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Derived:
    """A function of the parameters: `values` is batch by cells. An abundance is at least its `floor`."""

    name: str
    description: str
    values: Array
    cells: Cells
    scale: Scale
    floor: Array | float = 0.0


@dataclass(frozen=True)
class CountTable:
    """Observed and expected counts.

    Cells with one `total` number form a multinomial, whose sum the model does not predict; -1 marks a Poisson count.
    The degrees of freedom are cells - totals - parameters + `df_adjustment`, not counting a parameter that the table
    is `given` by its totals. `notes` say how to read the test. A table that lists only the outcomes that were
    observed gathers the rest in cells marked `unlisted`.
    """

    columns: Mapping[str, Any]
    observed: Array
    expected: Array
    total: Array
    df_adjustment: int = 0
    given: str = ""
    notes: tuple[str, ...] = ()
    unlisted: Array | None = None


@dataclass(frozen=True)
class Trials:
    """Expected successes and failures in the complete data. A success has probability value ** `length`.

    `cell` gives each count's cell of the parameter; without it the counts are in the order of the cells.
    """

    successes: Array
    failures: Array
    cell: Array | None = None
    length: Array | float = 1.0


class Likelihood(ABC):
    """One data set under one family. By default the counts are multinomial, with no combinatorial constant.

    `probabilities` and `derived` are differentiated by a complex step, so they must use only arithmetic and functions
    that accept complex numbers: no `abs`, `clip` or comparison of values.
    """

    # Each parameter's design table, and the count of each observation.
    cells: Mapping[str, Cells]
    counts: Array
    # The n of AICc.
    sample_size: int
    # Fits can be compared only if they have the same data and the same basis.
    basis: str
    # The tables that `count_table` can make, the default first.
    tables: tuple[str, ...]
    # The functions of `mrlab.plots` that take a fit and check this family's own assumptions.
    figures: tuple[str, ...] = ()
    # How to read the estimates, and reasons to distrust them.
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    # Derived quantities that count the animals of this one study, and so have other true values in a replicate.
    realised: tuple[str, ...] = ()
    # For a model of survival: the recaptures or returns. Too few for each parameter bring a warning.
    recaptures: int | None = None
    # The size of a second, smaller sample on which some parameter rests, such as a set of test tags.
    side_sample: int | None = None
    # Whether some probability is what the others leave over, and so could fall below 0 with every parameter in range.
    has_walls: bool = False
    # Whether it has hidden classes, and so `relabellings`.
    is_mixture: bool = False
    # Surfaces with several peaks need more than one start.
    starts: int = 1
    # Whether these data may have a higher peak even where the first is regular, so that `other_starts` are tried.
    is_suspect: bool = False
    # How many working values it holds for each observation. More makes the batches smaller, to stay in cache.
    breadth: int = 1

    @abstractmethod
    def probabilities(self, values: Values) -> Array:
        """The probability of each observation: batch by observations."""

    @abstractmethod
    def start(self) -> Mapping[str, Array | float]:
        """A rough value for each parameter, or for each of its cells, inside its range."""

    @abstractmethod
    def describe(self, observation: int) -> str:
        """An observation in words, for messages."""

    @abstractmethod
    def count_table(self, values: Values, table: str) -> CountTable:
        """Observed against expected counts, for a batch of one."""

    @abstractmethod
    def simulate(self, values: Values, rng: np.random.Generator) -> Data:
        """New data from the same study design, for a batch of one."""

    def resample(self, rng: np.random.Generator) -> Data:
        """Optional: data drawn with replacement from the real ones, for a nonparametric bootstrap."""
        raise ModelError("This family has no scheme for resampling its data. Use the parametric bootstrap.")

    def derived(self, values: Values) -> list[Derived]:
        return []

    def sampling_covariance(self, values: Values) -> Array | None:
        """The covariance that the derived quantities would have even if the parameters were known, for a batch of one.

        A Horvitz-Thompson total has some, being a sum over whichever animals were caught. There is a row and a column
        for each cell of each item of `derived`, in order.
        """
        return None

    def nudged(self, share: float) -> list["Likelihood"]:
        """For a likelihood that takes in estimates from other data: copies of it with those estimates moved.

        Each copy moves them by this share of a standard error, in a direction independent of the others. The fit's
        covariance then allows for their error (Murphy and Topel 1985).
        """
        return []

    def relabellings(self, values: Values) -> list[Values]:
        """For a mixture: the probabilities that change when its classes are put in their standard order.

        The first of these ways that the model's design allows is taken.
        """
        return []

    def other_starts(self, values: Values) -> list[Values]:
        """Given an irregular maximum, for a batch of one: starts that lead to peaks which a search would seldom find.

        They may set probabilities and shares, and give an abundance as the number of animals that were never seen.
        """
        return []

    def floors(self, counts: Array) -> Mapping[str, Array]:
        """The number seen, for each cell of each abundance parameter: batch by cells."""
        return {}

    def expected_trials(self, values: Values) -> Mapping[str, Trials]:
        """The E step of the EM algorithm, for a batch of one. Needed only if the family lists the method "em"."""
        raise NotImplementedError

    def likeliest_totals(self, values: Values) -> Mapping[str, Array]:
        """For the EM algorithm: each abundance parameter's best value, given the other parameters."""
        return {}

    # The rest is the sampling distribution, which families seldom change.

    def terms(self, values: Values) -> Array:
        """The non-negative quantities through which the parameters enter the likelihood."""
        return self.probabilities(values)

    def loglik(self, terms: Array, counts: Array) -> Array:
        return xlogy(counts, terms).sum(axis=-1)

    def slopes(self, terms: Array, counts: Array) -> Array:
        """The derivative of the log-likelihood with respect to the log of each term."""
        return counts

    def scores(self, terms: Array, log_derivatives: Array, counts: Array) -> tuple[Array, Array]:
        """Score vectors (batch, parameters, n) and weights (batch, n) whose outer products sum to the information."""
        return log_derivatives, counts


def has_periods(data: Data) -> bool:
    return not np.all(getattr(data, "intervals", 1))


class Family(ABC):
    """A kind of study and its model. The workbench builds its controls from what is declared here."""

    name: ClassVar[str]
    title: ClassVar[str]
    description: ClassVar[str]
    data_types: ClassVar[tuple[type[Data], ...]]
    parameters: ClassVar[tuple[Parameter, ...]]
    named_models: ClassVar[Mapping[str, NamedModel]] = {}
    options: ClassVar[tuple[Option, ...]] = ()
    # The quantity to show first, where that is neither an abundance nor the first parameter in the model.
    headline: ClassVar[str] = ""
    # The ways to find the maximum, the default first.
    methods: ClassVar[tuple[str, ...]] = ("direct",)
    # Whether it knows that occasions with an interval of 0 between them are samples within one period.
    takes_periods: ClassVar[bool] = False

    @abstractmethod
    def columns(self, data: Any, parameter: str) -> dict[str, str]:
        """The columns that this parameter's formula may use, with their meanings; a user's go under `own(name)`."""

    @abstractmethod
    def likelihood(self, data: Any, needs: Needs) -> Likelihood:
        """Raises DataError where the data cannot support any model of the family."""

    @abstractmethod
    def simulate(self, rng: np.random.Generator, *args: Any, **kwargs: Any) -> Data:
        """Data from a study design and true values, given by keyword. It shares no code with the likelihood."""

    def true_values(self, data: Any, needs: Needs, study: Mapping[str, Any]) -> tuple[Likelihood, Values] | None:
        """Optional: the likelihood and values that describe the simulator's keywords exactly. `data` is one result.

        A Monte Carlo study takes its true values from them, and its replicates too if the likelihood is Drawable.
        """
        return None

    def defaults(self, data: Any) -> dict[str, str]:
        """The formula of each parameter that these data need."""
        return {parameter.name: parameter.default for parameter in self.parameters}

    def parameters_used(self, data: Any, needs: Needs) -> Collection[str]:
        """The parameters of a model, where its formulas or options bring one in or leave one out."""
        return needs.columns.keys()

    def models_for(self, data: Any) -> list[str]:
        """The named models that these data allow."""
        return list(self.named_models)

    def accepts(self, data: Data) -> bool:
        return isinstance(data, self.data_types)

    def suits(self, data: Data) -> bool:
        """It accepts this kind of data, and can use any periods that they have."""
        return self.accepts(data) and (self.takes_periods or not has_periods(data))

    def require(self, data: object) -> None:
        if not isinstance(data, Data):
            raise DataError("The data must come from mrlab.read(...) or mrlab.datasets.load(...).")
        if self.accepts(data) and not self.suits(data):
            raise DataError(
                f"These data have intervals of 0, which join samples into the periods of a robust design. The "
                f"{self.name} family cannot use them. Fit the robust design, or give data.pooled() for one occasion "
                "per period, or data.within(1) for the samples of one period."
            )
        if not self.accepts(data):
            wanted = " or ".join(kind.kind for kind in self.data_types)
            raise DataError(f"The {self.name} family needs {wanted}, but these data are {data.kind}.")

    def parameter(self, spelling: str) -> Parameter:
        for same in (str.__eq__, lambda a, b: a.casefold() == b.casefold()):
            for parameter in self.parameters:
                if any(same(spelling, name) for name in (parameter.name, parameter.symbol, *parameter.aliases)):
                    return parameter
        names = [parameter.name for parameter in self.parameters]
        raise ModelError(f"The {self.name} family has no parameter {quoted(spelling)}. {choices(spelling, names)}")
