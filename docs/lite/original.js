// A reader's changes are saved in their browser, where they hide the site's copy of a notebook.
// This puts a way back in the File menu.

import { whenReady } from "./waiting.js";

const COMMAND = "lfdr:restore-the-original";

async function restore(panel) {
  const { context } = panel;
  const path = context.path.split("/").map(encodeURIComponent).join("/");
  const original = await fetch(new URL(`../../files/${path}`, import.meta.url)).catch(() => null);
  if (!original?.ok) return alert("The site has no notebook of this name, or cannot be reached.");
  if (!confirm("Replace this notebook by the original? Your changes to it will be lost.")) return;
  context.model.fromJSON(await original.json());
  await context.save();
  location.reload(); // so that Python forgets the changed numbers too
}

export async function offerTheOriginal(app) {
  app.commands.addCommand(COMMAND, {
    label: "Restore the Original",
    isEnabled: () => Boolean(app.shell.currentWidget?.content?.model?.cells),
    execute: () => restore(app.shell.currentWidget),
  });
  const fileMenu = () => [...app.shell.widgets("menu")].find((bar) => bar.fileMenu)?.fileMenu;
  await whenReady(() => fileMenu()?.items.length);
  fileMenu().addItem({ command: COMMAND });
}
