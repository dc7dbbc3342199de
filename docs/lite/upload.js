// Join the upload page's controls to Python. A "blob:" address leads to the reader's own computer.

import { codeCells, runInPlace } from "./notebook.js";

const PIECE = 1 << 24; // bytes, so that Python never holds a second copy of the whole file
const SAVING_TAKES = 600_000; // milliseconds at most, after which a download's memory is freed

// Call a function of the page's module, and give what it printed.
async function call(panel, name, ...values) {
  const given = JSON.stringify(JSON.stringify(values)); // twice, so that any text stays text
  const code = `import json, lfdr_nb.tutorials._upload as _upload; _upload.${name}(*json.loads(${given}))`;
  const request = { code, store_history: false, stop_on_error: false };
  const future = panel.sessionContext.session.kernel.requestExecute(request);
  let printed = "";
  future.onIOPub = ({ content }) => {
    if (content.name === "stdout") printed += content.text;
  };
  const { content } = await future.done;
  if (content.status !== "ok") throw new Error(content.evalue);
  return printed;
}

// Put a line in place of everything under the button for choosing a file.
function showOnly(cell, text) {
  while (cell.model.outputs.length > 1) cell.model.outputs.remove(1);
  cell.model.outputs.add({ output_type: "display_data", data: { "text/plain": text }, metadata: {} });
}

async function takeFile(panel, cell, input) {
  const [file] = input.files;
  if (!file) return;
  if (file.size > Number(input.dataset.most)) return showOnly(cell, input.dataset.refusal);
  showOnly(cell, "Reading the file…");

  const pieces = [];
  for (let start = 0; start < file.size; start += PIECE) {
    pieces.push(URL.createObjectURL(file.slice(start, start + PIECE)));
  }
  try {
    await call(panel, "receive", file.name, pieces);
    runInPlace(panel, cell);
  } catch (error) {
    showOnly(cell, `The file could not be read (${error.message}). Choose it again.`);
  }
  pieces.forEach(URL.revokeObjectURL);
}

async function takeFields(panel, cell, form) {
  const typed = Object.fromEntries(new FormData(form));
  showOnly(cell, "Analysing…");
  try {
    await call(panel, "submit", typed);
    runInPlace(panel, cell);
  } catch (error) {
    showOnly(cell, error.message);
  }
}

async function giveTable(panel, button) {
  const label = button.textContent;
  Object.assign(button, { disabled: true, textContent: "Writing the file…" });
  try {
    const [download, href] = JSON.parse(await call(panel, "download", button.value));
    Object.assign(document.createElement("a"), { download, href }).click();
    setTimeout(() => URL.revokeObjectURL(href), SAVING_TAKES);
  } catch (error) {
    alert(`The file could not be written. ${error.message}`);
  }
  Object.assign(button, { disabled: false, textContent: label });
}

export function offerUpload(panel) {
  const cellOf = (element) => codeCells(panel).find((cell) => cell.node.contains(element));
  panel.node.addEventListener("change", ({ target }) => {
    if (target.matches("input.lfdr-upload")) takeFile(panel, cellOf(target), target);
  });
  panel.node.addEventListener("submit", (event) => {
    if (!event.target.matches("form.lfdr-form")) return;
    event.preventDefault();
    takeFields(panel, cellOf(event.target), event.target);
  });
  // JupyterLab keeps Enter from submitting a form in an output, so we catch it on its way down.
  const submitOnEnter = ({ key, target }) => {
    if (key === "Enter" && target.matches(".lfdr-form input")) target.form.requestSubmit();
  };
  panel.node.addEventListener("keydown", submitOnEnter, { capture: true });
  panel.node.addEventListener("click", ({ target }) => {
    if (target.matches("button.lfdr-download")) giveTable(panel, target);
  });
}
