// Makes the pulse in another tool's file the problem's guess, and asks for what the file does not say.
import { dialog, h, labelled, select } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { failureOf } from "../app/failure.js";
import { leading_options } from "../slc.js";
import { FileOptions } from "./file-options.js";
/** @import { Workbench } from "../app/workbench.js" */

/** These options say what a table leaves unsaid about its numbers. */
const TABLE_OPTIONS = ["unit", "peak", "time_unit", "sample_rate", "duration", "pulse_format", "mixer"];

/** These options say how an instrument plays a file. */
const INSTRUMENT_OPTIONS = ["instrument", "mixer", "line_sign"];

/**
 * Makes a folded menu of columns for each control, for the times, and for an amplitude and a phase.
 * @param {string[]} controls
 * @param {string[]} columns
 */
function columnChooser(controls, columns) {
  /** @type {[string, string][]} */
  const choices = [
    ["", "By its name"],
    ["-", "None"],
  ];
  for (const [k, name] of columns.entries()) choices.push([`${k + 1}`, `${k + 1}: ${name}`]);
  const roles = [
    ...controls.map((name) => ({ role: name, label: name })),
    { role: "start", label: "Start time" },
    { role: "duration", label: "Duration" },
    { role: "amplitude", label: "Amplitude, in place of x and y" },
    { role: "phase", label: "Phase, in place of x and y" },
  ];
  /** @type {[string, string][]} */
  const ofControl = [...choices.with(1, ["-", "None: leave it as it is"]), ["zero", "None: set it to 0"]];
  const menus = roles.map((role, k) => ({ ...role, input: select(k < controls.length ? ofControl : choices) }));
  const element = h(
    "details",
    { hidden: columns.length === 0 },
    h("summary", {}, "Choose the columns"),
    h("div", { class: "stack" }, ...menus.map(({ label, input }) => labelled(label, input))),
  );
  const chosen = () => menus.filter(({ input }) => input.value).map(({ role, input }) => `${role}=${input.value}`);
  return { element, chosen };
}

/** @param {Workbench} bench @param {string} text @param {string} name */
export async function showImport(bench, text, name) {
  await bench.draft.settled;
  const { document, error } = bench.draft.inspection ?? {};
  if (!document) throw new Error(`A pulse needs a problem to act in, and this one has an error: ${error?.message}`);
  const options = new FileOptions(document, false);
  options.ask(leading_options(text));
  const columnNames = await bench.core.call("pulseColumns", text);
  const columns = columnChooser(options.controlNames, columnNames);
  const further =
    columnNames.length > 0
      ? options.offer("Give the units and the length", TABLE_OPTIONS)
      : options.offer("Say how the instrument plays it", INSTRUMENT_OPTIONS);

  /** @param {boolean} trains */
  async function use(trains) {
    const answers = JSON.stringify({ length: "ask", columns: columns.chosen(), ...options.answers() });
    // A channel that the file lacks keeps the pulse that is shown.
    const present = bench.runner.isLeft ? undefined : bench.runner.snapshot?.saved;
    try {
      await bench.runFrom((problem) => bench.core.call("importPulse", problem, text, answers, present), trains);
    } catch (error) {
      if (failureOf(error).code === "columns") columns.element.open = true;
      throw error;
    }
    box.close();
  }

  const about =
    `The pulse in ${name} becomes the guess of “${titleOf(document)}”. ` +
    "SLC reads tables, its own results, and the files of QuTiP, Q-CTRL, QUA, Qblox, Pulser, Pulseq, SIMPSON, Bruker, " +
    "Varian and Siemens.";
  const box = dialog(
    "Import a pulse",
    h("p", {}, about),
    columns.element,
    further,
    options.element,
    h(
      "div",
      { class: "row" },
      h("button", { class: "primary", click: () => options.attempt(() => use(false)) }, "Test it"),
      h("button", { click: () => options.attempt(() => use(true)) }, "Train from it"),
    ),
    options.outcome,
  );
}
