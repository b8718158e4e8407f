// The form's fields for a control's line: its rest, its filter and its area.
import { h } from "../app/dom.js";
import { curveField } from "./curves.js";
/** @import { Form } from "./form.js" */
/** @import { Path } from "./problem.js" */

const FILTERS = {
  none: "None",
  step: "Step response",
  measured: "Measured step",
  digital: "Digital filter (IIR)",
  impulse: "Impulse response",
  taps: "Taps",
};

/**
 * What each kind of filter starts as.
 * @type {Record<string, () => object | undefined>}
 */
const FRESH = {
  none: () => undefined,
  step: () => ({ step: "1 - exp(-50*t/T)" }),
  measured: () => ({ step: { times: [0, 1], values: [0, 1] } }),
  digital: () => ({ b: [0.5], a: [1, -0.5], rate: 1 }),
  impulse: () => ({ impulse: "exp(-50*t/T)" }),
  taps: () => ({ taps: [0.5, 0.5] }),
};

/** @param {Record<string, unknown> | undefined} filter */
function kindOfFilter(filter) {
  if (!filter) return "none";
  if ("step" in filter) return typeof filter.step === "object" ? "measured" : "step";
  return ["taps", "impulse"].find((key) => key in filter) ?? "digital";
}

/** @param {Form} form @param {Path} path The filter's path. */
function filterFields(form, path) {
  const at = (/** @type {string} */ key) => [...path, key];
  switch (kindOfFilter(form.get(path))) {
    case "step":
      return [form.field(at("step"), "Response in t", { size: "half", empty: "" })];
    case "measured":
      return curveField(form, at("step"), "step");
    case "digital":
      return [
        form.field(at("rate"), "Ticks per time", { hint: "2.4 GS/s", size: "half" }),
        form.field(at("b"), "Numerator b", { kind: "list", size: "half", empty: [] }),
        form.field(at("a"), "Denominator a", { kind: "list", hint: "1", size: "half" }),
      ];
    case "impulse":
      return [form.field(at("impulse"), "Response in t", { size: "half", empty: "" })];
    case "taps":
      return [form.field(at("taps"), "Taps", { kind: "list", size: "half", empty: "" })];
    default:
      return [h("span", { class: "half" })];
  }
}

/**
 * Returns the place of a control's area, and the function by which that place follows the control's name.
 * @param {Form} form
 * @param {Path} path The control's path.
 */
export function areaOf(form, path) {
  /** @type {Path} */
  const place = ["constraints", "area", String(form.get(path).name ?? "")];
  const rename = (/** @type {string} */ typed) => {
    // A half-typed name may be another control's, whose area must stay its own.
    if (form.problem.controls.some((/** @type {{ name: string }} */ { name }) => name === typed)) return;
    const area = form.get(place);
    if (area !== undefined) form.set(place, undefined);
    place[2] = typed;
    if (area !== undefined) form.set(place, area);
  };
  return { place, rename };
}

/** @param {Form} form @param {Path} path The control's path. @param {Path} area The place of its area. */
export function lineFields(form, path, area) {
  const filterAt = [...path, "filter"];
  const apply = (/** @type {string} */ kind) => form.set(filterAt, FRESH[kind]());
  return [
    form.choice([...path, "filter kind"], "Filter of the line", FILTERS, {
      chosen: kindOfFilter(form.get(filterAt)),
      apply,
    }),
    ...filterFields(form, filterAt),
    form.field([...path, "rest"], "Value at rest", { hint: "0", size: "half" }),
    form.field(area, "Area ∫(u − rest) dt", { hint: "free", size: "half" }),
  ];
}
