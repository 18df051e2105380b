"""Progress on standard error or in Jupyter, shown only once the work has proved slow."""

import html
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field

_DELAY_SECONDS = 0.6
_LOG_DELAY_SECONDS = 2.0
_REFRESH_SECONDS = 0.15


@dataclass
class _Work:
    label: str
    steps: int | None
    done: int = 0
    started: float = field(default_factory=time.monotonic)
    is_over: threading.Event = field(default_factory=threading.Event)

    def advance(self) -> None:
        self.done += 1


def _in_jupyter() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _in_terminal(work: _Work) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    options = {"transient": True, "auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
    with Progress(*columns, console=Console(stderr=True), **options) as bar:  # type: ignore[arg-type]
        task = bar.add_task(work.label, total=work.steps if (work.steps or 0) > 1 else None)
        while not work.is_over.is_set():
            bar.update(task, completed=work.done, refresh=True)
            work.is_over.wait(_REFRESH_SECONDS)


def _in_notebook(work: _Work) -> None:
    from IPython.display import HTML, display

    handle = display(HTML(""), display_id=True)
    while not work.is_over.is_set():
        amount = f'value="{work.done}" max="{work.steps}"' if (work.steps or 0) > 1 else ""
        seconds = time.monotonic() - work.started
        handle.update(HTML(f"<progress {amount}></progress> {html.escape(work.label)}, {seconds:.0f} s"))
        work.is_over.wait(3 * _REFRESH_SECONDS)
    handle.update({"text/plain": ""}, raw=True)


def _in_log(work: _Work) -> None:
    if not work.is_over.wait(_LOG_DELAY_SECONDS - _DELAY_SECONDS):
        print(f"{work.label} ...", file=sys.stderr, flush=True)


@contextmanager
def display(label: str, steps: int | None, *, logs: bool = False) -> Iterator[Callable[[], None]]:
    """With `logs`, slow work is named in one plain line where standard error is no terminal."""
    work = _Work(label, steps)
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    show = _in_notebook if _in_jupyter() else _in_terminal if is_terminal else _in_log if logs else None
    if show is None:
        yield work.advance
        return
    # The context tells Jupyter which cell the thread belongs to.
    watcher = threading.Thread(
        target=copy_context().run, args=[lambda: work.is_over.wait(_DELAY_SECONDS) or show(work)], daemon=True
    )
    watcher.start()
    try:
        yield work.advance
    finally:
        work.is_over.set()
        watcher.join()
