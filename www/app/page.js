// Wires the page's parts and buttons to the workbench.
import { showExport } from "../dialogs/exchange.js";
import { showGallery } from "../dialogs/gallery.js";
import { showShare } from "../dialogs/share.js";
import { Editor } from "../editor/editor.js";
import { Panels } from "../results/panels.js";
import { Pins } from "../results/pins.js";
import { Verdict } from "../results/verdict.js";
import { button, byId, download, fileStem } from "./dom.js";
import { titleOf } from "./draft.js";
import { BLANK } from "./examples.js";
import { acceptFiles } from "./files.js";
import { attempt } from "./storage.js";
import { Workbench } from "./workbench.js";

/** @param {WebAssembly.Module} module */
export async function start(module) {
  const bench = new Workbench(module);
  const { core, draft, runner } = bench;
  const [editor, verdict, panels] = [new Editor(draft), new Verdict(bench), new Panels(bench)];
  const pins = new Pins(bench, () => panels.pinsChanged());

  draft.onInspected = (origin) => {
    editor.show(origin);
    verdict.show();
  };
  runner.onChange = () => {
    verdict.show();
    panels.show();
  };

  /** @type {Record<string, () => unknown>} */
  const actions = {
    run: () => bench.run(),
    pause: () => runner.togglePause(),
    stop: () => runner.stop(),
    continue: () => bench.continueTraining(),
    test: () => runner.analyse("overview"),
    download: async () => download(`${fileStem(titleOf(runner.problem))}-result.json`, /** @type {BlobPart} */ (await core.call("result"))),
    export: () => showExport(bench),
    pin: () => pins.add(),
    "open-gallery": () => showGallery(bench),
    new: () => bench.openText(BLANK, false).then(() => editor.reveal()),
    share: () => showShare(bench),
    "find-error": () => editor.reveal(),
    undo: () => draft.undoOrRedo("undo"),
    redo: () => draft.undoOrRedo("redo"),
    theme: toggleTheme,
  };
  for (const [id, action] of Object.entries(actions)) button(id).onclick = () => bench.guard(action);
  byId("skip").onclick = (event) => {
    event.preventDefault();
    editor.reveal();
  };
  window.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog")) return;
    const id = { enter: "run", z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
    if (!id) return;
    event.preventDefault();
    button(id).click();
  });
  window.addEventListener("popstate", () => bench.guard(() => bench.route()));
  acceptFiles(bench);
  markTheme();

  await core.ready;
  await bench.guard(() => bench.route());
  // A link that cannot be read still leaves something to work on.
  const latest = bench.drafts.list()[0];
  if (draft.text === "" && runner.state === "error") draft.open(latest?.text ?? BLANK, latest?.id);
}

function markTheme() {
  byId("theme").setAttribute("aria-pressed", String(document.documentElement.dataset.theme === "dark"));
}

function toggleTheme() {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  document.documentElement.dataset.theme = theme;
  attempt(() => localStorage.setItem("slc.theme", theme));
  markTheme();
}
