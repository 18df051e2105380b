"""The manual's table of flags is the table of options. `python tests/test_options_page.py` rewrites it."""

from pathlib import Path

from infer.cli.app import FLAGS_OF, MODEL_FLAGS, RUN_FLAGS, spelled
from infer.cli.help import grouped
from infer.options import OPTIONS, READING, flag_of

PAGE = Path(__file__).resolve().parents[1] / "docs" / "options.md"
INTRODUCTION = """# Options

In Python each flag is a keyword, with `_` for `-`. Where a command takes `--feature` several times, the keyword is
`features`, or `feature` in `protect`. A few commands narrow an option or change its default, and their `--help`
says how.
"""


def table(options, has_commands=True):
    rows = [["Flag", "Default", "Meaning", "Commands"], ["---"] * 4]
    for name, declared in options.items():
        takers = [command for command, flags in FLAGS_OF.items() if flag_of(name) in map(flag_of, flags)]
        default = "" if declared.default is None or declared.kind is bool else f"`{declared.default}`"
        rows.append([f"`{' '.join(spelled(name, declared)).strip()}`", default, declared.text, ", ".join(takers)])
    cells = [row if has_commands else [row[0], row[2]] for row in rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in cells)


def page():
    asked = {name: declared for name, declared in OPTIONS.items() if name not in READING and name != "features"}
    parts = [
        INTRODUCTION,
        *(f"## {title}\n\n{table({name: asked[name] for name in names})}" for title, names in grouped(asked).items()),
        "## Reading\n",
        "Every command that asks a question of your data takes these. [Inputs](inputs.md) explains them.\n",
        table(READING, has_commands=False),
        "## Saved models\n\nIn Python, these [scenarios](scenarios.md) are `Model.on` and `Prediction.beside`.\n",
        table(MODEL_FLAGS),
        "## Running\n\nThese are the command's alone. Python has `to_dict()`, the plots and `workers` for them.\n",
        table(RUN_FLAGS),
    ]
    return "\n".join(parts)


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
