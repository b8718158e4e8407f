// The form's field for a measured curve: a line's step response, or a noise's spectrum.
import { h } from "../app/dom.js";
import { failureOf } from "../app/failure.js";
import { decode, read_curve } from "../slc.js";
import { failureInFormWords } from "./labels.js";
/** @import { Form } from "./form.js" */
/** @import { Path, Problem } from "./problem.js" */

/** @typedef {"step" | "psd"} CurveKind */

/** The key and the label of each kind's first column. */
const ABSCISSAS = { step: ["times", "Times"], psd: ["frequencies", "Frequencies"] };

/** A longer table would be unreadable in a field, so it is only counted. */
const MAX_SHOWN = 40;

/** No table of the longest list that a problem may hold is larger than this many bytes. */
const MAX_BYTES = 8e6;

/**
 * What the user should know about each table that was read, such as that its values were squared.
 * @type {WeakMap<object, string[]>}
 */
const NOTICES = new WeakMap();

/** @param {object} curve */
export const notesOn = (curve) => (NOTICES.get(curve) ?? []).map((text) => h("p", { class: "note" }, text));

/**
 * Reads a table as the value of `step` or `psd`, in the problem's units.
 * @param {string} text
 * @param {CurveKind} kind
 * @param {Problem} problem
 */
export function curveFrom(text, kind, problem) {
  const { abscissas, values, notices } = read_curve(text, kind, JSON.stringify(problem));
  const curve = { [ABSCISSAS[kind][0]]: abscissas, values };
  NOTICES.set(curve, notices);
  return curve;
}

/**
 * Makes the fields for a table, and a place that takes one from a CSV file by a drop or by the picker.
 * @param {Form} form
 * @param {Path} path
 * @param {CurveKind} kind
 */
export function curveField(form, path, kind) {
  const [key, label] = ABSCISSAS[kind];
  const failure = h("p", { class: "alert", role: "alert", hidden: true });
  const take = async (/** @type {File | undefined} */ file) => {
    if (!file) return;
    try {
      if (file.size > MAX_BYTES) throw new Error("This file is too large. A curve has at most 100,000 points.");
      const curve = curveFrom(decode(new Uint8Array(await file.arrayBuffer())), kind, form.problem);
      form.reshape(() => form.set(path, curve));
    } catch (error) {
      failure.textContent = `${file.name}: ${failureInFormWords(failureOf(error), form.json())}`;
      failure.hidden = false;
    }
  };
  const picker = h("input", { type: "file", hidden: true, change: () => take(picker.files?.[0]) });
  const drop = (/** @type {DragEvent} */ event) => {
    event.preventDefault();
    event.stopPropagation();
    take(event.dataTransfer?.files[0]);
  };
  const points = form.get([...path, "values"])?.length ?? 0;
  const about = points > MAX_SHOWN ? `The table has ${points} points. Drop another here.` : "Or drop one here.";
  const button = h("button", { click: () => picker.click(), "data-focus": `load ${path}` }, "Load a CSV");
  const lists = [
    form.field([...path, key], label, { kind: "list", size: "wide", empty: [] }),
    form.field([...path, "values"], "Values", { kind: "list", size: "wide", empty: [] }),
  ];
  const notes = notesOn(form.get(path));
  return [
    ...(points > MAX_SHOWN ? [] : lists),
    h("div", { class: "wide", drop }, button, " ", h("span", { class: "muted" }, about), picker, failure, ...notes),
  ];
}
