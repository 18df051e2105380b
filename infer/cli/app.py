"""The application, and the way in which a command gets its flags from the table of options."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import click

from infer.cli.help import Command
from infer.cli.run import Run
from infer.options import OPTIONS, Option, flag_of, not_taken
from percolation import __version__
from percolation.errors import InputError

_PRINTING = {
    "verbose": Option("Print all the tables and formulas, and how far to trust each.", default=False, kind=bool),
    "json": Option("Print one JSON object, which holds everything.", default=False, kind=bool),
}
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
RUN_FLAGS = _PRINTING | _OUT | _NODES_OUT | _WORKERS
# In Python, `Model.on` and `Prediction.beside` do their work.
MODEL_FLAGS = {
    "from_model": Option("The data need no feature: any values that they lack follow this saved model's law.", "MODEL"),
    "beside": Option("Add a second answer: this saved model's law on the data, or its own beside a model.", "MODEL"),
}
FLAGS_OF: dict[str, dict[str, Option]] = {}


class _Application(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(130)  # as shells expect


@click.group(
    cls=_Application,
    epilog="Start with `featperc example grid`, then `featperc predict grid/nodes.csv --feature age`.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="featperc %(version)s", help="Show the version.")
@click.pass_context
def app(context: click.Context) -> None:
    """If nodes are removed by a threshold on some attribute, how much of the network holds together?"""
    taken = FLAGS_OF.get(context.invoked_subcommand or "", {})
    if "edge_sample" in taken:  # a question about data says which others take the flag that it lacks
        lacking = {flag_of(name): name for name in OPTIONS if flag_of(name) not in map(flag_of, taken)}
        for flag in _given_flags(context.obj):
            if flag in lacking:
                raise not_taken(lacking[flag])


def command(
    argument: tuple[str, str] | None,
    options: Mapping[str, Option],
    *,
    example: str,
    files: Sequence[str] = (),
    has_result: bool = True,
    has_workers: bool = True,
    has_states: bool = False,
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Register a command. Its function gets the options as a `Run`, and then the value of any `argument`.

    That has a name, which ends in dots if it takes several, and a sentence. `files` are the tables that the command
    writes with --out. One that `has_states` can map and list its nodes.
    """
    flags = dict(options)
    for group, is_taken in ((_OUT, files), (_PRINTING, has_result), (_NODES_OUT, has_states), (_WORKERS, has_workers)):
        flags |= group if is_taken else {}
    parameters: list[click.Parameter] = [_parameter(name, declared) for name, declared in flags.items()]
    about_input = ""
    if argument is not None:
        word, text = argument
        parameters.append(click.Argument(["data"], metavar=word, nargs=-1 if "..." in word else 1, required=True))
        about_input = f"{word.rstrip('.')} is {text}"

    def register(function: Callable[..., None]) -> Callable[..., None]:
        @click.pass_context
        def invoke(context: click.Context, /, **typed: Any) -> None:
            for name in ("feature", "edge_feature"):
                if name in flags and not flags[name].is_repeated and _given_flags(context.obj).count(flag_of(name)) > 1:
                    raise InputError(
                        f"This command takes one {flag_of(name)}. For several, use compare, surface or attack."
                    )
            given = {name: _parsed(flags[name], typed[name]) for name in flags if typed[name] not in (None, ())}
            placing = {name: given.pop(name) for name in _WORKERS if name in given}
            run = Run.of(context.obj, given, files, all_flags())
            run = replace(run, notices=_repeated_flags(context), has_thresholds="at" in flags)
            if not has_result:
                run.tell(f"Note: {notice}" for notice in run.notices)
            with _workers(placing) if placing else nullcontext():
                function(run, *([typed["data"]] if argument else []))

        name, text = function.__name__, str(function.__doc__)
        about = {"help": text, "short_help": text.split("\n")[0], "example": example, "about_input": about_input}
        app.add_command(Command(name, params=parameters, callback=invoke, **about))
        FLAGS_OF[name] = flags
        return function

    return register


def spelled(name: str, declared: Option) -> tuple[str, str]:
    """An option's flag, with its opposite if it is a yes or no that has no default; and the name of its value."""
    flag = flag_of(name)
    if declared.kind is bool:
        return flag if declared.default is False else f"{flag}/--no-{flag[2:]}", ""
    return flag, "|".join(declared.choices) or declared.value


def _parameter(name: str, declared: Option) -> click.Option:
    """It is None unless it is given, so that the library's own default holds."""
    (flag, value), text = spelled(name, declared), declared.text
    if declared.is_repeated:
        text += " Repeat the flag for each."
    if declared.default is not None and declared.kind is not bool:
        text += f"  [default: {declared.default}]"
    details: dict[str, Any] = {
        "type": declared.kind,
        "multiple": declared.is_repeated,
        "required": declared.is_required,
    }
    if declared.kind is bool:
        details = {"is_flag": True, "default": None}
    return click.Option([name, *["-o"] * (name == "output"), flag], help=text, metavar=value or None, **details)


def _parsed(declared: Option, given: Any) -> Any:
    parse = declared.parse or (lambda text: text)
    return [parse(text) for text in given] if declared.is_repeated else parse(given)


def _given_flags(words: list[str]) -> list[str]:
    return [word.split("=")[0] for word in words if word.startswith("--")]


def _repeated_flags(context: click.Context) -> list[str]:
    """A notice for each flag that takes one value and got several."""
    words = [word.split("=")[0] for word in context.obj]
    return [
        f"{parameter.opts[-1]} was given more than once, and only the last was used."
        for parameter in context.command.params
        if not parameter.multiple
        and (parameter.secondary_opts or not getattr(parameter, "is_flag", True))
        and sum(map(words.count, [*parameter.opts, *parameter.secondary_opts])) > 1
    ]


def all_flags() -> set[str]:
    return {flag_of(name) for flags in FLAGS_OF.values() for name in flags}


def _workers(placing: dict[str, Any]) -> Any:
    from percolation.support.parallel import workers

    return workers(**placing)
