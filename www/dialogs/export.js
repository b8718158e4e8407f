// Exports the pulse for another tool, and asks for what that tool's format needs.
import { dialog, download, fileStem, h, labelled, select } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { rounded } from "../app/words.js";
import { inFormWords } from "../editor/labels.js";
import { FileOptions } from "./file-options.js";
/** @import { Workbench } from "../app/workbench.js" */

/** @type {Record<string, { label: string, ending: string, asks: string[] }>} */
const FORMATS = {
  csv: { label: "CSV", ending: ".csv", asks: ["unit", "sample_rate", "time_unit"] },
  qutip: { label: "QuTiP amplitudes", ending: "-amplitudes.txt", asks: [] },
  "qutip-script": { label: "QuTiP script", ending: "-qutip.py", asks: [] },
  openpulse: {
    label: "OpenPulse (OpenQASM 3)",
    ending: ".qasm",
    asks: ["quadratures", "time_unit", "sample_rate", "peak"],
  },
  qctrl: { label: "Q-CTRL CSV", ending: "-qctrl.csv", asks: ["quadratures", "detuning", "time_unit"] },
  bruker: { label: "Bruker shape", ending: ".shape", asks: ["quadratures", "time_unit", "peak"] },
};

/** @param {Workbench} bench */
export function showExport({ core, runner }) {
  const options = new FileOptions(runner.problem, true);
  const format = select(Object.entries(FORMATS).map(([name, { label }]) => [name, label]));

  function askForFormat() {
    // OpenPulse has a port for each pair of controls, and the other formats hold one pair.
    const names = format.value === "openpulse" ? options.controlNames : options.controlNames.slice(0, 2);
    options.inputs.quadratures.value = names.join(", ");
    const hint = format.value === "csv" ? "Empty: one for each slice. Or type, as 2.4 GS/s" : "as 2.4 GS/s";
    options.inputs.sample_rate.setAttribute("placeholder", hint);
    // Only a CSV file can be in another unit of time. The other formats need to know the problem's, if it has none.
    const asksForTime = format.value === "csv" || !options.ownTimeUnit;
    options.ask(FORMATS[format.value].asks.filter((key) => key !== "time_unit" || asksForTime));
  }

  async function save() {
    const answers = options.answers();
    const { text, notes } = await core.call("export", format.value, answers);
    const rate = answers.sample_rate ? `-${rounded(answers.sample_rate / 1e6)}MSps` : "";
    download(fileStem(titleOf(runner.problem)) + rate + FORMATS[format.value].ending, text);
    const fidelity = await core.call("testExport");
    const lines = [fidelity, ...notes].map((note) => h("p", {}, inFormWords(note, runner.problem)));
    options.outcome.replaceChildren(h("div", { role: "status" }, ...lines));
  }

  format.onchange = askForFormat;
  askForFormat();
  const { description } = JSON.parse(runner.problem);
  dialog(
    "Export the pulse",
    Boolean(description) && h("p", { class: "muted" }, description),
    labelled("Format", format),
    options.element,
    h("div", { class: "row" }, h("button", { class: "primary", click: () => options.attempt(save) }, "Save")),
    options.outcome,
  );
}
