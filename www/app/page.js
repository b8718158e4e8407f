// Wires the page's parts and buttons to the workbench.
import { showBatch } from "../dialogs/batch.js";
import { showExport } from "../dialogs/export.js";
import { showGallery } from "../dialogs/gallery.js";
import { showHistory } from "../dialogs/history.js";
import { showInstrument } from "../dialogs/instrument.js";
import { showMethods } from "../dialogs/methods.js";
import { showShare } from "../dialogs/share.js";
import { showTemplates } from "../dialogs/templates.js";
import { Editor } from "../editor/editor.js";
import { Panels } from "../results/panels.js";
import { Pins } from "../results/pins.js";
import { Sliders } from "../results/sliders.js";
import { Verdict } from "../results/verdict.js";
import { button, byId, download, fileStem, isDialogOpen } from "./dom.js";
import { titleOf } from "./draft.js";
import { BLANK } from "./examples.js";
import { acceptFiles } from "./files.js";
import { Keeper } from "./keeper.js";
import { clearNotice } from "./messages.js";
import { offerJump } from "./phone.js";
import { newId } from "./storage.js";
import { Theme } from "./theme.js";
import { Undo } from "./undo.js";
import { Welcome } from "./welcome.js";
import { Workbench } from "./workbench.js";

/** @param {WebAssembly.Module} module */
export async function start(module) {
  const bench = new Workbench(module);
  const { core, draft, runner } = bench;
  const theme = new Theme();
  const editor = new Editor(draft);
  const verdict = new Verdict(bench);
  const panels = new Panels(bench, theme);
  const pins = new Pins(bench, () => panels.show());
  const sliders = new Sliders(bench);
  const keeper = new Keeper(bench);
  const undo = new Undo(bench);
  const welcome = new Welcome(bench);

  draft.onInspected = (origin) => {
    welcome.show();
    editor.show(origin);
    for (const part of [verdict, sliders, pins, panels]) part.show();
  };
  runner.onChange = () => {
    keeper.update();
    verdict.show();
    button("methods").disabled = button("export").disabled;
    panels.show();
  };
  runner.problemInEditor = () => draft.inspection?.document ?? "";
  bench.address.onView = () => panels.choose(bench.address.view.tab);

  /** @type {Record<string, () => unknown>} */
  const actions = {
    run: () => {
      clearNotice();
      return bench.run();
    },
    pause: () => runner.togglePause(),
    stop: () => runner.stop(),
    continue: () => bench.continueTraining(),
    test: () => runner.analyse("overview"),
    download: async () => {
      const result = /** @type {BlobPart} */ (await core.call("result", bench.shownSweep()?.text));
      download(`${fileStem(titleOf(runner.problem))}-result.json`, result);
    },
    export: () => showExport(bench),
    methods: () => showMethods(bench),
    instrument: () => showInstrument(bench),
    "open-batch": () => showBatch(bench),
    pin: () => pins.add(),
    "open-gallery": () => showGallery(bench),
    "open-history": () => showHistory(bench),
    "open-templates": () => showTemplates(bench),
    "close-start": () => {
      welcome.close();
      editor.reveal();
    },
    new: () => bench.openText(BLANK, { lineage: [newId()], longest: 0 }).then(() => editor.reveal()),
    share: () => showShare(bench),
    "find-error": () => editor.reveal(),
    undo: () => undo.step("undo"),
    redo: () => undo.step("redo"),
    theme: () => theme.toggle(),
  };
  for (const [id, action] of Object.entries(actions)) button(id).onclick = () => bench.guard(action);
  byId("skip").onclick = (event) => {
    event.preventDefault();
    editor.reveal();
  };
  window.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || isDialogOpen()) return;
    const id = { enter: "run", z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
    if (!id) return;
    event.preventDefault();
    button(id).click();
  });
  window.addEventListener("popstate", () => bench.guard(() => bench.route()));
  acceptFiles(bench);
  offerJump(() => editor.reveal());

  await Promise.all([core.ready, bench.runs.migrate()]);
  await bench.guard(() => bench.route());
  // A link that cannot be read still leaves something to work on.
  const latest = bench.drafts.list()[0];
  if (draft.text === "" && runner.state === "error") {
    draft.open(latest?.text ?? BLANK, latest?.id, latest?.lineage ?? [newId()]);
  }
}
