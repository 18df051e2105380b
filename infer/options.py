"""Every option, declared once for Python, the command and the manual; who takes it; and what cannot go together.

The command's help reads this file, so it imports nothing heavy.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, TypeAlias, TypedDict, cast, get_args, get_origin

from percolation.errors import InputError, option, require_between, require_choice, require_option, require_whole
from percolation.measures import MeasureName
from percolation.process import SIDES, DirectedComponent, Missing

if TYPE_CHECKING:
    import numpy as np

# To add an engine, write a module of its name in regression/engines/ and list it here. `auto` prefers the earlier ones.
EngineName: TypeAlias = Literal["pysr", "operon", "parametric"]
ENGINES: tuple[EngineName, ...] = get_args(EngineName)
Engine: TypeAlias = Literal["auto", "table"] | EngineName
ENGINE_CHOICES = ("auto", *ENGINES, "table")
# From the simplest to the most flexible.
ScaleName: TypeAlias = Literal["raw", "log", "box-cox", "sinh-arcsinh", "log-sinh-arcsinh", "rank"]
SCALES: tuple[ScaleName, ...] = get_args(ScaleName)
ScaleChoice: TypeAlias = Literal["auto"] | ScaleName
ModelName: TypeAlias = Literal["gaussian", "empirical", "mixing"]
Merge: TypeAlias = Literal["mean", "sum", "min", "max"]
Repeats: TypeAlias = Literal["first", "last", "mean"]
SeedLike: TypeAlias = "int | np.random.Generator | np.random.SeedSequence"


def listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


class Option(NamedTuple):
    """`text` explains it, and `value` names its value in the help. The command reads that as `kind`, then `parse`s it.

    `accepts` is what Python takes, if that is more than the `kind`. An option `is_repeated` if it can be a list.
    """

    text: str
    value: str = ""
    default: Any = None
    kind: type = str
    choices: tuple[str, ...] = ()
    accepts: str = ""
    parse: Callable[[str], Any] | None = None
    check: Callable[[str, Any], None] | None = None
    is_repeated: bool = False
    is_required: bool = False


def _share(name: str, value: float, *, closed: bool = False) -> None:
    require_between(name, value, 0, 1, closed=closed)


def _column(name: str, value: object) -> None:
    if not (isinstance(value, str) and value):
        raise InputError(f"{option(name)} takes the name of a column, not {value!r}.")


def _condition(name: str, value: object) -> None:
    if not (isinstance(value, str) and value.strip()):
        raise InputError(f"{option(name)} takes a condition as text, as in {option(name, 'year>=2020')}.")


def _two_columns(name: str, value: Any) -> None:
    if isinstance(value, str) or len(value) != 2 or value[0] == value[1]:
        raise InputError(
            f"{option(name)} takes the names of two different columns, as in {option(name, ('from', 'to'))}."
        )


class ReadOptions(TypedDict, total=False):
    """How input is read. Every question about data takes these, and docs/inputs.md explains them."""

    edges: Annotated[
        Any,
        Option("All the edges. The degrees are counted from them, and the answer is exact.", "FILE", is_repeated=True),
    ]
    edge_sample: Annotated[Any, Option("A sample of the edges, best a uniform random one.", "FILE", is_repeated=True)]
    where: Annotated[
        str | Sequence[str] | None,
        Option("Keep only these nodes: COL, COL=A,B, COL!=A,B or COL>=0.", "COND", check=_condition, is_repeated=True),
    ]
    edge_where: Annotated[
        str | Sequence[str] | None, Option("Keep only these edges.", "COND", check=_condition, is_repeated=True)
    ]
    na: Annotated[Any, Option("A value of the feature that means that there is none.", "VALUE", is_repeated=True)]
    positions: Annotated[
        Any,
        Option(
            "The columns of the nodes' positions: for maps, and for the estimate if links follow distance.",
            "X,Y[,Z]|LATITUDE,LONGITUDE|none",
        ),
    ]
    coordinates: Annotated[
        Literal["degrees", "plane"] | None, Option("Whether x and y are longitude and latitude, or lengths.")
    ]
    id: Annotated[str | None, Option("The column of node ids.", "COL")]
    degree: Annotated[str | None, Option("The column of degrees.", "COL")]
    graph_id: Annotated[str | None, Option("Which of the edges' ids the node table holds.", "id|label|NAME")]
    counts: Annotated[str | None, Option("The column that counts the nodes in each row.", "COL|none")]
    survey_weights: Annotated[str | None, Option("The column of a survey's weights.", "COL|none")]
    sheet: Annotated[str | None, Option("The sheet, or a GeoPackage's layer, that holds the nodes.", "NAME")]
    dates: Annotated[
        Literal["day-first", "month-first", "year-first"] | None, Option("How to read a date such as 01/02/2024.")
    ]
    ends: Annotated[
        tuple[str, str] | None,
        Option(
            "The two columns that hold the ends of an edge.",
            "COL,COL",
            parse=lambda text: tuple(text.split(",")),
            check=_two_columns,
        ),
    ]
    edge_layout: Annotated[
        Literal["list", "neighbours", "matrix", "two-rows", "positions"] | None, Option("How the edges are laid out.")
    ]
    two_mode: Annotated[bool | None, Option("Whether the two ends are two kinds of node, both kept.", kind=bool)]
    project: Annotated[
        Literal["rows", "columns", "source", "target"] | None, Option("Project a two-mode graph onto this side.")
    ]
    edge_sheet: Annotated[str | None, Option("The sheet, or a GeoPackage's layer, that holds the edges.", "NAME")]
    header: Annotated[bool | None, Option("Whether a table's first row names its columns.", kind=bool)]
    edge_header: Annotated[bool | None, Option("The same, for the edges alone.", kind=bool)]
    delimiter: Annotated[str | None, Option("One character, tab or space.", "CHAR")]
    decimal: Annotated[Literal[".", ","] | None, Option("The decimal mark.")]
    encoding: Annotated[str | None, Option("The text's encoding, such as cp1250.", "NAME")]


class Options(ReadOptions, total=False):
    """The keywords of all the questions. `QUESTIONS` says which each one takes."""

    feature: Annotated[Any, Option("The column to remove nodes by. It is needed if there are several.", "COL")]
    features: Annotated[str | Sequence[str] | None, Option("The columns to remove nodes by.", "COL", is_repeated=True)]
    edge_feature: Annotated[
        Any, Option("Remove edges by this column of theirs, and keep all the nodes.", "COL", check=_column)
    ]
    merge: Annotated[
        Merge | None, Option("The value of an edge that is listed several times. By default it is the mean.")
    ]
    directed: Annotated[
        DirectedComponent | None,
        Option(
            "Keep direction. S is the largest strong component, "
            "or it with all that reach it, or with all that it reaches."
        ),
    ]
    two_way: Annotated[
        str | Sequence[str] | None,
        Option("Where direction is kept, these edges go both ways.", "COND", check=_condition, is_repeated=True),
    ]
    layer: Annotated[
        str | None,
        Option(
            "The edges' column of layers. S is the largest set that is connected in each of them.", "COL", check=_column
        ),
    ]
    network_size: Annotated[
        int | None,
        Option(
            "The table is a random sample from a network of this many nodes.",
            "N",
            kind=int,
            check=partial(require_whole, low=1, high=2**53),
        ),
    ]
    measure: Annotated[
        MeasureName,
        Option(
            "What S counts: the largest component, what the sources supply, the pairs that are joined, or the sum of "
            "1/distance. Naming sources chooses supply.",
            default="largest",
        ),
    ]
    sources: Annotated[
        str | Sequence[str] | None,
        Option(
            "These nodes are sources, and S is the share that a surviving one reaches.",
            "COND",
            check=_condition,
            is_repeated=True,
        ),
    ]
    demand: Annotated[str | None, Option("The column that says how much each node counts in S.", "COL", check=_column)]
    remove: Annotated[
        Any,
        Option("The side of the threshold that goes. A node at the threshold stays.", default="above", choices=SIDES),
    ]
    at: Annotated[
        Any,
        Option(
            "Thresholds in the feature's units. By default they span its range.",
            "T1,T2,...",
            accepts="array of numbers or dates",
            parse=listed,
        ),
    ]
    target: Annotated[
        float | None, Option("Also find what brings S down to this level.", "S", kind=float, check=_share)
    ]
    correlation: Annotated[
        float | None,
        Option(
            "What if the same values were dealt out with this rank correlation to the degree?",
            "R",
            kind=float,
            check=partial(require_between, low=-1, high=1, closed=True),
        ),
    ]
    draw_all: Annotated[
        bool, Option("Draw every value from the law. Any that the data have only test it.", default=False, kind=bool)
    ]
    attack: Annotated[
        Any,
        Option(
            "Any attack, such as 'degree_above(10) & below(3)'.",
            "TEXT",
            accepts="Attack, text, or function of the arrays k and F that gives the probability to stay",
        ),
    ]
    together: Annotated[Any, Option("Remove these categories at once.", "NAME", is_repeated=True)]
    centralities: Annotated[
        bool,
        Option(
            "Add the classic attacks, which need all the edges: five centralities, and recomputed degree.",
            default=False,
            kind=bool,
        ),
    ]
    budget: Annotated[
        float | None,
        Option("How many nodes or edges to choose, or the most that their costs may sum to.", "N", kind=float),
    ]
    cost: Annotated[str | None, Option("The column with the cost of choosing each node or edge.", "COL", check=_column)]
    among: Annotated[
        str | Sequence[str] | None,
        Option("Only these nodes or edges may be removed.", "COND", check=_condition, is_repeated=True),
    ]
    effort: Annotated[
        float,
        Option("Search this many times as long.", "X", 1, float, check=partial(require_between, low=0, high=10_000)),
    ]
    dismantle: Annotated[
        bool, Option("Add the worst attack that a search finds. It needs all the edges.", default=False, kind=bool)
    ]
    time: Annotated[str | None, Option("The column of times.", "COL")]
    times: Annotated[
        Any,
        Option(
            "The time of each input. By default it is taken from the files' names.",
            "T1,T2,...",
            accepts="list",
            parse=listed,
        ),
    ]
    time_format: Annotated[
        str | None, Option("How the times are written, such as year-week, excel, number or '%d %b %y'.", "FORMAT")
    ]
    repeats: Annotated[Repeats | None, Option("What to keep where a time and an id repeat.")]
    horizon: Annotated[
        int, Option("How many steps to look ahead.", "H", 3, int, check=partial(require_whole, low=0, high=1000))
    ]
    step: Annotated[
        float | str | None,
        Option(
            "The length of a step, such as 5, weekday or '2 weeks'. By default it is the usual gap.",
            "STEP",
            accepts="number or str",
        ),
    ]
    period: Annotated[
        int | str | None,
        Option(
            "The length of a season: a number of snapshots, a time such as '1 week', or none. By default it is sought.",
            "LENGTH",
            accepts="number or str",
        ),
    ]
    origin: Annotated[Any, Option("Forecast from this time, using nothing later.", "TIME", accepts="number or date")]
    threshold: Annotated[Any, Option("Follow S at this threshold through time.", "T", accepts="number or date")]
    model: Annotated[
        ModelName | None,
        Option(
            "The theory: on the fitted joint, on the observed pairs, or on those with the mixing that edges show. "
            "By default it is the first, or the last if the edges are a sample."
        ),
    ]
    engine: Annotated[
        Engine,
        Option(
            "What proposes the formulas. pysr downloads Julia if it is absent.", default="auto", choices=ENGINE_CHOICES
        ),
    ]
    scale: Annotated[
        ScaleChoice,
        Option("The axis on which P(F|k) is a Gaussian. auto takes the simplest that fits.", default="auto"),
    ]
    mu: Annotated[str | None, Option("Your own form for the centre of the Gaussian, such as 'a + b*log(k)'.", "FORM")]
    sigma: Annotated[str | None, Option("Your own form for the width of the Gaussian.", "FORM")]
    h: Annotated[str | None, Option("Your own form for the peak of the joint.", "FORM")]
    median: Annotated[str | None, Option("Your own form for the median, in the feature's units.", "FORM")]
    missing: Annotated[
        Missing,
        Option("Whether a node with no value gets one from like nodes, always stays, or always goes.", default="draw"),
    ]
    shuffles: Annotated[
        int | None,
        Option(
            "With all the edges, how many shuffles test the attack against chance. By default 999, or fewer on "
            "large networks. With 0 there is no verdict.",
            "N",
            kind=int,
            check=partial(require_whole, low=0, high=100_000),
        ),
    ]
    level: Annotated[float, Option("The level of bands, intervals and verdicts.", "P", 0.9, float, check=_share)]
    seed: Annotated[
        Any,
        Option(
            "The same seed gives the same result, with any number of workers.",
            "N",
            0,
            int,
            accepts="int or numpy.random.Generator",
        ),
    ]


def _declared(annotation: Any) -> Option:
    """The option, with the choices that its type lists."""
    kind, declared = get_args(annotation)
    literals = [part for part in (kind, *get_args(kind)) if get_origin(part) is Literal]
    found: Option = declared._replace(
        choices=declared.choices or tuple(word for part in literals for word in get_args(part))
    )
    return found


OPTIONS = {name: _declared(annotation) for name, annotation in Options.__annotations__.items()}
READING = {name: OPTIONS[name] for name in ReadOptions.__annotations__}


def options_named(names: str, **changes: dict[str, Any]) -> dict[str, Option]:
    """`changes` has the fields that differ for one question."""
    return {name: OPTIONS[name]._replace(**changes.get(name, {})) for name in names.split()}


_MEASURE = "measure sources demand"
_PROCESS = f"edge_feature merge directed two_way layer {_MEASURE}"
_REPEATED = {"is_repeated": True}
_FITTED_OR_NOT = {
    "text": "Whether the theory runs on the fitted joint, or on the observed nodes with no fit.",
    "default": "gaussian",
    "choices": ("gaussian", "empirical"),
}
QUESTIONS: dict[str, dict[str, Option]] = {
    "fit": options_named(f"feature {_PROCESS} network_size engine scale mu sigma h median missing seed") | READING,
    "predict": options_named(
        "remove at target correlation model shuffles level seed",
        seed={"text": "The same seed gives the same result. By default it is the model's, or 0.", "default": None},
    ),
    "on": options_named(
        f"feature {_PROCESS} network_size draw_all seed",
        feature={"text": "The column of any known values. By default it has the name of the law's feature."},
        network_size={"text": "The nodes are a random sample from a network of this many, or a distribution's are."},
    )
    | READING,
    "simulate": options_named(
        f"feature {_PROCESS} remove at target missing shuffles level seed",
        shuffles={"text": "Also test the attack against chance, by this many shuffles, such as 999.", "default": 0},
    )
    | READING,
    "compare": options_named(
        f"features {_PROCESS} network_size centralities dismantle model missing shuffles level seed",
        features={"text": "The columns to compare. By default, all that hold numbers or dates."},
        edge_feature=_REPEATED,
        model={
            "text": "The theory. By default it is empirical, or mixing if the edges are a sample.",
            "choices": ("empirical", "mixing"),
        },
    )
    | READING,
    "attack": options_named(
        f"features {_PROCESS} network_size model engine scale missing level seed",
        edge_feature=_REPEATED,
        model=_FITTED_OR_NOT,
    )
    | READING,
    "surface": options_named(
        f"features {_PROCESS} network_size remove at model engine scale missing level seed",
        features={"text": "The two columns to remove nodes by."},
        edge_feature=_REPEATED,
        remove={"text": "The side that goes, for both features or for each.", **_REPEATED},
        at={"text": "The thresholds of each of the two features. By default they span its range.", **_REPEATED},
        model=_FITTED_OR_NOT,
    )
    | READING,
    "categories": options_named(f"feature {_PROCESS} network_size together missing level seed") | READING,
    "protect": options_named(
        f"feature edge_feature merge directed two_way {_MEASURE} at remove attack budget target cost missing "
        "level seed",
        feature={"text": "The column to remove nodes by. An attack may use several.", **_REPEATED},
        at={
            "text": "The threshold, in the feature's units. Give this or an attack.",
            "value": "T",
            "accepts": "number or date",
        },
        remove={"text": "The side of the threshold that goes. By default it is above.", "default": None},
        target={
            "text": "In place of a budget: reach this S as cheaply as can be found.",
            "check": partial(_share, closed=True),
        },
    )
    | READING,
    "dismantle": options_named(
        f"feature remove missing {_PROCESS} budget target cost among effort seed",
        feature={"text": "Also show removal by this column, beside the worst attack."},
        edge_feature={"text": "Remove edges, not nodes, and also show removal by this column of theirs."},
        merge={"text": "The value and cost of an edge that is listed several times. By default, the mean and the sum."},
        remove={"text": "The end of the feature's values that goes first."},
        budget={"text": "In place of a target: do the most harm with this many nodes or edges, or for this cost."},
        target={
            "text": "The S to bring the network down to. By default it is 0.1.",
            "check": partial(_share, closed=True),
        },
        cost={"text": "The column with the cost of removing each node or edge."},
    )
    | READING,
    "forecast": options_named(
        f"feature directed two_way layer {_MEASURE} network_size time times time_format repeats horizon step period "
        "origin remove at threshold target model engine scale missing level seed",
        target={"text": "Warn when S at the threshold will fall below this level."},
        model=_FITTED_OR_NOT | {"text": "Whether formulas are fitted to each snapshot too."},
    )
    | READING,
    "fit_joint": options_named(
        "features model engine scale missing seed",
        features={"text": "The columns. An attack names them by their positions in this list.", "is_required": True},
        model=_FITTED_OR_NOT,
    )
    | READING,
    "inspect": READING,
    "read_network": READING,
}


def flag_of(name: str) -> str:
    return "--feature" if name == "features" else "--" + name.replace("_", "-")


def as_list(given: Any) -> list[Any]:
    """The values of an option that can be repeated."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def checked(taken: Mapping[str, Option], given: Mapping[str, Any]) -> Options:
    """The options of a question, with their defaults. What can be refused is, before a long reading starts."""
    for name, value in given.items():
        if name in OPTIONS and name not in taken:
            raise not_taken(name)
        require_choice("option", name, taken)
        declared = taken[name]
        if not (declared.choices or declared.check):  # data may be an iterator, which a look would use up
            continue
        for item in as_list(value) if declared.is_repeated or value is None else [value]:
            if declared.choices:
                require_option(name, item, declared.choices)
            if declared.check:
                declared.check(name, item)
    for name, declared in taken.items():
        if declared.is_required and given.get(name) is None:
            raise InputError(f"{option(name)} must be given.")
    defaults = {name: declared.default for name, declared in taken.items() if name not in READING}
    options = defaults | {name: value for name, value in given.items() if value is not None}
    _refuse_conflicts(options)
    return cast(Options, options)


