"""What a reader does in JupyterLite, for the tests that drive it."""

import nbformat

from lfdr_nb.tutorials._live_figures import MIME_TYPE

NOTEBOOK = "jupyterapp.shell.currentWidget"


def status(page):
    """The bar that says how the open notebook's loading is going."""
    return page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .lfdr-status")


def wait_for_kernel(page):
    page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .lfdr-status[data-kind=ready]").wait_for()


def run_all(page):
    wait_for_kernel(page)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
    return nbformat.from_dict(page.evaluate(f"{NOTEBOOK}.content.model.toJSON()"))


def printed(notebook):
    """The text that a notebook shows, with the number of its pictures."""
    cells = [cell for cell in notebook.cells if cell.get("id") != "install"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    faults = [each for each in outputs if "ename" in each or each.get("name") == "stderr"]
    assert not faults, faults
    data = [each.get("data", {"text/plain": each.get("text")}) for each in outputs]
    texts = ["".join(each["text/plain"]) for each in data if "image/png" not in each]
    pictures = [each for each in data if "image/png" in each or MIME_TYPE in each]
    return " ".join(texts).split(), len(pictures)


def run_cell(page, words, wait=True):
    """Run the first code cell that has some words in it, and give its outputs."""
    return page.evaluate(
        f"""async ([words, wait]) => {{
            const notebook = {NOTEBOOK}.content;
            const isIt = ({{model}}) =>
                model.type == 'code' && model.sharedModel.getSource().includes(words);
            notebook.activeCellIndex = notebook.widgets.findIndex(isIt);
            const running = jupyterapp.commands.execute('notebook:run-cell');
            if (wait) await running;
            return JSON.stringify(notebook.activeCell.model.toJSON().outputs);
        }}""",
        [words, wait],
    )


def add_cell(page, source):
    cells = f"{NOTEBOOK}.content.model.sharedModel"
    page.evaluate(f"source => {{ {cells}.addCell({{cell_type: 'code', source}}) }}", source)


def edit(page, old, new):
    """Change the first cell that has some words in it."""
    page.evaluate(
        f"""([old, next]) => {{
            const cells = {NOTEBOOK}.content.model.sharedModel.cells;
            const cell = cells.find(cell => cell.getSource().includes(old));
            cell.setSource(cell.getSource().replace(old, next));
        }}""",
        [old, new],
    )


def wait_until_saved(page):
    page.wait_for_function(f"!{NOTEBOOK}.content.model.dirty")
