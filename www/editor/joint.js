// The form's fields for uncertainties that are drawn together.
import { newSymbol } from "./problem.js";
/** @import { Form } from "./form.js" */
/** @import { Path } from "./problem.js" */

/** A new covariance has this many training nodes along each principal axis, and this variance for each name. */
const NODES = 3;
const VARIANCE = 1e-4;

/**
 * Returns the keys that a joint distribution of this many names starts with.
 * @param {string} distribution
 * @param {number} count
 */
function freshKeys(distribution, count) {
  const zeros = Array.from({ length: count }, () => 0);
  if (distribution === "values") return { distribution, rows: [zeros] };
  const covariance = zeros.map((_, row) => zeros.with(row, VARIANCE));
  return { distribution, mean: zeros, covariance, samples: NODES };
}

/** @param {Form} form @param {Path} path */
export function jointFields(form, path) {
  const at = (/** @type {string} */ key) => [...path, key];
  const chosen = form.get(at("distribution")) === "values" ? "values" : "normal";
  const apply = (/** @type {string} */ distribution) => {
    const { names, units } = form.get(path);
    form.set(path, { names, units, ...freshKeys(distribution, names.length) });
  };
  const own = {
    normal: () => [
      form.field(at("mean"), "Mean", { kind: "list", size: "half" }),
      form.field(at("samples"), "Training nodes on each axis", { size: "half" }),
      form.field(at("covariance"), "Covariance", { kind: "rows", hint: "[1, 0], [0, 1]", size: "wide" }),
    ],
    values: () => [
      form.field(at("rows"), "Rows", { kind: "rows", hint: "[1, 0], [1.1, 0.2]", size: "wide" }),
      form.field(at("weights"), "Weights", { kind: "list", hint: "equal", size: "half" }),
    ],
  }[chosen]();
  return [
    form.field(at("names"), "Names", { kind: "names", size: "half", empty: [] }),
    form.choice(at("distribution"), "Distribution", { normal: "Normal", values: "Rows of values" }, { chosen, apply }),
    ...own,
    form.field(at("units"), "Units, for axes", { kind: "names", hint: "as kHz, %", size: "half" }),
  ];
}

/** @param {Form} form */
export function jointAdder(form) {
  const entries = form.problem.uncertainties ?? [];
  const add = () => {
    const names = ["gain", "detuning"].map((stem) => newSymbol(form.problem, stem));
    form.set(["uncertainties"], [...entries, { names, ...freshKeys("normal", names.length) }]);
  };
  return form.adder("joint uncertainties", "Joint distribution", add, `uncertainties[${entries.length}]`);
}
