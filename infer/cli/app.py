"""The application, and the way in which a command gets its flags from the table of options."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from types import GenericAlias
from typing import Annotated, Any

import typer

from infer.cli.run import Run
from infer.options import OPTIONS, Option, flag_of, not_taken
from percolation import __version__
from percolation.errors import InputError

app = typer.Typer(
    help="If nodes are removed by a threshold on some attribute, how much of the network holds together?",
    epilog="Start with `featperc example grid`, then `featperc predict grid/nodes.csv --feature age`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts several times faster
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

_JSON = {"json": Option("Print one JSON object.", default=False, kind=bool)}
_OUT = {
    "out": Option("Write the tables, the figure and any report into this folder.", "DIR"),
    "figure_format": Option("The figure's format.", default="png", choices=("png", "svg", "pdf")),
}
_NODES_OUT = {
    "nodes_out": Option("After one threshold or attack, write each node's state: as CSV, or as GeoJSON.", "FILE"),
}
_WORKERS = {
    "jobs": Option("The number of local workers. By default long work uses every core.", "N", kind=int),
    "scheduler": Option("Run on the Dask cluster at this address.", "ADDRESS"),
}
# The flags of the command alone, which say how it runs and where its result goes.
RUN_FLAGS = _JSON | _OUT | _NODES_OUT | _WORKERS
# In Python, `Model.on` and `Prediction.beside` do their work.
MODEL_FLAGS = {
    "from_model": Option("The data need no feature: any values that they lack follow this saved model's law.", "MODEL"),
    "beside": Option("Add a second answer: this saved model's law on the data, or its own beside a model.", "MODEL"),
}
FLAGS_OF: dict[str, dict[str, Option]] = {}


def command(
    options: Mapping[str, Option],
    *,
    files: Sequence[str] = (),
    has_result: bool = True,
    has_workers: bool = True,
    has_states: bool = False,
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Register a command with these options. Its first parameter gets them as a `Run`, and any others are its own.

    `files` are the tables that it writes with --out. One that `has_states` can map and list its nodes.
    """
    flags = dict(options)
    for group, is_taken in ((_JSON, has_result), (_OUT, files), (_NODES_OUT, has_states), (_WORKERS, has_workers)):
        flags |= group if is_taken else {}

    def register(function: Callable[..., None]) -> Callable[..., None]:
        def invoke(context: typer.Context, **own: Any) -> None:
            for name in ("feature", "edge_feature"):
                if name in flags and not flags[name].is_repeated and _given_flags(context.obj).count(flag_of(name)) > 1:
                    raise InputError(
                        f"This command takes one {flag_of(name)}. For several, use compare, surface or attack."
                    )
            values = {name: _parsed(declared, own.pop(name)) for name, declared in flags.items()}
            given = {name: value for name, value in values.items() if value is not None}
            placing = {name: given.pop(name) for name in _WORKERS if name in given}
            run = Run.of(context.obj, given, files, all_flags)
            run = replace(run, notices=_repeated_flags(context), has_thresholds="at" in flags)
            if not has_result:
                run.tell(f"Note: {notice}" for notice in run.notices)
            with _workers(placing) if placing else nullcontext():
                function(run, **own)

        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [inspect.Parameter("context", keyword, annotation=typer.Context)]
        parameters += [p.replace(kind=keyword) for p in list(inspect.signature(function).parameters.values())[1:]]
        parameters += [_parameter(name, declared) for name, declared in flags.items()]
        vars(invoke)["__signature__"] = inspect.Signature(parameters)
        invoke.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(function.__name__, help=function.__doc__, short_help=str(function.__doc__).split("\n")[0])(invoke)
        FLAGS_OF[function.__name__] = flags
        return function

    return register


def spelled(name: str, declared: Option) -> tuple[str, str]:
    """An option's flag, with its opposite if it is a yes or no that has no default; and the name of its value."""
    flag = flag_of(name)
    if declared.kind is bool:
        return flag if declared.default is False else f"{flag}/--no-{flag[2:]}", ""
    return flag, "|".join(declared.choices) or declared.value


def _parameter(name: str, declared: Option) -> inspect.Parameter:
    """It is None unless it is given, so that the library's own default holds."""
    (flag, value), text = spelled(name, declared), declared.text
    if declared.is_repeated:
        text += " Repeat the flag for each."
    if declared.default is not None and declared.kind is not bool:
        text += f"  [default: {declared.default}]"
    kind: Any = GenericAlias(list, declared.kind) if declared.is_repeated else declared.kind
    annotation = Annotated[kind | None, typer.Option(flag, help=text, metavar=value or None, show_default=False)]
    default = inspect.Parameter.empty if declared.is_required else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _parsed(declared: Option, given: Any) -> Any:
    if given is None or given == []:
        return None
    parse = declared.parse or (lambda text: text)
    return [parse(text) for text in given] if declared.is_repeated else parse(given)


def _given_flags(words: list[str]) -> list[str]:
    return [word.split("=")[0] for word in words if word.startswith("--")]


def _repeated_flags(context: typer.Context) -> list[str]:
    """A notice for each flag that takes one value and got several."""
    words = [word.split("=")[0] for word in context.obj]
    return [
        f"{parameter.opts[-1]} was given more than once, and only the last was used."
        for parameter in context.command.params
        if not parameter.multiple
        and (parameter.secondary_opts or not getattr(parameter, "is_flag", True))
        and sum(map(words.count, [*parameter.opts, *parameter.secondary_opts])) > 1
    ]


@cache
def all_flags() -> set[str]:
    commands = typer.main.get_group(app).commands.values()
    return {flag for command in commands for parameter in command.params for flag in parameter.opts}


def _workers(placing: dict[str, Any]) -> Any:
    from percolation.support.parallel import workers

    return workers(**placing)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"featperc {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    taken = FLAGS_OF.get(context.invoked_subcommand or "", {})
    if "edge_sample" in taken:  # a question about data says which others take the flag that it lacks
        lacking = {flag_of(name): name for name in OPTIONS if flag_of(name) not in map(flag_of, taken)}
        for flag in _given_flags(context.obj):
            if flag in lacking:
                raise not_taken(lacking[flag])
