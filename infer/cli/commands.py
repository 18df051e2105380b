"""The commands, in the order of the help page. Heavy imports wait until one runs."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import infer
from infer.cli.app import MODEL_FLAGS, command
from infer.cli.run import Run, settings
from infer.options import QUESTIONS, Option, checked, listed, options_named, unused
from percolation.errors import InputError, listing, require_choice, require_whole

# As in the paper's Figure 5.
_PAPER_SIZE, _PAPER_RUNS = 2000, 100
_NETWORKS: dict[str, dict[str, float]] = {
    "barabasi-albert": {"N": _PAPER_SIZE, "m": 3},
    "erdos-renyi": {"N": _PAPER_SIZE, "c": 6},
    "scale-free": {"N": _PAPER_SIZE, "gamma": 2.5, "m": 2},
    "rgg": {"N": _PAPER_SIZE, "r": 0.04},
}
_NODES = "NODES", "a node table or a graph file, or - for standard input."
_SET = {"set": Option("Set a parameter.", "NAME=VALUE", is_repeated=True)}
_AGE = "nodes.csv --edges edges.csv --feature age"


@command(("DIR", "where to write the files."), options_named("seed"), example=".", has_result=False, has_workers=False)
def example(run: Run, folder: str) -> None:
    """Write a made-up power grid to try the other commands on.

    nodes.csv has each station's age, load, owner and position. edges.csv has all the lines with their capacity,
    some_edges.csv a random part of them, and snapshots.csv twelve weeks of load. town.inp is a town's water mains.
    """
    from infer.write.example import example_files
    from infer.write.files import write_files

    files = {Path(folder).expanduser() / name: content for name, content in example_files(**run.options).items()}
    run.protect([], files)
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} already exists, and would be replaced. Choose another folder.")
    write_files(files)
    names = ", ".join(path.name for path in files)
    run.tell([f"Wrote {names} in {folder}", "There, try: featperc predict nodes.csv --feature age"])


@command(
    ("NODES", "a node table, a graph file or a saved model, or - for standard input."),
    QUESTIONS["predict"]
    | QUESTIONS["fit"]
    | MODEL_FLAGS
    | options_named("draw_all")
    | {"seed": QUESTIONS["predict"]["seed"]},
    example="nodes.csv --feature age --out age",
    files=("curve.csv", "centiles.csv", "correlation.csv", "contrast.csv", "contrast_curve.csv"),
    has_states=True,
)
def predict(run: Run, nodes: str) -> None:
    """Predict how the giant component or the supply shrinks, and where it collapses.

    With a saved model, --mu, --sigma or --h replaces that formula. It may use the old one's constants by name.
    """
    from infer.cli.predicting import predict_and_show

    predict_and_show(run, nodes)


@command(
    _NODES,
    {"output": Option("The model file to write.", "FILE", is_required=True)} | QUESTIONS["fit"],
    example="nodes.csv --feature age -o age.json",
)
def fit(run: Run, nodes: str) -> None:
    """Fit the formulas, and save the model for later predictions."""
    output = run.options.pop("output")
    run.protect([nodes], [output])
    model = infer.fit(nodes, **run.options)
    model.save(output)
    run.finish(model)
    run.tell([f"Wrote {output}"])


@command(_NODES, QUESTIONS["simulate"], example=_AGE, files=("curve.csv",), has_states=True)
def simulate(run: Run, nodes: str) -> None:
    """Remove nodes or edges from the real graph, for the exact curve."""
    run.ask(infer.simulate, nodes)


@command(_NODES, QUESTIONS["compare"], example=f"{_AGE} --feature load", files=("table.csv",))
def compare(run: Run, nodes: str) -> None:
    """Rank every numeric column by the damage that it does."""
    run.ask(infer.compare, nodes)


@command(
    _NODES,
    QUESTIONS["protect"],
    example=f"{_AGE} --at=50 --budget 20",
    files=("protected.csv", "curve.csv"),
    has_states=True,
)
def protect(run: Run, nodes: str) -> None:
    """Choose the nodes or edges to exempt from an attack, so that S is largest.

    With the edges, a search on the real graph lists them in order of use. Without, the theory gives a rule.
    """
    run.ask(infer.protect, nodes)


@command(
    _NODES,
    QUESTIONS["dismantle"],
    example=f"{_AGE} --out worst",
    files=("removed.csv", "curve.csv"),
    has_states=True,
)
def dismantle(run: Run, nodes: str) -> None:
    """Find the worst attack: the fewest or cheapest nodes that bring S down.

    It needs all the edges. The set is the best that a search finds, and is not proven to be the best.
    """
    run.ask(infer.dismantle, nodes)


@command(
    ("SNAPSHOTS...", "a long or a wide table, or one file for each snapshot."),
    QUESTIONS["forecast"],
    example="snapshots.csv --edges edges.csv --threshold 50 --target 0.65 --horizon 4 --out outlook",
    files=("table.csv", "curve.csv", "at_risk.csv"),
)
def forecast(run: Run, snapshots: tuple[str, ...]) -> None:
    """Follow robustness through snapshots in time, and forecast it."""
    run.ask(infer.forecast, list(snapshots))


@command(
    _NODES,
    options_named("attack", attack={"is_required": True}) | QUESTIONS["attack"],
    example="nodes.csv --feature age --attack 'above(50) & degree_below(4)'",
    files=("table.csv",),
    has_states=True,
)
def attack(run: Run, nodes: str) -> None:
    """Find S after any attack, by one feature or several.

    An attack is named for what it removes: above(T), below(T), inside(A, B), outside(A, B), among(V, ...),
    soft_above(T, WIDTH), soft_below(T, WIDTH), degree_above(K), degree_below(K) or random(FRACTION).
    Join them with & (both remove), | (either) and ~ (not). With several features, add feature=NAME.
    """
    run.ask(infer.attack, nodes)


@command(
    _NODES,
    QUESTIONS["surface"],
    example=f"{_AGE} --feature load",
    files=("grid.csv", "critical_line.csv"),
)
def surface(run: Run, nodes: str) -> None:
    """Find S over the thresholds of two features, and its critical line."""
    run.ask(infer.surface, nodes)


@command(_NODES, QUESTIONS["categories"], example="nodes.csv --feature owner", files=("table.csv",))
def categories(run: Run, nodes: str) -> None:
    """Find S after removing each category in turn, or chosen ones."""
    run.ask(infer.categories, nodes)


@command(
    ("FILE", "a table or a graph file, or - for standard input."),
    QUESTIONS["inspect"],
    example="nodes.csv --edges edges.csv",
    has_workers=False,
)
def inspect(run: Run, file: str) -> None:
    """Show what was understood of a file, and all that was dropped or merged."""
    run.ask(infer.inspect, file)


@command(None, options_named("engine seed"), example="", files=("curve.csv", "centiles.csv", "model.json"))
def demo(run: Run) -> None:
    """Fit, predict and simulate an epidemic on 100 networks, as in Figure 5 of the paper."""
    import numpy as np

    from dynamics import barabasi_albert, ensemble
    from infer.data.features import Feature
    from infer.questions.fit import fit_problem
    from infer.questions.model import model_of
    from infer.structure.estimators import best_estimator
    from infer.write.model_file import model_text

    run.protect_folder([])
    options = checked(QUESTIONS["fit"], run.options)
    epidemic = ensemble("sis", partial(barabasi_albert, _PAPER_SIZE, m=3), runs=_PAPER_RUNS, seed=options["seed"])
    estimator = best_estimator(
        replace(fit_problem(epidemic, None, options), features=(Feature("infection probability"),))
    )
    result = model_of(estimator).predict(at=np.linspace(0.7, 1, 151).round(3))
    run.tell([f"SIS steady states on {_PAPER_RUNS} reshuffled Barabási–Albert networks of {_PAPER_SIZE:,} nodes."])
    run.finish(result, {"model.json": model_text(estimator).encode()})


_DYNAMICS = {
    "output": Option("The table to write: id, degree and value, after time with --times.", "FILE", is_required=True),
    "edges": Option("Run on this network.", "FILE", is_repeated=True),
    "nodes": Option("A table of all its nodes, which adds the isolated ones.", "FILE"),
    "network": Option("Or run on random networks.", default="barabasi-albert", choices=tuple(_NETWORKS)),
    **_SET,
    "times": Option("The state at these times, instead of the steady state.", "T1,T2,..."),
    "runs": Option("Runs to pool. By default 100, or 1 with --edges, --times or --save-edges.", "N", kind=int),
    "initial": Option("Start every node here, instead of at random in [0, 1].", "X", kind=float),
    "raw": Option("Write the state itself, not scaled by its largest value.", default=False, kind=bool),
    "save_edges": Option("Also write the network of a single run.", "FILE"),
}


@command(
    ("DYNAMICS", "sis, mutualistic, population or biochemical."),
    _DYNAMICS
    | options_named(
        "where edge_where id graph_id ends edge_layout two_mode project sheet edge_sheet header edge_header delimiter "
        "decimal encoding seed"
    ),
    example="sis --edges edges.csv -o infection.csv",
    has_result=False,
)
def dynamics(run: Run, name: str) -> None:
    """Make a feature by running one of the paper's dynamics on a network.

    --set takes the rates tau1, tau2 (and tau3), which default to 1, and a random network's parameters:
    N=2000 and m=3 (barabasi-albert), c=6 (erdos-renyi), gamma=2.5 and least degree m=2 (scale-free), or r=0.04 (rgg).
    """
    import numpy as np

    from dynamics import ensemble, equation
    from dynamics.equations import EQUATIONS
    from infer.data.features import given_numbers
    from infer.read.network.nodes import repeated_nodes_notice
    from infer.write.files import csv_bytes, write_files

    output, edges, nodes, network, assignments, times, runs, initial, raw, save_edges = (
        run.options.pop(flag, None) for flag in _DYNAMICS
    )
    if edges and network:
        raise InputError("Give a network of your own (--edges) or a random one (--network), not both.")
    if nodes and not edges:
        raise InputError("--nodes adds isolated nodes to the network in --edges, so it needs that too.")
    if save_edges and (runs not in (None, 1) or save_edges == output):
        raise InputError("--save-edges needs a single run, and a file of its own.")
    run.protect([*(edges or ()), nodes or ""], [output, *filter(None, [save_edges])])
    require_choice("dynamics", name, EQUATIONS)
    require_choice("network", network or "barabasi-albert", _NETWORKS)
    shape = {} if edges else dict(_NETWORKS[network or "barabasi-albert"])
    values = settings(assignments)
    for key in values:
        require_choice("parameter", key, [*EQUATIONS[name].rate_names, *shape])
    shape |= {key: values.pop(key) for key in shape if key in values}
    seed, reading = run.options.pop("seed", 0), run.options | {"edges": edges if nodes else None}
    source, ids, notices = (
        infer.read_network(nodes or edges, **reading) if edges else (_maker(network, shape), None, ())
    )
    notices += () if edges else tuple(unused(reading, " ".join(run.options), "no edges were read"))
    runs = (1 if edges or times or save_edges else _PAPER_RUNS) if runs is None else runs
    moments = None if times is None else given_numbers(listed(times), "time")
    pooled = ensemble(equation(name, **values), source, runs=runs, times=moments, initial=initial, seed=seed)

    columns = pooled.columns(bool(raw))
    names = np.arange(len(pooled.degree)) if ids is None or runs > 1 else np.array(ids, dtype=object)
    files = {output: csv_bytes(columns | {"id": names[columns["id"]]})}
    if save_edges:
        files[save_edges] = csv_bytes(dict(zip(("source", "target"), names[pooled.networks[0].edges.T], strict=True)))
    write_files(files)
    notices += repeated_nodes_notice(runs) if edges else ()
    run.tell([*(f"Note: {notice}" for notice in notices), f"Wrote {', '.join(files)}: {pooled.described}"])


def _maker(kind: str | None, shape: dict[str, float]) -> Any:
    from dynamics import networks

    whole: dict[str, Any] = {
        key: int(value) if key in ("N", "m") and value % 1 == 0 else value for key, value in shape.items()
    }
    size = whole.pop("N")
    require_whole("N", size, 2, 10**8)
    makers: dict[str | None, Any] = {
        "erdos-renyi": networks.erdos_renyi,
        "scale-free": networks.scale_free,
        "rgg": networks.geometric_edges,
    }
    return partial(makers.get(kind, networks.barabasi_albert), size, **whole)


@command(
    ("MODEL", "geometric, poisson, scale-free, positive, negative or rgg."),
    _SET
    | {"critical": Option("Find this parameter's critical values, at one threshold.", "NAME", is_repeated=True)}
    | options_named(
        "at remove attack",
        at={"parse": None},
        remove={"text": "The side that is removed. By default it is above, or below for rgg.", "default": None},
        attack={"text": "Any attack instead of thresholds; see `featperc attack --help`."},
    ),
    example="geometric --set a=0.8 --set alpha=2 --at=3 --critical a",
    has_workers=False,
)
def theory(run: Run, model: str) -> None:
    """Solve one of the paper's analytic models.

    The parameters are a and alpha (geometric), c and alpha (poisson), gamma and alpha (scale-free),
    alpha (positive, negative), and N and r (rgg).
    """
    from infer.questions.theory import theory_curve, theory_outcome
    from percolation.analytic.models import theory as analytic
    from percolation.attacks import as_attack

    at, remove, attack = (run.options.get(name) for name in ("at", "remove", "attack"))
    values: dict[str, Any] = settings(run.options.get("set"))
    critical = run.options.get("critical", ())
    # The paper's names for the threshold.
    asked = [str(values.pop(key)) for key in ("F0", "r0") if key in values] + [
        text for text in (at, attack) if text is not None
    ]
    if len(asked) > 1 or (attack and remove):
        raise InputError(
            f"Give thresholds or an attack, in one way only, not {listing(filter(None, [*asked, remove]))}."
        )
    joint = analytic(model, **values)
    if attack is not None:
        run.finish(theory_outcome(joint, as_attack(attack), critical))
    else:
        run.finish(theory_curve(joint, remove, listed(asked[0]) if asked else None, critical))
