// Takes a table with a row for each qubit, and gives a pulse file for each.
import { dialog, download, h, labelled, select } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { attempt } from "../app/storage.js";
import { RowsView } from "../batch/rows.js";
import { decode, list_templates } from "../slc.js";
import { FileOptions } from "./file-options.js";
import { FormatChooser } from "./format-chooser.js";
/** @import { Workbench } from "../app/workbench.js" */

const STORAGE_KEY = "slc.batch";

/** The value of the menu's entry for the problem in the editor. */
const OWN_PROBLEM = "";

const ABOUT =
  "Paste a table with one row for each qubit. Its header names the numbers that differ, with their units. A column " +
  "“name” names the files, and a column “peak” gives the control's value at each line's full scale.";

/** The options of a batch are asked for before there is a problem, and its controls are not known. */
const NO_PROBLEM = JSON.stringify({ controls: [] });

/**
 * Returns a header with all that a column can set, and a row with the usual values.
 * @param {Workbench} bench
 * @param {string} subject
 */
function exampleTable(bench, subject) {
  const template = list_templates().find(({ name }) => name === subject);
  const questions = template?.questions.map(({ key, unit, default_answer }) => [key, unit, default_answer]);
  const quantities = bench.draft.inspection?.quantities.map(({ name, unit, value }) => [name, unit, value]);
  const columns = [["name", null, "Q1"], ...(questions ?? quantities ?? [])];
  const header = columns.map(([name, unit]) => (unit ? `${name} (${unit})` : name));
  return `${header.join(", ")}\n${columns.map(([, , value]) => value).join(", ")}\n`;
}

/**
 * @param {Workbench} bench
 * @param {{ table: string, subject: string }} [given] A table that was pasted or dropped, and what it fits.
 */
export function showBatch(bench, given) {
  const { batch } = bench;
  const stored = attempt(() => JSON.parse(localStorage.getItem(STORAGE_KEY) ?? "")) ?? {};
  const problem = bench.draft.inspection?.document;
  /** @type {[string, string][]} */
  const subjects = list_templates().map(({ name, title }) => [name, title]);
  if (problem) subjects.push([OWN_PROBLEM, `The problem in the editor: ${titleOf(problem)}`]);
  const wanted = given?.subject ?? stored.subject;
  const subject = select(subjects, wanted === problem ? OWN_PROBLEM : wanted);
  const table = h("textarea", { rows: 6, spellcheck: "false", wrap: "off" });
  table.value = given?.table ?? stored.table ?? "";

  const options = new FileOptions(NO_PROBLEM, true);
  const chooser = new FormatChooser(options, ["time_unit", "detuning"]);
  chooser.choose(stored.instrument, stored.format);
  for (const [key, text] of Object.entries(stored.typed ?? {})) {
    if (Object.hasOwn(options.inputs, key)) options.inputs[key].value = String(text);
  }

  function remember() {
    const typed = Object.fromEntries(Object.entries(options.inputs).map(([key, input]) => [key, input.value]));
    const { instrument, format } = chooser;
    const all = {
      subject: subject.value,
      table: table.value,
      instrument: instrument.value,
      format: format.value,
      typed,
    };
    attempt(() => localStorage.setItem(STORAGE_KEY, JSON.stringify(all)));
  }

  async function run() {
    remember();
    options.outcome.replaceChildren();
    await batch.run(subject.value || (problem ?? ""), table.value, chooser.format.value, chooser.answers());
  }

  async function readFile() {
    const file = picker.files?.[0];
    if (file) table.value = decode(new Uint8Array(await file.arrayBuffer()));
  }

  const picker = h("input", { type: "file", change: () => options.attempt(readFile) });
  const start = h("button", { class: "primary", click: () => options.attempt(run) }, "Design the pulses");
  const stop = h("button", { click: () => batch.stop() }, "Stop");
  const saveAll = () => download("slc-batch.zip", /** @type {BlobPart} */ (batch.archive()));
  const save = h("button", { click: () => options.attempt(async () => saveAll()) }, "Download all files");
  const view = new RowsView(batch, (result) => {
    box.close();
    bench.guard(() => bench.openText(result));
  });
  batch.onChange = (changed) => {
    view.show(changed);
    start.disabled = batch.isRunning;
    stop.disabled = !batch.isRunning;
    save.disabled = !batch.rows.some(({ finished }) => finished);
  };
  batch.onChange();
  const showExample = () => (table.placeholder = exampleTable(bench, subject.value));
  subject.onchange = showExample;
  showExample();

  const box = dialog(
    "A pulse for each row of a table",
    h("p", {}, ABOUT),
    h("div", { class: "batch-settings" }, labelled("Each row is", subject), labelled("Table from a file", picker)),
    labelled("Table", table),
    h("div", { class: "batch-settings" }, ...chooser.fields),
    options.element,
    h("div", { class: "row" }, start, stop, save),
    options.outcome,
    view.element,
    h("p", { class: "muted" }, "Finished rows are kept in this browser, so the same table goes on where it stopped."),
  );
  box.classList.add("middling", "batch");
  box.addEventListener("close", remember);
}
