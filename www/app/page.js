// Wires the page's parts and buttons to the workbench.
import { showExport } from "../dialogs/exchange.js";
import { showGallery } from "../dialogs/gallery.js";
import { showShare } from "../dialogs/share.js";
import { showTemplates, templateList } from "../dialogs/templates.js";
import { Editor } from "../editor/editor.js";
import { Panels } from "../results/panels.js";
import { Pins } from "../results/pins.js";
import { Sliders } from "../results/sliders.js";
import { Verdict } from "../results/verdict.js";
import { button, byId, download, fileStem } from "./dom.js";
import { titleOf } from "./draft.js";
import { BLANK } from "./examples.js";
import { acceptFiles } from "./files.js";
import { Keeper } from "./keeper.js";
import { clearNotice } from "./messages.js";
import { offerJump } from "./phone.js";
import { attempt, newId } from "./storage.js";
import { FIRST_VISIT, Workbench } from "./workbench.js";

/** @param {WebAssembly.Module} module */
export async function start(module) {
  const bench = new Workbench(module);
  const { core, draft, runner } = bench;
  const [editor, verdict, panels] = [new Editor(draft), new Verdict(bench), new Panels(bench)];
  const [pins, sliders, keeper] = [new Pins(bench, () => panels.show()), new Sliders(bench), new Keeper(bench)];
  let isWelcome = true;

  draft.onInspected = (origin) => {
    byId("start").hidden =
      !isWelcome || draft.lineage[0] !== FIRST_VISIT || (byId("start").hidden && Boolean(draft.id));
    editor.show(origin);
    for (const part of [verdict, sliders, pins, panels]) part.show();
  };
  runner.onChange = () => {
    verdict.show();
    panels.show();
    keeper.update();
    bench.rerun.remember();
  };
  runner.problemInEditor = () => draft.inspection?.document ?? "";
  bench.address.onView = () => panels.choose(bench.address.view.tab);
  byId("start").append(templateList(bench));

  /** @type {Record<string, () => unknown>} */
  const actions = {
    run: () => (clearNotice(), bench.run()),
    pause: () => runner.togglePause(),
    stop: () => runner.stop(),
    continue: () => bench.continueTraining(),
    test: () => runner.analyse("overview"),
    download: async () =>
      download(`${fileStem(titleOf(runner.problem))}-result.json`, /** @type {BlobPart} */ (await core.call("result"))),
    export: () => showExport(bench),
    pin: () => pins.add(),
    "open-gallery": () => showGallery(bench),
    "open-templates": () => showTemplates(bench),
    "close-start": () => {
      [isWelcome, byId("start").hidden] = [false, true];
      editor.reveal();
    },
    new: () => bench.openText(BLANK, { lineage: [newId()], longest: 0 }).then(() => editor.reveal()),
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
  offerJump(() => editor.reveal());
  markTheme();

  await core.ready;
  await bench.guard(() => bench.route());
  // A link that cannot be read still leaves something to work on.
  const latest = bench.drafts.list()[0];
  if (draft.text === "" && runner.state === "error")
    draft.open(latest?.text ?? BLANK, latest?.id, latest?.lineage ?? [newId()]);
  bench.results.prune();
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
