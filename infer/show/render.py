"""A summary as plain text, HTML or Markdown. A user's text is never taken as markup in any of them."""

import html
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from infer.show.encoding import for_standard_output
from infer.show.presentation import Block, Summary
from infer.show.words import printable

_LATEX_LETTERS = str.maketrans({"μ": r"\mu", "σ": r"\sigma"})
_WIDTH = 100


class Typeset(NamedTuple):
    mathml: str
    latex: str


def typeset(equations: Mapping[str, Any]) -> list[Typeset]:
    """From sympy expressions, each by its left side, such as 'μ(k)'."""
    return [_equation(left, right) for left, right in equations.items()]


def _equation(left: str, right: Any) -> Typeset:
    import sympy

    name, _, argument = left.removesuffix(")").partition("(")
    latex = name.translate(_LATEX_LETTERS) if len(name) == 1 else rf"\operatorname{{{name}}}"
    mathml = f"<mi>{html.escape(name)}</mi>"
    if argument:
        latex += f"({argument})"
        mathml += _bracketed(f"<mi>{html.escape(argument)}</mi>")
    mathml += "<mo>=</mo>" + _without_mfenced(sympy.mathml(right, printer="presentation"))
    return Typeset(f'<math display="block"><mrow>{mathml}</mrow></math>', f"{latex} = {sympy.latex(right)}")


def _bracketed(inner: str) -> str:
    return f"<mrow><mo>(</mo>{inner}<mo>)</mo></mrow>"


def _without_mfenced(mathml: str) -> str:
    """Older releases of sympy write brackets as an element that browsers have dropped."""
    return re.sub(r"<mfenced[^>]*>", "<mrow><mo>(</mo>", mathml).replace("</mfenced>", "<mo>)</mo></mrow>")


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(text), _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _text_block(block: Block) -> str:
    rows = [[printable(cell) for cell in row] for row in [block.header, *block.rows] if row]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  " + "   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
    return "\n".join([printable(block.title), *lines] if block.title else lines)


def as_text(shown: Summary, notices: Sequence[str] = ()) -> str:
    parts = [_wrapped(" ".join(shown.answer)), _wrapped(shown.basis), *map(_text_block, shown.all_blocks)]
    parts.append("\n".join(_wrapped(line, "  ") for line in shown.trust))
    parts.append("\n".join(_wrapped(f"Note: {notice}", "  ") for notice in notices))
    return for_standard_output("\n\n".join(filter(None, parts)))


def _escaped(text: str) -> str:
    # Jupyter would typeset what lies between two dollar signs, unless a tag parts them.
    return html.escape(printable(text)).replace("$", '<span class="tex2jax_ignore mathjax_ignore">$</span>')


def html_block(block: Block) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{_escaped(cell)}</{tag}>' for cell in cells) + "</tr>"

    title = f"<p><b>{_escaped(block.title)}</b></p>" if block.title else ""
    head = f"<thead>{row(block.header, 'th')}</thead>" if block.header else ""
    body = "".join(row(cells, "td") for cells in block.rows)
    return (
        f'{title}<div style="overflow-x:auto"><table style="margin:0 0 1em 0">{head}<tbody>{body}</tbody></table></div>'
    )


def as_html(shown: Summary, notices: Sequence[str] = ()) -> str:
    remarks = "".join(f"<li>{_escaped(line)}</li>" for line in [*shown.trust, *notices])
    parts = [f"<p>{_escaped(text)}</p>" for text in (" ".join(shown.answer), shown.basis) if text]
    parts += map(html_block, shown.all_blocks)
    parts += [equation.mathml for equation in typeset(shown.equations())]
    return f'<div>{"".join(parts)}<ul style="font-size:90%">{remarks}</ul></div>'


def markdown_text(text: str) -> str:
    escaped = html.escape(printable(text), quote=False)
    return re.sub(r"[\\`*_\[\]#|~!]", lambda mark: f"&#{ord(mark[0])};", escaped).replace("$", "<span>$</span>")
