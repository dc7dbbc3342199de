// Set up each new kernel, and tell the reader truly how that is going.

import { codeCells, runInPlace, sourceOf } from "./notebook.js";
import { pause, whenReady } from "./waiting.js";
import { earlierWork, isRunning, noteWork, runAgain, runQuietly } from "./work.js";

const FIRST_LOOK = 15; // seconds, by which Python has started on a good connection
const PATIENCE = 240; // seconds, after which a download has probably stalled
const STOP_TAKES = 2; // seconds, for a cell that was about to end anyway
const CORE_FILES = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json"];
const WHAT_TO_DO =
  "Reload the page. If it fails again, try another network, or ask for that address to be allowed.";

// JupyterLab cuts a notification short, so these have a bar of their own at the foot of the notebook.
function statusBar(panel) {
  const bar = document.createElement("div");
  bar.className = "lfdr-status";
  bar.setAttribute("role", "status");
  panel.node.append(bar);
  return (text, kind = "", button = null) => {
    bar.replaceChildren(text, ...(button ? [" ", button] : []));
    bar.dataset.kind = kind;
  };
}

// The notebook's first cell names its packages. We take only those names that we know from it.
function setUpCode(panel, settings) {
  const first = codeCells(panel).find((cell) => cell.model.id === "install");
  const asked = first ? sourceOf(first).match(/pip install -q (.*)/)?.[1].split(" ") : null;
  const packages = settings.packages.filter((name) => name === "lfdr_nb" || asked?.includes(name));
  return settings.setUp.replace("{packages}", packages.join(" "));
}

// If Python's own files cannot be had, the kernel waits for ever and reports nothing. So we ask for
// them too. Those that it got are in the browser's cache.
async function lackingFile(settings, names) {
  for (const name of names) {
    const address = new URL(name, new URL(settings.pyodide, location));
    try {
      const answer = await fetch(address);
      await answer.arrayBuffer();
      if (!answer.ok) return address;
    } catch {
      return address;
    }
  }
}

async function watchForTrouble(settings, say, isOver) {
  const began = Date.now();
  const warn = () => isOver() || say(`Still loading. The connection may be very slow, or may block ${new URL(settings.pyodide, location).host}. ${WHAT_TO_DO}`, "failed");
  const timer = setTimeout(warn, 1000 * PATIENCE);
  let lacking = await lackingFile(settings, CORE_FILES.slice(0, 1));
  if (!lacking) {
    await pause(FIRST_LOOK - (Date.now() - began) / 1000);
    if (!isOver("starting")) lacking = await lackingFile(settings, CORE_FILES);
  }
  if (lacking && !isOver("starting")) {
    clearTimeout(timer);
    const name = lacking.pathname.split("/").pop();
    say(`Python could not be loaded: ${name} did not arrive from ${lacking.host}. ${WHAT_TO_DO}`, "failed");
  }
}

async function prepare(panel, kernel, settings, say, isCurrent) {
  const work = earlierWork(panel);
  say(
    work.length
      ? "Python is loading, and will then bring back your earlier work."
      : "Python is loading. The first time can take a minute or two.",
  );
  let [hasStarted, hasEnded] = [false, false];
  watchForTrouble(settings, say, (stage) => !isCurrent() || hasEnded || (stage && hasStarted));

  // These join the kernel's queue ahead of anything that the reader runs.
  runQuietly(kernel, "").then(() => (hasStarted = true));
  const setUp = runQuietly(kernel, setUpCode(panel, settings));
  const buttons = codeCells(panel).filter((cell) => settings.runAtOnce.includes(sourceOf(cell)));
  const rest = [
    ...work.filter((cell) => !buttons.includes(cell)).map((cell) => runAgain(panel, kernel, cell)),
    ...buttons.map((cell) => runInPlace(panel, cell)),
  ];
  const { content } = await setUp;
  if (content.status === "ok") await Promise.allSettled(rest);
  hasEnded = true;
  if (!isCurrent()) return;
  if (content.status === "ok") say("Ready.", "ready");
  else say(content.evalue, "failed");
}

// Stop cannot reach code that is running in a web page. Only a restart ends it.
function explainStop(app, panel, say) {
  app.commands.commandExecuted.connect(async (_, { id }) => {
    if (!id.includes("interrupt") || app.shell.currentWidget !== panel) return;
    await pause(STOP_TAKES);
    if (!isRunning(panel)) return;
    const button = document.createElement("button");
    button.textContent = "Restart Python";
    button.onclick = () => panel.sessionContext.restartKernel();
    say("Stop cannot end a running cell in a browser. A restart will, and your earlier cells are then run again.", "failed", button);
  });
}

export async function watchKernel(app, panel, settings) {
  const say = statusBar(panel);
  say("Python is loading.");
  explainStop(app, panel, say);
  const session = panel.sessionContext;
  await whenReady(() => session.session?.kernel);

  let starts = 0;
  function start() {
    const number = ++starts;
    prepare(panel, session.session.kernel, settings, say, () => number === starts).catch(() => {});
  }
  function adopt() {
    const kernel = session.session?.kernel;
    if (!kernel) return;
    noteWork(panel, kernel);
    const restart = kernel.restart.bind(kernel);
    kernel.restart = async () => {
      await restart();
      start();
    };
    start();
  }
  session.kernelChanged.connect(adopt);
  adopt();
}
