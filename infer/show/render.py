"""A summary as plain text or as HTML. A user's text is never taken as markup in either."""

import html
import re
import shutil
import sys
import textwrap
from collections.abc import Sequence

from infer.show.encoding import for_standard_output
from infer.show.presentation import Block, Equation, Formulas, Summary
from infer.show.words import printable

_LATEX_LETTERS = str.maketrans({"μ": r"\mu", "σ": r"\sigma", "₂": "_2"})
_MODULES = {"exp": "numpy", "log": "numpy", "sqrt": "numpy", "loggamma": "scipy.special"}
_WIDTH = 100
# A word that is longer may be broken anywhere, so that its table fits the page.
_LONGEST_WORD = 24


def _typeset(label: str, expression: object) -> tuple[str, str]:
    """An equation in MathML and in LaTeX, from a label such as 'μ(k)' and a sympy expression."""
    import sympy

    name = label.removesuffix("(k)")
    left = name.translate(_LATEX_LETTERS) if len(name) <= 2 else rf"\operatorname{{{name}}}"
    right = _without_mfenced(sympy.mathml(expression, printer="presentation"))
    mathml = f"<mi>{html.escape(name)}</mi>{_bracketed('<mi>k</mi>')}<mo>=</mo>{right}"
    return f'<math displaystyle="true"><mrow>{mathml}</mrow></math>', f"{left}(k) = {sympy.latex(expression)}"


def _python(equation: Equation) -> str:
    called = dict.fromkeys(re.findall(r"(\w+)\(", equation.text))
    imports = "".join(f"from {_MODULES[name]} import {name}\n" for name in called)
    return f"{imports}def {equation.name}(k):\n    return {equation.text}"


def _bracketed(inner: str) -> str:
    return f"<mrow><mo>(</mo>{inner}<mo>)</mo></mrow>"


def _without_mfenced(mathml: str) -> str:
    """Older releases of sympy write brackets as an element that browsers have dropped."""
    return re.sub(r"<mfenced[^>]*>", "<mrow><mo>(</mo>", mathml).replace("</mfenced>", "<mo>)</mo></mrow>")


def _wrapped(text: str, indent: str = "") -> str:
    is_terminal = sys.stdout is not None and sys.stdout.isatty()
    width = min(shutil.get_terminal_size().columns, _WIDTH) if is_terminal else _WIDTH
    return textwrap.fill(
        printable(text), width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _text_block(block: Block) -> str:
    rows = [[printable(cell) for cell in row] for row in [block.header, *block.rows] if row]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  " + "   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
    return "\n".join([printable(block.caption), *lines] if block.caption else lines)


def as_text(shown: Summary, notices: Sequence[str] = (), *, verbose: bool = False, more: str = "") -> str:
    """`more` says how to ask for all of it."""
    parts = [_wrapped(" ".join(shown.answer)), _wrapped(" ".join(shown.chance))]
    if shown.brief is None or verbose:
        parts += [_wrapped(shown.basis), *map(_text_block, shown.blocks)]
        parts += [_text_block(shown.formulas.block)] if shown.formulas else []
        parts.append("\n".join(_wrapped(line, "  ") for line in shown.trust))
    else:
        closing = [*shown.brief.remarks, shown.basis, more and f"{more} has the rest, and says how far to trust it."]
        parts += [*map(_text_block, shown.brief.blocks), "\n".join(_wrapped(line) for line in closing if line)]
    parts.append("\n".join(_wrapped(f"Note: {notice}", "  ") for notice in notices))
    return for_standard_output("\n\n".join(filter(None, parts)))


def _escaped(text: str) -> str:
    # Jupyter would typeset what lies between two dollar signs, unless a tag parts them.
    return html.escape(printable(text)).replace("$", '<span class="tex2jax_ignore mathjax_ignore">$</span>')


def html_block(block: Block) -> str:
    def cell(text: str, tag: str) -> str:
        is_long = max(map(len, text.split()), default=0) > _LONGEST_WORD
        return f'<{tag} style="text-align:left{";overflow-wrap:anywhere" * is_long}">{_escaped(text)}</{tag}>'

    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(cell(text, tag) for text in cells)}</tr>"

    head = f"<thead>{row(block.header, 'th')}</thead>" if block.header else ""
    body = "".join(row(cells, "td") for cells in block.rows)
    return f'{_heading(block.caption)}<table style="margin:0 0 1em 0">{head}<tbody>{body}</tbody></table>'


def _heading(title: str) -> str:
    return f"<p><b>{_escaped(title)}</b></p>" if title else ""


def html_formulas(formulas: Formulas) -> str:
    """Each once, with its constants, its LaTeX and its Python folded away."""
    parts = [_heading(formulas.title)]
    for each in formulas.equations:
        shown, title, codes = _escaped(f"{each.label} = {each.text}"), "Constants", []
        if each.sympy is not None:
            shown, latex = _typeset(each.label, each.sympy())
            title, codes = "LaTeX, Python and constants", [latex, _python(each)]
        parts.append(f'<div class="equation" style="margin-bottom:.8em">{shown}{_listed(each.warnings)}')
        if codes or each.constants:
            inside = "".join(f'<pre style="user-select:all">{html.escape(code)}</pre>' for code in codes)
            about = [each.constants, each.source and f"Source: {each.source}"]
            parts.append(f"<details><summary>{title}</summary>{inside}{_listed(about)}</details>")
        parts.append("</div>")
    return "".join(parts)


def _paragraphs(*texts: str) -> str:
    return "".join(f"<p>{_escaped(text)}</p>" for text in texts if text)


def _listed(lines: Sequence[str]) -> str:
    items = "".join(f"<li>{_escaped(line)}</li>" for line in lines if line)
    return items and f'<ul style="font-size:90%">{items}</ul>'


def as_html(shown: Summary, notices: Sequence[str] = ()) -> str:
    """For a notebook. What is not in the brief is a click away."""
    answer, basis = _paragraphs(" ".join(shown.answer), " ".join(shown.chance)), _paragraphs(shown.basis)
    formulas = html_formulas(shown.formulas) if shown.formulas else ""
    whole = "".join(map(html_block, shown.blocks)) + formulas + _listed(shown.trust)
    if shown.brief is None:
        return f"<div>{answer}{basis}{whole}{_listed(notices)}</div>"
    brief = "".join(map(html_block, shown.brief.blocks)) + _paragraphs(*shown.brief.remarks)
    rest = f"<details><summary>The rest, and how far to trust it</summary>{whole}</details>"
    return f"<div>{answer}{brief}{basis}{_listed(notices)}{rest}</div>"
