"""The options that settle how input is read, and the record of what was read."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from percolation.errors import InputError, require_choice


class ReadOptions(TypedDict, total=False):
    """Keywords of every function that reads data. Each has a flag of the same name; docs/inputs.md explains them."""

    edges: Any
    edge_sample: Any
    id: str | None
    degree: str | None
    ends: tuple[str, str] | None
    project: Literal["rows", "columns", "source", "target"] | None
    sheet: str | None
    edge_sheet: str | None
    encoding: str | None
    delimiter: str | None
    decimal: Literal[".", ","] | None
    header: bool | None
    dates: Literal["day-first", "month-first"] | None


_CHOICES = {
    "project": ("rows", "columns", "source", "target"),
    "decimal": (".", ","),
    "dates": ("day-first", "month-first"),
}


@dataclass
class Reading:
    """One reading of a user's input: its options, a description of each file, and all that was assumed or dropped."""

    options: ReadOptions
    notices: list[str] = field(default_factory=list)
    files: list[dict[str, str]] = field(default_factory=list)
    edge_columns: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, value in self.options.items():
            require_choice("option", name, ReadOptions.__annotations__)
            if name in _CHOICES and value is not None:
                require_choice(f"value of {name}", value, _CHOICES[name])
        if self.options.get("edges") is not None and self.options.get("edge_sample") is not None:
            raise InputError("Give all the edges (--edges) or a sample of them (--edge-sample), not both.")
        ends = self.options.get("ends")
        if ends is not None and (isinstance(ends, str) or len(ends) != 2 or ends[0] == ends[1]):
            raise InputError("--ends takes the names of two different columns, such as --ends from,to.")

    def note(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)
