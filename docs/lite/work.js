// A new kernel has forgotten what the reader's cells defined. So we note each cell that runs to its
// end in this browser, and run those again. A notebook's own record of what was run is never
// believed, since the notebook may be somebody else's.

import { codeCells, outputsOf, runInPlace, sourceOf } from "./notebook.js";

const keyOf = (panel) => `lfdr_nb:${new URL(".", location).pathname}:${panel.context.path}`;

// A browser may refuse to store anything. Then nothing is run again.
function readNotes(panel) {
  try {
    return JSON.parse(localStorage.getItem(keyOf(panel))) ?? {};
  } catch {
    return {};
  }
}

function writeNote(panel, id, code) {
  try {
    localStorage.setItem(keyOf(panel), JSON.stringify({ ...readNotes(panel), [id]: code }));
  } catch {}
}

const running = new WeakMap(); // for each notebook, the cells that are running, by their requests
export const isRunning = (panel) => running.get(panel)?.size > 0;

export function noteWork(panel, kernel) {
  const asked = new Map();
  running.set(panel, asked);
  kernel.statusChanged.connect((_, status) => status === "restarting" && asked.clear());
  kernel.anyMessage.connect((_, { msg }) => {
    const { header, parent_header, metadata, content } = msg;
    if (header.msg_type === "execute_request" && metadata.cellId) {
      asked.set(header.msg_id, [metadata.cellId, content.code]);
      writeNote(panel, metadata.cellId, undefined); // so that an endless loop is not run again
    } else if (header.msg_type === "execute_reply" && asked.has(parent_header.msg_id)) {
      if (content.status === "ok") writeNote(panel, ...asked.get(parent_header.msg_id));
      asked.delete(parent_header.msg_id);
    }
  });
}

export function earlierWork(panel) {
  const notes = readNotes(panel);
  const wasRunHere = (cell) => cell.model.executionCount && notes[cell.model.id] === sourceOf(cell);
  return codeCells(panel).filter((cell) => cell.model.id !== "install" && wasRunHere(cell));
}

export const runQuietly = (kernel, code) =>
  kernel.requestExecute({ code, store_history: false, stop_on_error: false }).done;

export function runAgain(panel, kernel, cell) {
  // Sliders live in the kernel, so they must be drawn afresh. Other outputs are still right.
  const hasSliders = outputsOf(cell).includes("jupyter.widget-view");
  return hasSliders ? runInPlace(panel, cell) : runQuietly(kernel, sourceOf(cell));
}
