// Makes the pulse in another tool's file the problem's guess, and asks for what the file does not say.
import { dialog, h, labelled, select } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { failureOf } from "../app/failure.js";
import { FileOptions } from "./file-options.js";
/** @import { Workbench } from "../app/workbench.js" */

/** A Bruker shape has a line that starts with one of these labels. */
const BRUKER_SHAPE = /^\s*(##XYPOINTS|RFVERSION_F)/im;

/**
 * Makes a folded menu of columns for each control, for the start times and for the durations.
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
  ];
  const menus = roles.map((role) => ({ ...role, input: select(choices) }));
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
  const options = new FileOptions(document);
  if (BRUKER_SHAPE.test(text)) options.ask(["quadratures", "peak", "duration"]);
  const columns = columnChooser(options.controlNames, await bench.core.call("pulseColumns", text));

  /** @param {boolean} trains */
  async function use(trains) {
    const answers = JSON.stringify({ length: "ask", columns: columns.chosen(), ...options.answers() });
    try {
      await bench.runFrom((problem) => bench.core.call("importPulse", problem, text, answers), trains);
    } catch (error) {
      if (failureOf(error).code === "columns") columns.element.open = true;
      throw error;
    }
    box.close();
  }

  const about =
    `The pulse in ${name} becomes the guess of “${titleOf(document)}”. ` +
    "CSV, QuTiP amplitudes, Q-CTRL files, Bruker shapes and SLC's results are read.";
  const box = dialog(
    "Import a pulse",
    h("p", {}, about),
    columns.element,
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
