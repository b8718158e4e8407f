// Exports the pulse for another tool, and asks for what that tool's format needs.
import { dialog, download, fileStem, h } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { rounded } from "../app/words.js";
import { inFormWords } from "../editor/labels.js";
import { FileOptions } from "./file-options.js";
import { FormatChooser } from "./format-chooser.js";
/** @import { Workbench } from "../app/workbench.js" */

const STALE = "Stale: this pulse is not for the problem that is now in the editor. Press Run to get that one's.";

/** @param {Workbench} bench */
export function showExport(bench) {
  const { core, runner } = bench;
  const { description, instrument } = JSON.parse(runner.problem);
  const options = new FileOptions(runner.problem, true);
  const chooser = new FormatChooser(options);
  chooser.choose(instrument?.name);
  options.inputs.sample_rate.value = instrument?.sample_rate ? `${instrument.sample_rate / 1e6} MS/s` : "";

  async function save() {
    const answers = chooser.answers();
    const { text, notes } = await core.call("export", chooser.format.value, answers);
    const rate = answers.sample_rate ? `-${rounded(answers.sample_rate / 1e6)}MSps` : "";
    const channel = answers.channel ? `-${answers.channel.toUpperCase()}` : "";
    download(fileStem(titleOf(runner.problem)) + rate + channel + chooser.ending, text);
    const fidelity = await core.call("testExport");
    const lines = [...fidelity, ...notes].map((note) => h("p", {}, inFormWords(note, runner.problem)));
    options.outcome.replaceChildren(h("div", { role: "status" }, ...lines));
  }

  dialog(
    "Export the pulse",
    bench.isStale() && h("p", { class: "note" }, STALE),
    Boolean(description) && h("p", { class: "muted" }, description),
    h("div", { class: "stack" }, ...chooser.fields),
    options.element,
    h("div", { class: "row" }, h("button", { class: "primary", click: () => options.attempt(save) }, "Save")),
    options.outcome,
  );
}
