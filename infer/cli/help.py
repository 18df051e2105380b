"""A command's help page: an example first, then its flags in groups, with the common ones at the top."""

from collections.abc import Iterable
from typing import Any

import click

COMMON = "Common options"
# A flag that is in none of these is a common one. So are those that only one command has.
_GROUPS = {
    "What is removed, and what S counts": "edge_feature merge directed two_way layer measure sources demand",
    "Rows and missing values": "where edge_where na missing network_size counts survey_weights",
    "Positions": "positions coordinates",
    "Times": "time times time_format repeats step period origin",
    "Scenarios": "correlation from_model beside draw_all",
    "Bands and chance": "level shuffles seed",
    "Formulas and theory": "model engine scale mu sigma h median",
    "If a file is misread": "id degree graph_id ends edge_layout two_mode project sheet edge_sheet header edge_header "
    "delimiter decimal dates encoding",
    "More output, and workers": "nodes_out figure_format jobs scheduler",
}
_FIRST = ["feature", "features", "edges", "edge_sample"]


def grouped(names: Iterable[str]) -> dict[str, list[str]]:
    """These options by the title of their group, in the order of the help page."""
    names = list(dict.fromkeys(names))
    groups = {title: [name for name in members.split() if name in names] for title, members in _GROUPS.items()}
    common = [name for name in names if not any(name in group for group in groups.values())]
    common.sort(key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    return {title: group for title, group in ({COMMON: common} | groups).items() if group}


class Command(click.Command):
    """Its `example` is the words after its name. `about_input` explains its argument."""

    def __init__(self, name: str, *, example: str, about_input: str, **details: Any) -> None:
        super().__init__(name, **details)
        self.example, self.about_input = f"featperc {name} {example}".strip(), about_input

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.about_input:
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text(self.about_input)
        with formatter.section("Example"):
            formatter.write(f"  {self.example}\n")  # on one line, to be copied
        flags = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        rows = {str(each.name): row for each in flags if (row := each.get_help_record(ctx))}
        for title, names in grouped(rows).items():
            with formatter.section(title):
                formatter.write_dl([rows[name] for name in names], col_max=24)
