// Hand the file that a reader chooses to Python. A "blob:" address leads to their own disk.

import { codeCells, runInPlace } from "./notebook.js";
import { runQuietly } from "./work.js";

const PIECE = 1 << 24; // bytes, so that Python never holds a second copy of the whole file

export function offerUpload(panel) {
  panel.node.addEventListener("change", async ({ target }) => {
    const file = target.matches("input.lfdr-upload") && target.files[0];
    if (!file) return;
    const cell = codeCells(panel).find((cell) => cell.node.contains(target));
    const show = (text) =>
      cell.model.outputs.add({ output_type: "display_data", data: { "text/plain": text }, metadata: {} });

    // What was shown was about another file.
    while (cell.model.outputs.length > 1) cell.model.outputs.remove(1);
    if (file.size > Number(target.dataset.most)) return show(target.dataset.refusal);
    show("Reading the file…");

    const pieces = [];
    for (let start = 0; start < file.size; start += PIECE) {
      pieces.push(URL.createObjectURL(file.slice(start, start + PIECE)));
    }
    // Quoted twice, so that any name reaches Python as text.
    const given = JSON.stringify(JSON.stringify([file.name, pieces]));
    const code = `import json, lfdr_nb.tutorials._upload as _upload; _upload.receive(*json.loads(${given}))`;
    const { content } = await runQuietly(panel.sessionContext.session.kernel, code);
    pieces.forEach(URL.revokeObjectURL);
    if (content.status === "ok") runInPlace(panel, cell);
    else show(`The file could not be read (${content.evalue}). Choose it again.`);
  });
}
