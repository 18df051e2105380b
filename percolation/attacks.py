"""Attacks: the probability φ(k, F) that a node of degree k and feature F stays.

Each function here is named for the nodes that it removes. `a & b` removes the nodes that both remove, `a | b`
those that either removes, and `~a` those that `a` spares. Any function of (k, F) serves as an attack too, if it
treats each node by itself, and so does the same as text, such as 'above(50)'.
With several features, F has one column for each, and `feature` is the column's number.

>>> well_connected_and_rarely_edited = degree_above(10) & below(3)
>>> well_connected_and_rarely_edited([20, 20, 5], [1, 7, 1])
array([0., 1., 1.])
"""

import ast
import inspect
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from percolation.errors import InputError, require_between, require_choice, require_option, require_whole
from percolation.process import SIDES, Side
from percolation.support.arrays import Array, floats

__all__ = [
    "Attack",
    "above",
    "among",
    "below",
    "degree_above",
    "degree_below",
    "inside",
    "outside",
    "random",
    "soft_above",
    "soft_below",
]

Occupation: TypeAlias = Callable[[Array, Array], ArrayLike]
Stays = Callable[[Array, Array], Array]
_MOST_CHARACTERS = 1000
_EXAMPLE = "degree_above(10) & below(3)"


@dataclass(frozen=True, kw_only=True)
class Jumps:
    """Where an occupation probability jumps, so that sums over k and integrals over F can be exact."""

    in_feature: tuple[float, ...] = ()
    is_flat_between: bool = False
    largest_degree: float = 0.0
    ignores_features: bool = False

    def joined(self, other: "Jumps") -> "Jumps":
        return Jumps(
            in_feature=self.in_feature + other.in_feature,
            is_flat_between=self.is_flat_between and other.is_flat_between,
            largest_degree=max(self.largest_degree, other.largest_degree),
            ignores_features=self.ignores_features and other.ignores_features,
        )


@dataclass(frozen=True, repr=False)
class Attack:
    """The probability that a node stays, as a function of the arrays k and F.

    Get one from this module's functions, and join them with ``&``, ``|`` and ``~``.

    Attributes
    ----------
    name : str
        How the attack is written.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.degree_above(10) & ~attacks.above(3)
    (degree_above(10) & ~above(3))
    """

    name: str
    _occupation: Occupation
    jumps: Jumps = field(default_factory=Jumps)

    def __call__(self, k: ArrayLike, F: ArrayLike) -> Array:
        """φ for each node. `k` has one entry for each node, and `F` one entry or one row."""
        degree = floats(k)
        answer = self._occupation(degree, floats(F))
        try:
            stays = np.broadcast_to(floats(answer), degree.shape)
        except (TypeError, ValueError):
            raise InputError(f"The attack {self.name} must return one probability for each node.") from None
        valid = (stays >= 0) & (stays <= 1)
        if not valid.all():
            raise InputError(f"The attack {self.name} gave {stays[~valid].flat[0]}, which is no probability in [0, 1].")
        return stays

    def __bool__(self) -> bool:
        raise InputError("Join attacks with &, | and ~, not with and, or and not.")

    def __and__(self, other: "Attack | Occupation") -> "Attack":
        second = as_attack(other)
        return self._joined(second, "&", partial(_unless_both_remove, self, second))

    def __or__(self, other: "Attack | Occupation") -> "Attack":
        second = as_attack(other)
        return self._joined(second, "|", partial(_unless_either_removes, self, second))

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> "Attack":
        return Attack(f"~{self.name}", partial(_if_removed, self), self.jumps)

    def _joined(self, other: "Attack", sign: str, occupation: Occupation) -> "Attack":
        return Attack(f"({self.name} {sign} {other.name})", occupation, self.jumps.joined(other.jumps))

    def __repr__(self) -> str:
        return self.name


AnyAttack: TypeAlias = Attack | Occupation | str


def as_attack(attack: AnyAttack, features: Sequence[str] = ()) -> Attack:
    """In text, `feature=` may name one of the `features`."""
    if isinstance(attack, str):
        return _parsed(attack, features)
    if isinstance(attack, Attack):
        return attack
    if not callable(attack):
        raise InputError(f"An attack is a function of (k, F), such as attacks.above(3), not {attack!r}.")
    try:
        with suppress(ValueError):  # a built-in may have no signature
            inspect.signature(attack).bind("k", "F")
    except TypeError:
        raise InputError("An attack takes two arrays, k and F. With several features, F[:, 0] is the first.") from None
    return Attack(getattr(attack, "__name__", "φ"), attack)


