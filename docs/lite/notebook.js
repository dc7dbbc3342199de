// Small mends to a notebook's panel.

export const codeCells = (panel) => panel.content.widgets.filter((cell) => cell.model.type === "code");
export const sourceOf = (cell) => cell.model.sharedModel.getSource();
export const outputsOf = (cell) => JSON.stringify(cell.model.outputs.toJSON());

// No layout is remembered, so the address alone says what a reload should open.
export function showInAddress(panel) {
  const address = new URL(location);
  address.searchParams.set("path", panel.context.path);
  history.replaceState(history.state, "", address);
}

// A save that begins while another is ending takes that one for somebody else's change, and asks
// whether to overwrite it. So each waits for the last.
export function saveInTurn(context) {
  const save = context.save.bind(context);
  let last = Promise.resolve();
  context.save = () => (last = last.catch(() => {}).then(save));
}

// A tick is about the code that was run. An edit to any cell also outdates the lesson's sum.
export function clearStaleTicks(panel) {
  const watched = new WeakSet();
  function watch() {
    for (const cell of codeCells(panel).filter((cell) => !watched.has(cell))) {
      watched.add(cell);
      cell.model.sharedModel.changed.connect((_, change) => {
        if (!change.sourceChange) return;
        const sums = codeCells(panel).filter((each) => sourceOf(each).startsWith("sum_up("));
        const ticked = [cell, ...sums].filter((each) => outputsOf(each).includes("✓"));
        // Not at once, since the notebook is still in the middle of the edit.
        setTimeout(() => ticked.forEach((each) => each.model.clearExecution()));
      });
    }
  }
  watch();
  panel.content.model.cells.changed.connect(() => setTimeout(watch));
}

// JupyterLab shows a cell's output whenever it is run. An answer must stay folded with its code, so
// we mark the cells of each solution, and book.css does the rest.
export function keepAnswersFolded(panel) {
  for (const cell of codeCells(panel)) {
    const isSolution = sourceOf(cell).startsWith("# Solution: click to unfold");
    if (isSolution || cell.model.getMetadata("tags")?.includes("answer")) cell.addClass("lfdr-answer");
  }
}

// Run a cell with its output shown, without moving the reader's cursor.
export function runInPlace(panel, cell) {
  const code = sourceOf(cell);
  const future = panel.sessionContext.session.kernel.requestExecute({ code, stop_on_error: false }, false);
  cell.model.trusted = true;
  cell.outputArea.future = future;
  return future.done;
}
