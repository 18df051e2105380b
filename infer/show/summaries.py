"""What each kind of result says, in words and small tables."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from infer.show.words import SYMBOLS, Block, Summary, evenly, in_units, number, per_cent, ranged, share

if TYPE_CHECKING:
    from infer.analytic import TheoryCurve, TheoryOutcome
    from infer.categorical import Categories
    from infer.comparison import Comparison
    from infer.forecasting.history import Moment
    from infer.forecasting.outlook import Forecast
    from infer.inspection import Inspection
    from infer.model import Model
    from infer.outcome import Outcome
    from infer.prediction import Prediction
    from infer.result import CurveResult
    from infer.simulation import Simulation
    from infer.surfaces import Surface

_SCOPE = (
    "bands cover sampling and fit error. They do not cover structure error, which comes from how the network is wired."
)
_WITHOUT_EDGES = (
    "Without all the edges, structure error is unknown. It can be the larger part: "
    "featperc's docs/accuracy.md has it measured by kind of network."
)
_AXES = {"raw": "{}", "log": "log({})", "rank": "the normal scores of the ranks of {}"}
_SHOWN_ROWS = 11
_SERIOUS_ERROR = 0.02


def _scope(level: float) -> str:
    return f"The {level * 100:g}% {_SCOPE}"


def _curve(result: "CurveResult", title: str, unit: str | None) -> Block:
    curve, count = result._curve, len(result._curve["S"])
    extra = {"S_simulated": "simulated"} if "S_empirical" in curve else {"S_shuffled": "shuffled"}
    extra = {key: label for key, label in extra.items() if key in curve}
    rows = []
    for i in evenly(count, count if count <= 2 * _SHOWN_ROWS else _SHOWN_ROWS):
        row = {key: float(values[i]) for key, values in curve.items()}
        S = ranged(row, "S") if "S_shuffled" not in extra else f"{row['S']:.8f}"
        rows.append(
            [in_units(unit)(row["threshold"]), per_cent(row["removed"]), S, *(ranged(row, key) for key in extra)]
        )
    return Block(
        "" if len(rows) == count else f"{len(rows)} of {count:,} thresholds",
        [title, "removed", "S", *extra.values()],
        rows,
    )


def _collapse(result: Any, name: str, unit: str | None, intact: float = 1.0) -> str:
    order = f"from the highest {name} down" if result.remove == "above" else f"from the lowest {name} up"
    if result.critical_threshold is not None:
        where = f"{name} = {in_units(unit)(result.critical_threshold)}"
        return (
            f"Removing nodes {order}, the giant component collapses at {where}, "
            f"with {per_cent(result.critical_fraction)} of the nodes gone."
        )
    if intact == 0:
        return "The theory finds no giant component, even before any node is removed."
    return f"Removing nodes {order} never destroys the giant component."


def formula_block(formulas: dict[str, dict[str, str]], scale: str, feature: str) -> Block:
    rows = [[f"{SYMBOLS[name]}(k)", f"{found['expression']}  [{found['engine']}]"] for name, found in formulas.items()]
    return Block(f"Formulas, for {_AXES[scale].format(feature)}", [], rows)


def _harm(result: "Prediction") -> str:
    shuffled, error = result.baselines["shuffled"], result.diagnosis.total_error
    if error is not None and error > _SERIOUS_ERROR and result.simulated:
        return (
            f"That is the theory; removal on the real graph differs by {error:.2f} in S on average, and gives "
            f"R = {share(result.simulated.robustness)} against the predicted {share(result.robustness)}, "
            "so trust the simulation."
        )
    is_clear = abs(shuffled.delta) >= 0.002 and (shuffled.delta_low or 0) * (shuffled.delta_high or 0) > 0
    verdict = ("more harm than" if shuffled.delta > 0 else "less harm than") if is_clear else "about as much harm as"
    return (
        f"This does {verdict} the same values shuffled: robustness R is {share(result.robustness)}, "
        f"against {share(shuffled.robustness)}."
    )


def _trust(result: "Prediction") -> list[str]:
    found, lines = result.diagnosis, [_scope(result.level)]
    if found.fit_error is not None:
        lines.append(
            f"Fit error: {found.fit_error:.3f}, "
            "the mean gap in S between the formulas and the theory on the observed pairs."
        )
    if found.structure_error is None:
        return [*lines, _WITHOUT_EDGES, *(f"In the sample: {cause.explanation}" for cause in found.causes)]
    lines.append(
        f"Structure error: {found.structure_error:.3f}, the mean gap between that theory and removal on the real graph."
    )
    lines.append(
        f"This prediction is {found.total_error:.3f} from the real graph on average."
        # The paper's ε presumes a feature between 0 and 1.
        + f" The area between the two curves is ε = {found.epsilon:.4f}."
        * bool(abs(result._curve["threshold"]).max() <= 1)
    )
    if found.structure_error > _SERIOUS_ERROR / 2:
        causes = [f"{'Also' if i else 'Likely cause'}: {cause.explanation}" for i, cause in enumerate(found.causes)]
        lines += causes or [
            "No usual cause stands out. Finite size alone blurs the collapse, which is sharp in the theory."
        ]
    return lines


def _prediction(result: "Prediction") -> Summary:
    written = in_units(result.unit)
    measures: list[tuple[str, str, Callable[[float], str]]] = [
        ("critical threshold", "critical_threshold", written),
        ("critical fraction", "critical_fraction", per_cent),
        ("robustness R", "robustness", share),
    ]
    sources = [result, *([result.simulated] if result.simulated else [])]
    rows = [[label, *(ranged(source, key, write) for source in sources)] for label, key, write in measures]
    blocks = [Block("", [f"{result.nodes:,} nodes", f"{result.model} model", "simulated"][: len(sources) + 1], rows)]
    if target := result.target:
        reached = [
            ["threshold", ranged(target, "threshold", written)],
            ["removed", ranged(target, "fraction", per_cent)],
        ]
        never = [["never", "S starts no higher" if result._intact <= target.S else "this attack does not get there"]]
        blocks.append(
            Block(
                f"To bring S down to {target.S:g}",
                [],
                never if target.nodes is None else [*reached, ["nodes", f"{target.nodes:,}"]],
            )
        )
    blocks.append(_curve(result, result.feature, result.unit))
    names = {"random": "at random", "degree": "by degree", "shuffled": f"{result.feature} shuffled"}
    others = [
        [names[name], share(other.robustness), ranged(other, "delta")] for name, other in result.baselines.items()
    ]
    blocks.append(Block("Other removals, in theory (Δ > 0: the feature does more harm)", ["", "R", "Δ"], others))
    if result.formulas and result.scale:
        blocks.append(formula_block(result.formulas, result.scale, result.feature))
    return Summary(
        [_collapse(result, result.feature, result.unit, result._intact), _harm(result)], blocks, _trust(result)
    )


def _simulation(result: "Simulation") -> Summary:
    answer = [
        (
            f"On the real graph of {result.nodes:,} nodes and {result.edges:,} edges, "
            f"robustness R is {share(result.robustness)}."
        )
    ]
    if result.critical_threshold is not None and result.critical_fraction is not None:
        where = f"{result.feature} = {in_units(result.unit)(result.critical_threshold)}"
        answer.append(
            f"The largest component falls most at {where}, with {per_cent(result.critical_fraction)} of the nodes gone."
        )
    trust = [f"The band holds {result.level * 100:g}% of the draws of the missing values."] if result.level else []
    return Summary(answer, [_curve(result, f"remove {result.feature} {result.remove}", result.unit)], trust)


def _model(model: "Model") -> Summary:
    formulas = model.to_dict()["formulas"]
    answer = f"A Gaussian joint of degree and {model.feature}, from {model._pairs.nodes:,} nodes."
    return Summary([answer], [formula_block(formulas, model.scale, model.feature)])


def _comparison(result: "Comparison") -> Summary:
    key, worst = result.ranked_by, result._rows[0]
    is_real = key != "robustness"
    answer = [
        (
            f"Removing the nodes with the {'highest' if worst['remove'] == 'above' else 'lowest'} {worst['feature']} "
            f"first does the most damage{' on the real graph' * is_real}, with robustness R = {share(worst[key])}."
        ),
        (
            f"Removal at random gives {share(result.baselines['random'][key])}, "
            f"and by degree {share(result.baselines['degree'][key])}."
        ),
    ]
    rows = [
        [
            row["feature"],
            row["remove"],
            *[share(row[key])] * is_real,
            ranged(row, "robustness"),
            ranged(row, "delta"),
            ranged(row, "critical_fraction", per_cent),
        ]
        for row in result._rows
    ]
    header = ["feature", "remove", *["simulated R"] * is_real, "predicted R", "Δ to shuffled", "critical fraction"]
    ranking = "The ranking is by the simulation, which has no structure error." if is_real else _WITHOUT_EDGES
    return Summary(answer, [Block("", header, rows)], [_scope(result.level), ranking])


def _warning(result: "Forecast") -> list[str]:
    alert = result.warning
    if alert is None:
        return []
    subject = f"At {result.feature} = {in_units(result.unit)(alert.threshold)}, S"
    if alert.is_already_below:
        later = f"and is forecast below it at {alert.time}" if alert.time is not None else "but is forecast above it"
        return [f"{subject} is already below {alert.target:g} at {result.origin}, {later}."]
    if alert.time is not None:
        span = f"from {alert.earliest} to {'beyond the horizon' if alert.latest is None else alert.latest}"
        return [f"{subject} is first expected below {alert.target:g} at {alert.time} (range: {span})."]
    could = "" if alert.earliest is None else f", though the band reaches it from {alert.earliest}"
    return [f"{subject} is not expected to fall below {alert.target:g} by {result.forecast[-1].time}{could}."]


def _forecast(result: "Forecast") -> Summary:
    rows, (key, symbol) = result._rows(), ("robustness", "R") if result.threshold is None else ("S", "S")
    best, worst = (
        next(row for row in rows if row["time"] == time) for time in (result.most_robust_time, result.least_robust_time)
    )
    limit = "a threshold" if result.threshold is None else in_units(result.unit)(result.threshold)
    doubt = ", though their bands overlap" * bool(best[f"{key}_low"] <= worst[f"{key}_high"])
    answer = [
        f"Against removal of {result.feature} {result.remove} {limit}, the network was most robust at time "
        f"{best['time']} ({symbol} = {share(best[key])}) and least at {worst['time']} ({share(worst[key])}){doubt}."
    ]
    if result.forecast:
        last = result.forecast[-1]
        answer += _warning(result) or [f"At time {last.time}, R is forecast to be {ranged(last, 'robustness')}."]
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "robustness": ("R", share),
        "robustness_simulated": ("simulated R", share),
        "critical_threshold": ("critical threshold", in_units(result.unit)),
        "S": (f"S at {in_units(result.unit)(result.threshold or 0)}", share),
    }
    blocks = []
    for kind in ("history", "forecast"):
        if listed := [row for row in rows if row["kind"] == kind]:
            keys, shown = [key for key in columns if key in listed[0]], evenly(len(listed), _SHOWN_ROWS + 1)
            cells = [
                [str(listed[i]["time"]), *(ranged(listed[i], key, columns[key][1]) for key in keys)] for i in shown
            ]
            title = kind.capitalize() + f", {len(shown)} of {len(listed)} times" * (len(shown) < len(listed))
            blocks.append(Block(title, ["time", *(columns[key][0] for key in keys)], cells))
    if (formulas := result.history[-1].formulas) and result.scale:
        block = formula_block(formulas, result.scale, result.feature)
        blocks.append(block._replace(title=f"{block.title}, at the last snapshot"))
    trust = [_scope(result.level).replace("The ", "The history's ", 1)]
    if skill := result.skill:
        against = (
            "The curve has never changed."
            if skill.ratio is None
            else (
                f"That is {skill.ratio:.2f} of the error of repeating the last "
                f"curve{'' if skill.has_skill else ': no skill'}."
            )
        )
        blend = ", ".join(f"{family} {weight:.0%}" for family, weight in (result.forecast[0].blend or {}).items())
        trust += [
            f"In a backtest from {skill.origins} origins the mean error in S was {skill.error:.4f}. {against}",
            f"The forecast's bands come from those errors. Its first step blends {blend}."
            + (f" A season of {skill.period} steps was found." if skill.period else ""),
        ]
    return Summary(answer, blocks, trust)


def _moment(moment: "Moment") -> Summary:
    return Summary(
        [f"At time {moment.time}, robustness R is {ranged(moment, 'robustness')}."], [_curve(moment, "threshold", None)]
    )


def _inspection(result: "Inspection") -> Summary:
    counts = {
        name: getattr(result, name)
        for name in ("nodes", "edges", "sampled_edges", "largest_component", "isolated", "snapshots")
    }
    counts |= {"self-loops dropped": result.self_loops, "repeated edges dropped": result.repeated_edges}
    files = [
        [entry["file"], ", ".join(value for key, value in entry.items() if key != "file")] for entry in result.files
    ]
    columns = []
    for column in result.columns:
        written = in_units("date" if column["type"] == "date" else None)
        values = (
            f"{written(column['min'])} to {written(column['max'])}"
            if "min" in column
            else f"{column['distinct']:,} distinct"
            if "distinct" in column
            else ""
        )
        columns.append(
            [
                column["name"],
                column["type"],
                f"{column['missing_values']:,}" if "missing_values" in column else "",
                values,
            ]
        )
    blocks = [
        Block("", [], files),
        Block("", [], [[name.replace("_", " "), f"{count:,}"] for name, count in counts.items() if count is not None]),
        Block("", ["column", "type", "missing", "values"], columns),
    ]
    return Summary(
        [],
        [block for block in blocks if block.rows],
        [column["problem"] for column in result.columns if "problem" in column],
    )


def _outcome(result: "Outcome") -> Summary:
    rows = [[f"S, {result.model} model", ranged(result, "S")], ["S, observed pairs", share(result.S_empirical)]]
    rows += [["S, simulated", ranged(result, "S_simulated")]] * (result.S_simulated is not None)
    answer = (
        f"The attack {result.attack} on {', '.join(result.features)} removes {per_cent(result.removed)} of the "
        f"nodes, and leaves S = {share(result.S)}."
    )
    return Summary(
        [answer], [Block("", [], rows)], [_scope(result.level), *[_WITHOUT_EDGES] * (result.S_simulated is None)]
    )


def _surface(result: "Surface") -> Summary:
    (first, second), (one, two) = result._axes, (in_units("date" if is_date else None) for is_date in result._dates)
    S, across = result._grid["S"].reshape(len(first), -1), evenly(len(second), 7)
    rows = [[one(first[i]), *(share(S[i, j]) for j in across)] for i in evenly(len(first), 7)]
    line = [[one(a), two(b)] for a, b in zip(*result._line.values(), strict=True)]
    rule = " or ".join(
        f"{name} is {side} its threshold" for name, side in zip(result.features, result.remove, strict=True)
    )
    blocks = [
        Block(f"S, with {result.features[1]} across", [result.features[0], *(two(second[j]) for j in across)], rows)
    ]
    blocks += [Block("Critical line", result.features, [line[i] for i in evenly(len(line), 7)])] * bool(line)
    return Summary(
        [f"A node goes if {rule}."],
        blocks,
        [_scope(result.level), *[_WITHOUT_EDGES] * ("S_simulated" not in result._grid)],
    )


def _categories(result: "Categories") -> Summary:
    worst = result._rows[0]
    is_real = "S_simulated" in worst
    rows = [
        [
            row["category"],
            f"{row['nodes']:,}",
            ranged(row, "S"),
            share(row["S_random"]),
            *[ranged(row, "S_simulated")] * is_real,
        ]
        for row in result._rows[:25]
    ]
    answer = (
        f"Removing the nodes whose {result.feature} is {worst['category']} leaves S = "
        f"{share(worst.get('S_simulated', worst['S']))}{' on the real graph' * is_real}"
        f"{', the least of any' * (len(rows) > 1)}."
    )
    title = f"The {len(rows)} most damaging of {len(result._rows):,}" * (len(rows) < len(result._rows))
    block = Block(
        title, [result.feature, "nodes", "predicted S", "as many at random", *["simulated S"] * is_real], rows
    )
    return Summary([answer], [block], [_scope(result.level), *[_WITHOUT_EDGES] * (not is_real)])


def _critical_values(result: "TheoryCurve | TheoryOutcome") -> list[Block]:
    rows = [
        [name, ", ".join(f"{value:.10g}" for value in values) or "none"]
        for name, values in (result.critical_values or {}).items()
    ]
    return [Block("Critical values", [], rows)] * bool(rows)


def _named(result: "TheoryCurve | TheoryOutcome") -> str:
    return (
        f"The {result.model} model with "
        f"{', '.join(f'{name} = {number(value)}' for name, value in result.parameters.items())}"
    )


def _theory_curve(result: "TheoryCurve") -> Summary:
    answer = [
        f"{_named(result)} has robustness R = {share(result.robustness)}.",
        _collapse(result, "F", None, result.robustness),
    ]
    return Summary(answer, [_curve(result, "F0", None), *_critical_values(result)])


def _theory_outcome(result: "TheoryOutcome") -> Summary:
    answer = (
        f"{_named(result)} loses {per_cent(result.removed)} of its nodes to {result.attack}, "
        f"which leaves S = {result.S:.8f}."
    )
    return Summary([answer], _critical_values(result))


# By name, so that showing one kind of result does not import all the others.
_SUMMARIES: dict[str, Callable[[Any], Summary]] = {
    "Categories": _categories,
    "Comparison": _comparison,
    "Forecast": _forecast,
    "Inspection": _inspection,
    "Model": _model,
    "Moment": _moment,
    "Outcome": _outcome,
    "Prediction": _prediction,
    "Simulation": _simulation,
    "Surface": _surface,
    "TheoryCurve": _theory_curve,
    "TheoryOutcome": _theory_outcome,
}


def summary(result: object) -> Summary:
    return _SUMMARIES[type(result).__name__](result)