def not_taken(name: str) -> InputError:
    takers = ", ".join(question for question, taken in QUESTIONS.items() if name in taken and question != "on")
    takers = takers or "a law that is put on a network"
    return InputError(f"{option(name)} has no meaning here. It serves only {takers}.")


def is_given(options: Mapping[str, Any], name: str) -> bool:
    """Whether the option asks for something, as a default, an empty list and `positions='none'` do not."""
    value = options.get(name)
    if isinstance(value, str):
        return value != OPTIONS[name].default and (name, value) != ("positions", "none")
    return value is not None and value is not False and not (isinstance(value, list | tuple) and not value)


# Any option of the first group cannot be combined with any of the second, for this reason.
_CONFLICTS = (
    ("edges", "edge_sample", "give all the edges or a sample of them, not both"),
    ("project", "two_mode", "keep one kind of node or both"),
    ("feature features", "edge_feature", "remove nodes or edges, not both at once"),
    ("directed", "layer", "layers are read without direction"),
    (
        "network_size",
        "edges edge_sample positions edge_feature directed layer centralities dismantle measure sources demand",
        "a sample of the nodes gives only their degrees and values, since it lacks their neighbours",
    ),
    ("centralities", "edge_feature directed layer", "centralities rank the nodes of one undirected layer"),
)
# The first option has no meaning without the second.
_NEEDS = (("merge", "edge_feature"), ("two_way", "directed"))


