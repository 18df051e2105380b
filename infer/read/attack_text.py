"""An attack written as text, such as 'degree_above(10) & below(3)'. It is parsed, and never run as code."""

import ast
import inspect
from collections.abc import Sequence
from typing import Any

from percolation import attacks
from percolation.errors import InputError, require_choice

_MOST_CHARACTERS = 1000
_NAMES = [name for name in attacks.__all__ if name != "Attack"]
_EXAMPLE = "such as 'degree_above(10) & below(3)'"


def parse_attack(text: str, features: Sequence[str] = ()) -> attacks.Attack:
    """`feature=` takes a position among `features`, or a name."""
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"The attack has {len(text):,} characters; the limit is {_MOST_CHARACTERS:,}.")
    try:
        return _attack(ast.parse(text.strip(), mode="eval").body, features)
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
        raise InputError(f"{text[:80]!r} is no attack. Join calls with &, | and ~, {_EXAMPLE}.") from None


def _attack(node: ast.expr, features: Sequence[str]) -> attacks.Attack:
    match node:
        case ast.BinOp(left=left, op=ast.BitAnd(), right=right):
            return _attack(left, features) & _attack(right, features)
        case ast.BinOp(left=left, op=ast.BitOr(), right=right):
            return _attack(left, features) | _attack(right, features)
        case ast.UnaryOp(op=ast.Invert(), operand=operand):
            return ~_attack(operand, features)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
            require_choice("attack", name, _NAMES)
            named: dict[str, Any] = {str(keyword.arg): _literal(keyword.value) for keyword in keywords}
            if isinstance(named.get("feature"), str):
                require_choice("feature", named["feature"], features)
                named["feature"] = features.index(named["feature"])
            maker = getattr(attacks, name)
            try:
                made: attacks.Attack = maker(*map(_literal, arguments), **named)
            except TypeError:
                raise InputError(
                    f"{name} takes ({', '.join(inspect.signature(maker).parameters)}), not {ast.unparse(node)}."
                ) from None
            return made
    raise ValueError


def _literal(node: ast.expr) -> Any:
    return node.id if isinstance(node, ast.Name) else ast.literal_eval(node)


def attack_from(given: attacks.Attack | attacks.Occupation | str, features: Sequence[str]) -> attacks.Attack:
    return parse_attack(given, features) if isinstance(given, str) else attacks.as_attack(given)
