"""One run of a command: where its result goes, and how the library's messages are respelled with its flags."""

import ast
import json
import re
import shlex
import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from infer.options import flag_of, unused
from infer.show.presentation import Presentation, Summary
from percolation.errors import InputError, require_option
from percolation.support.progress import stage


class Presentable(Protocol):
    @property
    def notices(self) -> tuple[str, ...]: ...

    @property
    def read(self) -> dict[str, Any] | None: ...

    def presentation(self) -> Presentation: ...

    def to_dict(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Run:
    """`options` are those that were given, for the library. `files` are the tables that --out gets.

    `notices` are about the command line itself, and go before the result's own.
    """

    words: list[str]
    options: Any
    files: Sequence[str]
    is_json: bool
    is_verbose: bool
    out: Path | None
    figure_format: str
    nodes_out: Path | None
    all_flags: Collection[str]
    notices: Sequence[str] = ()
    has_thresholds: bool = True

    @classmethod
    def of(cls, words: list[str], given: dict[str, Any], files: Sequence[str], all_flags: Collection[str]) -> "Run":
        is_json, out, kind = given.pop("json", False), given.pop("out", None), given.pop("figure_format", None)
        require_option("figure_format", kind or "png", ("png", "svg", "pdf"))
        nodes_out, is_verbose = given.pop("nodes_out", None), given.pop("verbose", False)
        run = cls(
            words,
            given,
            files,
            is_json,
            is_verbose,
            None if out is None else Path(out).expanduser(),
            kind or "png",
            None if nodes_out is None else Path(nodes_out).expanduser(),
            all_flags,
        )
        if kind and out is None:
            run.tell(["Note: --figure-format was not used, since there is no --out."])
        return run

    def protect(self, inputs: Iterable[str], outputs: Iterable[str | Path]) -> None:
        """Called before the work, so that a bad destination wastes none."""
        from infer.write.files import refuse_inputs

        refuse_inputs(outputs, [*inputs, *self.options.get("edges", ()), *self.options.get("edge_sample", ())])

    def protect_folder(self, inputs: Iterable[str], *names: str) -> None:
        outputs = []
        if self.out is not None:
            always = ("result.json", "report.html", f"figure.{self.figure_format}", f"map.{self.figure_format}")
            outputs = [self.out / name for name in (*self.files, *names, *always)]
        if self.nodes_out is not None:
            from infer.write.node_table import is_geojson

            is_geojson(self.nodes_out)
            if self.has_thresholds and "attack" not in self.options and len(self.options.get("at", ())) != 1:
                raise InputError("--nodes-out gives each node's state at one threshold. Give that with --at.")
            if self.nodes_out.resolve() in [path.resolve() for path in outputs]:
                raise InputError(f"--out writes {self.nodes_out} too. Choose another name for --nodes-out.")
            outputs.append(self.nodes_out)
        if outputs:
            self.protect(inputs, outputs)

    def ask(self, question: Callable[..., Presentable], data: str | list[str]) -> None:
        """Put a question of the library to this input, and show its result."""
        self.protect_folder([data] if isinstance(data, str) else data)
        self.finish(question(data, **self.options))

    def finish(self, result: Presentable, files: dict[str, bytes] | None = None, *, seed: int = 0) -> None:
        """Print the result. With --out, write it too, and these `files` beside it."""
        from infer.show.render import as_text

        shown = result.presentation()
        shown = replace(shown, summary=self._respelled_summary(shown.summary))
        node_file, about_nodes = self._about_nodes(shown)
        notices = [*self.notices, *map(self._respelled, (*result.notices, *about_nodes))]
        read = [] if result.read is None else [result.read["description"]]
        printed = None
        if self.is_json or self.out is not None:
            content = self._respelled_notices(result.to_dict())
            if self.notices or about_nodes:
                content["notices"] = notices
            printed = json.dumps(content, allow_nan=False)
        if self.nodes_out is not None:
            _write(self.nodes_out.parent, {self.nodes_out.name: node_file})
        written = []
        if self.out is not None:
            with stage("Writing the files"):
                # The numbers go first, so that they are not lost if matplotlib fails.
                numbers = _tables(shown) | (files or {}) | {"result.json": f"{printed}\n".encode()}
                written += _write(self.out, numbers)
                written += _write(self.out, self._pictures(shown, read, notices, self.options.get("seed", seed)))
        self.tell(read)
        self.tell(f"Note: {notice}" for notice in notices)
        print(printed if self.is_json else as_text(shown.summary, verbose=self.is_verbose, more="--verbose"))
        if self.out is not None:
            self.tell([f"Wrote {', '.join(written)} in {self.out}"])
        if self.nodes_out is not None:
            self.tell([f"Wrote {self.nodes_out}"])

    def _about_nodes(self, shown: Presentation) -> tuple[bytes, list[str]]:
        """The file for --nodes-out, and the notices on it and on the map."""
        if shown.nodes is None:
            return b"", []
        content, notices, is_placed = b"", list[str](), self.out is not None
        if self.nodes_out is not None:
            from infer.write.node_table import is_geojson, node_file

            table = shown.nodes.table()
            content, notices = node_file(self.nodes_out, table.columns, table.positions)
            notices, is_placed = [*table.notices, *notices], is_placed or is_geojson(self.nodes_out)
        if is_placed:
            notices += shown.nodes.about_positions
        elif shown.nodes.has_all_edges:
            notices += unused(self.options, "positions coordinates", "all the edges are known, and no map is written")
        return content, notices

    def tell(self, lines: Iterable[str]) -> None:
        from infer.show.words import printable

        sys.stdout.flush()
        for line in lines:
            print(printable(self._respelled(line)), file=sys.stderr)

    def _respelled(self, text: str) -> str:
        return respelled(text, self.all_flags) if "`" in text else text

    def _respelled_notices(self, content: dict[str, Any]) -> dict[str, Any]:
        for part in (content, content.get("estimate", {})):
            if "notices" in part:
                part["notices"] = [self._respelled(notice) for notice in part["notices"]]
        return content

    def _respelled_summary(self, summary: Summary) -> Summary:
        answer, trust = ([self._respelled(line) for line in lines] for lines in (summary.answer, summary.trust))
        brief = summary.brief and summary.brief._replace(remarks=[*map(self._respelled, summary.brief.remarks)])
        return replace(summary, answer=answer, trust=trust, basis=self._respelled(summary.basis), brief=brief)

    def _pictures(self, shown: Presentation, read: list[str], notices: list[str], seed: int) -> dict[str, bytes]:
        from infer.show.report import picture, report

        node_map, kind = shown.nodes and shown.nodes.map, self.figure_format
        figures = {"figure": [*shown.panels, *shown.diagnostics], "map": [node_map] if node_map else []}
        contents = {f"{name}.{kind}": picture(panels, kind) for name, panels in figures.items() if panels}
        if shown.title is not None:
            contents["report.html"] = report(shown, read, notices, shlex.join(["featperc", *self.words]), seed)
        return contents


def _tables(shown: Presentation) -> dict[str, bytes]:
    from infer.write.files import csv_bytes

    return {name: csv_bytes(columns) for name, columns in shown.tables.items()}


def _write(folder: Path, contents: dict[str, bytes]) -> list[str]:
    from infer.write.files import write_files

    write_files({folder / name: content for name, content in contents.items()})
    return list(contents)


def settings(assignments: Iterable[str] | None) -> dict[str, float]:
    found: dict[str, float] = {}
    for assignment in (part for text in assignments or () for part in text.split(",")):
        name, _, value = (part.strip() for part in assignment.partition("="))
        if name in found:
            raise InputError(f"--set gives {name} twice.")
        try:
            found[name] = float(value)
        except ValueError:
            raise InputError(f"--set takes NAME=NUMBER, such as alpha=2.5, not {assignment!r}.") from None
    return found


_OPTION = re.compile(r"`(\w+)=([^`]*)`")
_CALL = re.compile(r"`infer\.(\w+)`")


def respelled(message: str, flags: Collection[str]) -> str:
    """`flags` are all that the command has. Any other name, such as a model's parameter, stays as it is.

    >>> respelled("Set `dates='day-first'` or `header=False`, not `alpha=2`.", ["--dates", "--header"])
    'Set --dates day-first or --no-header, not alpha = 2.'
    """

    def as_flag(match: re.Match[str]) -> str:
        name, written = match.groups()
        flag = flag_of(name)
        if flag not in flags:
            return f"{name} = {written}" if written else name
        return _with_value(flag, written) if written else flag

    return _CALL.sub(r"`featperc \1`", _OPTION.sub(as_flag, message))


def _with_value(flag: str, written: str) -> str:
    try:
        value = ast.literal_eval(written)
    except (SyntaxError, ValueError):  # such as nan
        value = written
    if value is True:
        return flag
    if value is False:
        return flag.replace("--", "--no-", 1)
    items = value if isinstance(value, tuple | list) else [value]
    return f"{flag} {shlex.quote(','.join(map(str, items)))}"