def _refuse_conflicts(options: Mapping[str, Any]) -> None:
    for first, second, reason in _CONFLICTS:
        for one, other in itertools.product(first.split(), second.split()):
            if is_given(options, one) and is_given(options, other):
                raise InputError(f"{option(one)} and {option(other)} cannot be combined: {reason}.")
    _refuse_mixed_measures(options)
    for name, needed in _NEEDS:
        if is_given(options, name) and not is_given(options, needed):
            raise InputError(f"{option(name)} serves {option(needed)}, which is not set.")


def _refuse_mixed_measures(options: Mapping[str, Any]) -> None:
    measure = options.get("measure")
    if measure == "supply" and not is_given(options, "sources"):
        raise InputError(f"{option('measure', measure)} needs a source. Name them with {option('sources')}.")
    others = {"pairs": ("sources", "demand"), "efficiency": ("sources", "demand", "layer")}.get(str(measure), ())
    for name in (name for name in others if is_given(options, name)):
        reason = "distances differ from layer to layer" if name == "layer" else "it counts all pairs of nodes alike"
        raise InputError(f"{option('measure', measure)} and {option(name)} cannot be combined: {reason}.")


def measure_of(options: Mapping[str, Any]) -> MeasureName:
    return "supply" if is_given(options, "sources") else options.get("measure", "largest")


def counts_otherwise(options: Mapping[str, Any]) -> bool:
    """Whether S is anything but the largest component's share of the nodes."""
    return measure_of(options) != "largest" or is_given(options, "demand")


def unused(options: Mapping[str, Any], names: str, reason: str) -> list[str]:
    """A notice for each of these options that was given, where the data or another option leaves it nothing to do."""
    return [f"{option(name)} was not used, since {reason}." for name in names.split() if is_given(options, name)]