def on_grid(attack: Attack, k: Array, F: Array) -> Array:
    """A joint passes a grid, not its nodes, so a function that took a mean or a rank would quietly be wrong."""
    stays = attack(k, F)
    for part in (slice(len(k) // 3 + 1), slice(len(k) // 2, len(k) // 2 + 1)):
        if not np.allclose(attack(k[part], F[part]), stays[part], rtol=0, atol=1e-9):
            raise InputError(
                f"The attack {attack.name} must depend on each node's own k and F alone. Work out any mean or "
                "quantile beforehand, and return a probability rather than a random draw."
            )
    return stays


def _on_feature(
    name: str,
    numbers: Iterable[float],
    feature: int,
    stays: Callable[[Array], ArrayLike],
    jumps: Iterable[float] | None,
) -> Attack:
    if isinstance(feature, str):
        raise InputError(f"In Python, feature is a position among the features, counted from 0, not {feature!r}.")
    require_whole("feature", feature, 0)
    shown = []
    for number in numbers:
        if not isinstance(number, int | float | np.number) or np.isnan(number):
            raise InputError(
                f"{name} needs numbers, not {number!r}. Give a date as days since 1970-01-01; for text, use categories."
            )
        shown.append(f"{number:.10g}")
    if feature:
        shown.append(f"feature={feature}")
    label = f"{name}({', '.join(shown)})"

    occupation = partial(_of_one_feature, label, feature, stays)
    return Attack(label, occupation, Jumps(in_feature=tuple(jumps or ()), is_flat_between=jumps is not None))


def above(threshold: float, *, feature: int = 0) -> Attack:
    """Remove nodes with F > threshold.

    Parameters
    ----------
    threshold : float
        A node with exactly this value stays.
    feature : int, default 0
        Which of several features, by its position.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the threshold is not a number.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.above(3)([2, 2, 2], [1, 3, 5])
    array([1., 1., 0.])
    """
    return _on_feature("above", [threshold], feature, partial(_within, -np.inf, threshold), [threshold])


def below(threshold: float, *, feature: int = 0) -> Attack:
    """Remove nodes with F < threshold.

    Parameters
    ----------
    threshold : float
        A node with exactly this value stays.
    feature : int, default 0
        Which of several features, by its position.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the threshold is not a number.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.below(3)([2, 2, 2], [1, 3, 5])
    array([0., 1., 1.])
    """
    return _on_feature("below", [threshold], feature, partial(_within, threshold, np.inf), [threshold])


def at_threshold(threshold: float, remove: Side, *, feature: int = 0) -> Attack:
    require_option("remove", remove, SIDES)
    return (above if remove == "above" else below)(threshold, feature=feature)


def _band(name: str, low: float, high: float, feature: int, stays: Callable[[Array], ArrayLike]) -> Attack:
    attack = _on_feature(name, [low, high], feature, stays, [low, high])
    if low > high:
        raise InputError(f"{attack} has its ends the wrong way round: low must not exceed high.")
    return attack


def inside(low: float, high: float, *, feature: int = 0) -> Attack:
    """Remove nodes with low < F < high.

    Parameters
    ----------
    low, high : float
        The ends of the band. A node on either end stays.
    feature : int, default 0
        Which of several features, by its position.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the ends are not numbers in rising order.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.inside(1, 5)([2, 2, 2], [1, 3, 7])
    array([1., 0., 1.])
    """
    return _band("inside", low, high, feature, partial(_beyond, low, high))


def outside(low: float, high: float, *, feature: int = 0) -> Attack:
    """Remove nodes with F < low or F > high.

    Parameters
    ----------
    low, high : float
        The ends of the band. A node on either end stays.
    feature : int, default 0
        Which of several features, by its position.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the ends are not numbers in rising order.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.outside(1, 5)([2, 2, 2], [1, 3, 7])
    array([1., 1., 0.])
    """
    return _band("outside", low, high, feature, partial(_within, low, high))


def among(*values: float, feature: int = 0) -> Attack:
    """Remove nodes whose F is one of some values.

    Parameters
    ----------
    *values : float
        Such as the codes of categories.
    feature : int, default 0
        Which of several features, by its position.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If a value is not a number.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.among(1, 7)([2, 2, 2], [1, 3, 7])
    array([0., 1., 0.])
    """
    return _on_feature("among", values, feature, partial(np.isin, test_elements=values, invert=True), values)


def _soft(name: str, threshold: float, width: float, feature: int, sign: int) -> Attack:
    require_between("width", width, 0)
    return _on_feature(name, [threshold, width], feature, partial(_logistic, threshold, sign * width), None)


def soft_above(threshold: float, width: float, *, feature: int = 0) -> Attack:
    """Remove a node with the logistic probability 1 / (1 + exp(−(F − threshold) / width)).

    Parameters
    ----------
    threshold : float
        Where half of the nodes go.
    width : float
        How far the change is spread, in the feature's units.
    feature : int, default 0
        Which of several features, by its position.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the width is not positive.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.soft_above(3, 1)([2, 2], [3, 5]).round(2)
    array([0.5 , 0.12])
    """
    return _soft("soft_above", threshold, width, feature, -1)


def soft_below(threshold: float, width: float, *, feature: int = 0) -> Attack:
    """Remove a node with the logistic probability 1 / (1 + exp((F − threshold) / width)).

    Parameters
    ----------
    threshold : float
        Where half of the nodes go.
    width : float
        How far the change is spread, in the feature's units.
    feature : int, default 0
        Which of several features, by its position.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the width is not positive.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.soft_below(3, 1)([2, 2], [3, 5]).round(2)
    array([0.5 , 0.88])
    """
    return _soft("soft_below", threshold, width, feature, 1)


def _blind_jumps(degree: float = 0.0) -> Jumps:
    return Jumps(is_flat_between=True, largest_degree=degree, ignores_features=True)


def random(fraction: float) -> Attack:
    """Remove nodes at random.

    Parameters
    ----------
    fraction : float
        Each node's probability to go.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If that is not between 0 and 1.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.random(0.25)([2, 9], [1, 3])
    array([0.75, 0.75])
    """
    require_between("fraction", fraction, 0, 1, closed=True)
    return Attack(f"random({fraction:.10g})", partial(_constant, 1 - fraction), _blind_jumps())


def degree_above(degree: float) -> Attack:
    """Remove nodes with k > degree.

    Parameters
    ----------
    degree : float
        A node of exactly this degree stays.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the degree is negative.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.degree_above(2)([1, 2, 3], [0, 0, 0])
    array([1., 1., 0.])
    """
    require_between("degree", degree, 0, closed=True)
    return Attack(f"degree_above({degree:.10g})", partial(_degree_within, 0, degree), _blind_jumps(degree))


def degree_below(degree: float) -> Attack:
    """Remove nodes with k < degree.

    Parameters
    ----------
    degree : float
        A node of exactly this degree stays.

    Returns
    -------
    Attack

    Raises
    ------
    InputError
        If the degree is negative.

    Examples
    --------
    >>> from percolation import attacks
    >>> attacks.degree_below(2)([1, 2, 3], [0, 0, 0])
    array([0., 1., 1.])
    """
    require_between("degree", degree, 0, closed=True)
    return Attack(f"degree_below({degree:.10g})", partial(_degree_within, degree, np.inf), _blind_jumps(degree))


# Partials of the functions below pickle for a process pool, as closures would not.
def _of_one_feature(label: str, feature: int, stays: Callable[[Array], ArrayLike], k: Array, F: Array) -> ArrayLike:
    columns = F if F.ndim > k.ndim else F[..., None]
    if feature >= columns.shape[-1]:
        raise InputError(f"{label} needs {feature + 1} features, but there are only {columns.shape[-1]}.")
    return stays(columns[..., feature])


def _within(low: float, high: float, values: Array) -> Array:
    return (values >= low) & (values <= high)


def _beyond(low: float, high: float, values: Array) -> Array:
    return (values <= low) | (values >= high)


def _logistic(middle: float, width: float, values: Array) -> Array:
    return floats((1 + np.tanh((values - middle) / (2 * width))) / 2)


def _degree_within(low: float, high: float, k: Array, F: Array) -> Array:
    return _within(low, high, k)


def _constant(probability: float, k: Array, F: Array) -> float:
    return probability


def _unless_both_remove(first: Stays, second: Stays, k: Array, F: Array) -> Array:
    return floats(1 - (1 - first(k, F)) * (1 - second(k, F)))


def _unless_either_removes(first: Stays, second: Stays, k: Array, F: Array) -> Array:
    return floats(first(k, F) * second(k, F))


def _if_removed(attack: Stays, k: Array, F: Array) -> Array:
    return floats(1 - attack(k, F))


def _parsed(text: str, features: Sequence[str]) -> Attack:
    """From text, which is never run as code."""
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"The attack has {len(text):,} characters; the limit is {_MOST_CHARACTERS:,}.")
    try:
        return _of_syntax(ast.parse(text.strip(), mode="eval").body, features)
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
        raise InputError(f"{text[:80]!r} is no attack. Join calls with &, | and ~, such as {_EXAMPLE!r}.") from None


def _of_syntax(node: ast.expr, features: Sequence[str]) -> Attack:
    match node:
        case ast.BinOp(left=left, op=ast.BitAnd(), right=right):
            return _of_syntax(left, features) & _of_syntax(right, features)
        case ast.BinOp(left=left, op=ast.BitOr(), right=right):
            return _of_syntax(left, features) | _of_syntax(right, features)
        case ast.UnaryOp(op=ast.Invert(), operand=operand):
            return ~_of_syntax(operand, features)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
            require_choice("attack", name, [maker for maker in __all__ if maker != "Attack"])
            named: dict[str, Any] = {str(keyword.arg): _literal(keyword.value) for keyword in keywords}
            if isinstance(named.get("feature"), str):
                require_choice("feature", named["feature"], features)
                named["feature"] = features.index(named["feature"])
            maker = globals()[name]
            try:
                made: Attack = maker(*map(_literal, arguments), **named)
            except TypeError:
                raise InputError(
                    f"{name} takes ({', '.join(inspect.signature(maker).parameters)}), not {ast.unparse(node)}."
                ) from None
            return made
    raise ValueError


def _literal(node: ast.expr) -> Any:
    return node.id if isinstance(node, ast.Name) else ast.literal_eval(node)
