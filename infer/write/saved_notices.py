"""Notices as a model file keeps them: with their counts and their advice, but with no node's id and no file's name."""

import re
from collections.abc import Iterable

from infer.options import OPTIONS
from infer.structure.problem import Problem

# A notice quotes every id and every cell that it names. An apostrophe follows a letter, and an opening quote does not.
_QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")
_SUGGESTED = ("degree", "mutual_degree", "none")
_SHEET = re.compile(r" \((?:sheet|layer) [^)]*\)")
_EXAMPLES = re.compile(r", such as (?:\[hidden\](?:, )?)+(?: and [\d,]+ more)?")
# For the notices of an older model file, whose inputs are not known by name: a path, or a name with an extension.
_FILE_NAME = re.compile(r"(?<![\w`'])(?:\S*[/\\][^:;,'`]*?|[^\s`']+)\.[A-Za-z]\w*(?:\.\w+)*|\S*[/\\]\S+[/\\][^\s:,]+")


def quoted_in(notices: Iterable[str]) -> tuple[str, ...]:
    """Of notices that are cleared already, so that saving them again changes nothing."""
    return tuple(quoted[1:-1] for notice in notices for quoted in _QUOTED.findall(notice))


def saved_notices(notices: Iterable[str], problem: Problem) -> list[str]:
    """Of all that is quoted, only the options' own words stay, and the titles of columns and layers."""
    read, columns = problem.read or {}, set(problem.titles)
    if problem.roster is not None:  # a matrix has ids for its titles
        columns = columns.difference(map(str, problem.roster.ids.tolist()))
    titles = [
        problem.feature.name,
        *columns,
        *(read.get("ends") or ()),
        *(problem.process.layers or ()),
        *read.values(),
    ]
    words = [word for declared in OPTIONS.values() for word in declared.choices]
    kept = {repr(text) for text in (*titles, *words, *_SUGGESTED) if isinstance(text, str)}
    files = sorted({entry["file"] for entry in problem.files}, key=len, reverse=True)

    def cleared(notice: str) -> str:
        for name in files:
            notice = re.sub(rf"(?<![\w'`]){re.escape(name)}(?![\w=])", "[file]", notice)
        notice = _SHEET.sub("", notice)
        notice = _QUOTED.sub(lambda quoted: quoted[0] if quoted[0] in kept else "[hidden]", notice)
        return _FILE_NAME.sub("[file]", _EXAMPLES.sub("", notice))

    return [cleared(notice) for notice in notices]
