"""Operon: symbolic regression that needs no Julia.

This drives pyoperon's own classes. Its scikit-learn wrapper takes longer to import than a search takes to run.
"""

import platform
from collections.abc import Iterator
from functools import reduce
from importlib import import_module
from operator import or_
from typing import Any

import numpy as np

from infer.regression.engines.symbolic import SearchTask
from infer.regression.formula import Proposal
from infer.regression.points import Points
from infer.regression.shape import Tree
from percolation.errors import EngineError, option
from percolation.support.arrays import Array

_POPULATION = 200
_GENERATIONS = 20
_LOCAL_STEPS = 4
_LONGEST = 9
_DEEPEST = 5
_ROWS = 96
# Operon cannot forbid nesting, so it gets no exp and no power to nest. They are among its inputs instead.
_OPERATORS = {"Add": "+", "Mul": "*", "Div": "/"}
_INPUTS = ("k", "logk", "rootk")


def is_ready() -> bool:
    return not _obstacle()


def prepare() -> None:
    if obstacle := _obstacle():
        raise EngineError(f"Operon cannot run here: {obstacle}. Use {option('engine', 'parametric')}.")


def _obstacle() -> str:
    # The processor is checked first, since one that lacks an instruction ends the process and raises nothing.
    if platform.machine().lower() in ("x86_64", "amd64") and not _has_avx2():
        return "pyoperon needs a processor with AVX2"
    try:
        import_module("pyoperon")
    except ModuleNotFoundError:
        return "pyoperon is not installed, and has no wheel for some platforms"
    except (ImportError, OSError) as error:
        return f"pyoperon does not load ({error})"
    return ""


def _has_avx2() -> bool:
    """As numpy found. From its version 2.4 it names the level X86_V3, which includes AVX2."""
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    return not {"AVX2", "X86_V3"}.isdisjoint([*extensions.get("baseline", ()), *extensions.get("found", ())])


def propose(points: Points, seed: int) -> Iterator[Proposal]:
    problem = SearchTask(points)
    # A positive function is searched for in logarithms, where an exponential would be one within another.
    inputs = _INPUTS if points.positive else (*_INPUTS, "decay")
    # Operon takes no weights, so a point is repeated in proportion to its inverse variance.
    repeats = np.maximum(np.round(_ROWS * problem.weights / len(points.k)), 1).astype(int)
    table = np.repeat(np.column_stack([problem.columns(inputs), problem.target]), repeats, axis=0)
    return problem.proposals("operon", _search(table, inputs, seed) if np.ptp(problem.target) else [])


def _search(table: Array, inputs: tuple[str, ...], seed: int) -> list[Tree]:
    """The front of accuracy against length. Operon holds bare pointers, so every part keeps a name until the end."""
    import pyoperon as op

    columns = np.asfortranarray(table, dtype=np.float32)
    data, rows = op.Dataset(columns), op.Range(0, len(table))
    *variables, answer = sorted(data.Variables, key=lambda variable: variable.Index)
    names = {variable.Hash: name for variable, name in zip(variables, inputs, strict=True)}
    task = op.Problem(data)
    task.TrainingRange, task.TestRange, task.Target, task.InputHashes = rows, rows, answer, list(names)
    task.ConfigurePrimitiveSet(
        reduce(or_, (int(getattr(op.NodeType, n)) for n in [*_OPERATORS, "Constant", "Variable"]))
    )
    primitives, dispatch = task.PrimitiveSet, op.DispatchTable()

    grower, numbers = op.BalancedTreeCreator(primitives, list(names), 0.0), op.NormalCoefficientInitializer()
    numbers.ParameterizeDistribution(0, 1)
    first_trees = op.UniformLengthTreeInitializer(grower)
    first_trees.ParameterizeDistribution(2, _LONGEST)
    first_trees.MaxDepth = 100

    objectives = [op.Evaluator(task, dispatch, op.R2(), True), op.LengthEvaluator(task)]
    fitness = op.MultiEvaluator(task)
    for objective in objectives:
        fitness.Add(objective)
    changes = [
        op.NormalOnePointMutation(),
        op.ChangeVariableMutation(list(names)),
        op.ChangeFunctionMutation(primitives),
        op.RemoveSubtreeMutation(primitives),
        op.InsertSubtreeMutation(grower, numbers, _DEEPEST, _LONGEST),
        op.ReplaceSubtreeMutation(grower, numbers, _DEEPEST, _LONGEST),
    ]
    mutation = op.MultiMutation()
    for change in changes:
        mutation.Add(change, 1.0)
    ranking, sorter, crossover = op.CrowdedComparison(), op.RankSorter(), op.SubtreeCrossover(0.9, _DEEPEST, _LONGEST)
    parents, survivors = op.TournamentSelector(ranking), op.KeepBestReinserter(ranking)
    descent = op.LMOptimizer(dispatch, task, _LOCAL_STEPS, 0)
    tuner = op.CoefficientOptimizer(descent)
    breeder = op.BasicOffspringGenerator(fitness, crossover, mutation, parents, parents, tuner)
    settings = op.GeneticAlgorithmConfig(
        generations=_GENERATIONS,
        max_evaluations=10**9,
        local_iterations=_LOCAL_STEPS,
        population_size=_POPULATION,
        pool_size=_POPULATION,
        p_crossover=0.9,
        p_mutation=0.4,
        p_local=1.0,
        p_lamarck=1.0,
        epsilon=1e-8,
        seed=seed,
        max_time=3600,
    )
    search = op.NSGA2Algorithm(settings, task, first_trees, numbers, breeder, survivors, sorter)
    search.Run(op.RandomGenerator(np.uint64(seed)), None, 1)  # one thread: the same seed gives the same front

    front: list[Tree] = []
    for member in search.BestFront:
        values = np.asarray(op.Evaluate(dispatch, member.Genotype, data, rows), dtype=float)
        if np.isfinite(values).all() and values.std() > 0:
            # Operon scores a tree after the best linear rescaling, which is not part of the tree.
            gain = float(np.mean((values - values.mean()) * table[:, -1]) / values.var())
            offset = float(table[:, -1].mean() - gain * values.mean())
            front.append(("+", offset, ("*", gain, _tree(member.Genotype.Nodes, names))))
    return front


def _tree(nodes: list[Any], names: dict[int, str]) -> Tree:
    """Nodes come in postfix order, with the first operand last."""
    stack: list[Tree] = []
    for node in nodes:
        if node.IsLeaf:
            stack.append(("*", float(node.Value), names[node.HashValue]) if node.IsVariable else float(node.Value))
        else:
            stack.append((_OPERATORS[node.Type.name], *(stack.pop() for _ in range(node.Arity))))
    return stack[0]
