"""Execute notebooks and store their outputs: all of them, or those named as arguments."""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbdev.clean import nbdev_clean
from traitlets.config import Config

from tools import notebook_paths

WIDGET = "application/vnd.jupyter.widget-view+json"


def code_digest(notebook: nbformat.NotebookNode) -> str:
    """A mark of a notebook's code, which a formatter's spaces and brackets do not change."""
    code = "".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    return hashlib.sha256(re.sub(r"[\s(),\"']", "", code).encode()).hexdigest()[:12]


# What one notebook could leave behind for the next. The large libraries stay loaded.
_FORGET = """
import os, sys, warnings
for name in [name for name in sys.modules if name.startswith("lfdr_nb")]:
    del sys.modules[name]
if "matplotlib.pyplot" in sys.modules:
    sys.modules["matplotlib.pyplot"].close("all")
    sys.modules["matplotlib"].rcdefaults()
warnings.filters[:] = vars(sys).setdefault("first_filters", list(warnings.filters))
warnings.filterwarnings("default", "no message is like this")  # which re-arms those shown once
os.chdir({folder!r})
os.environ["LFDR_NB_DATA"] = {data!r}
get_ipython().reset(new_session=False)
get_ipython().ast_transformers.clear()  # which a reader's copy uses to soften its checks
__spec__ = None  # which multiprocessing looks for
"""


@contextmanager
def new_kernel() -> Iterator[Callable[[Path], nbformat.NotebookNode]]:
    """A function that runs notebooks in one kernel, each as if it were the first."""
    sockets = TemporaryDirectory()
    # Kernels that start together can pick the same port. Socket files cannot clash.
    kernel = {"transport": "ipc", "ip": f"{sockets.name}/kernel"} if os.name == "posix" else {}
    client = NotebookClient(
        nbformat.v4.new_notebook(),
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=["--log-level=ERROR"],
        config=Config(KernelManager=kernel),
    )

    def run(path: Path) -> nbformat.NotebookNode:
        data = os.environ.get("LFDR_NB_DATA", "")
        forget = _FORGET.format(folder=str(path.resolve().parent), data=data)
        client.nb = nbformat.read(path, as_version=4)
        client.nb.cells.insert(0, nbformat.v4.new_code_cell(forget))
        client.reset_execution_trackers()
        for index, cell in enumerate(client.nb.cells):
            client.execute_cell(cell, index, execution_count=index)
        del client.nb.cells[0]
        return _tidied(client.nb)

    # The client's sockets belong to one event loop, and lose their wake-ups if they are used from
    # another, such as Playwright's. So one thread of our own does all the talking.
    with sockets, ThreadPoolExecutor(1) as thread:
        session = ExitStack()
        thread.submit(session.enter_context, client.setup_kernel()).result()
        try:
            yield lambda path: thread.submit(run, path).result()
        finally:
            thread.submit(session.close).result()


def execute(path: Path) -> nbformat.NotebookNode:
    """Run a notebook in a kernel of its own."""
    with new_kernel() as run:
        return run(path)


def _tidied(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """The same notebook, free of widget state and of what differs between machines."""
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
    return notebook


def refresh(path: Path) -> bool:
    """Store a notebook's new outputs, or print why it failed."""
    try:
        notebook = execute(path)
    except CellExecutionError as error:
        print(f"FAILED {path.name}\n{error}", file=sys.stderr)
        return False
    notebook.metadata.outputs_of = code_digest(notebook)
    nbformat.write(notebook, path)
    nbdev_clean.__wrapped__(str(path))
    return True


if __name__ == "__main__":
    paths = [Path(name) for name in sys.argv[1:]] or notebook_paths()
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(refresh, paths))
    print(f"{sum(passed)} of {len(passed)} notebooks ran")
    sys.exit(not all(passed))
