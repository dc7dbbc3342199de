// Added to JupyterLite's page. Each of the other files here mends one thing for a reader.

import { watchKernel } from "./loading.js";
import { clearStaleTicks, keepAnswersFolded, saveInTurn, showInAddress } from "./notebook.js";
import { offerTheOriginal } from "./original.js";
import { offerUpload } from "./upload.js";
import { pause, whenReady } from "./waiting.js";

const PHONE_WIDTH = 700; // pixels; below it the list of files leaves the notebook no room
const LOOKS = 30; // a tenth of a second apart

await whenReady(() => window.jupyterapp);
const app = window.jupyterapp;
const settings = await (await fetch(new URL("settings.json", import.meta.url))).json();
const seen = new WeakSet();

async function attend() {
  const panel = app.shell.currentWidget;
  if (!panel?.sessionContext || !panel.content?.model?.cells) return;
  showInAddress(panel);
  if (seen.has(panel)) return;
  seen.add(panel);

  await panel.context.ready;
  showInAddress(panel); // again, since JupyterLite clears the address once it has opened a notebook
  makeRoomOnAPhone();
  saveInTurn(panel.context);
  clearStaleTicks(panel);
  keepAnswersFolded(panel);
  offerUpload(panel);
  watchKernel(app, panel, settings);
}

// JupyterLite opens the list of files once the notebook is there, and may do so again as it settles.
async function makeRoomOnAPhone() {
  for (let look = 0; look < LOOKS && innerWidth < PHONE_WIDTH; look++) {
    app.shell.collapseLeft();
    await pause(0.1);
  }
}

app.shell.currentChanged.connect(attend);
attend();
offerTheOriginal(app);
