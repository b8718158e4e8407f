// The form's sections for the Hamiltonian: constants, parameters, drift, controls and decay.
import { h } from "../app/dom.js";
import { areaOf, lineFields } from "./line.js";
import { addParameter, dimension, namesOf, newSymbol, unused } from "./problem.js";
import { makeUncertain } from "./uncertainties.js";
/** @import { Form } from "./form.js" */
/** @import { Path } from "./problem.js" */

/** @param {Form} form @param {Path} path */
const trainingFactor = (form, path) =>
  (form.get([...path, "training_factor"]) !== undefined || form.problem.training?.method === "gradient-flow") &&
  form.field([...path, "training_factor"], "Factor in training", { hint: "the same", size: "half" });

/** @param {Form} form */
export function drift(form) {
  const d = dimension(form.problem);
  const terms = form.list(
    ["drift"],
    "Drift term",
    () => ({ operator: d === 2 ? "Z/2" : `num(${d})` }),
    (path) => [
      form.field([...path, "operator"], "Operator", { kind: "operator" }),
      form.field([...path, "factor"], "Factor", { hint: "1", size: "half" }),
      trainingFactor(form, path),
      makeUncertain(form, path, "drift", "factor"),
    ],
  );
  return form.fold("drift", "Drift", true, ...terms);
}

/**
 * Returns the kind of a shape, which is its one key unless it is a formula.
 * @param {unknown} value
 */
function kindOf(value) {
  if (value === undefined || value === null) return "none";
  return typeof value === "object" ? Object.keys(value)[0] : "formula";
}

/** @param {Form} form @param {Path} path @param {Path} area The place of the control's area. */
function shapeAndLine(form, path, area) {
  const shapeAt = [...path, "shape"];

  const shape = kindOf(form.get(shapeAt));
  const hasLine = [[...path, "filter"], [...path, "rest"], area].some((place) => form.get(place) !== undefined);
  const setShape = (/** @type {string} */ kind) => {
    if (kind === "formula") {
      const amplitude = addParameter(form.problem, "amplitude", { guess: 1 });
      Object.assign(form.get(path), { shape: `${amplitude}*sin(pi*t/T)^2`, guess: undefined });
    } else {
      form.set(shapeAt, { none: undefined, spline: { spline: 8 }, fourier: { fourier: 5 } }[kind]);
    }
  };

  /** @type {Record<string, () => Node>} */
  const fields = {
    none: () => h("span", { class: "half" }),
    formula: () => form.field(shapeAt, "In t and parameters", { size: "wide", empty: "" }),
    spline: () => form.field([...shapeAt, "spline"], "Splines", { size: "half", empty: "" }),
    fourier: () => form.field([...shapeAt, "fourier"], "Sines", { size: "half", empty: "" }),
  };
  return form.fold(
    `shape ${path}`,
    "Shape and filter",
    shape !== "none" || hasLine,
    form.choice(
      [...path, "shape kind"],
      "Shape",
      { none: "Free on each slice", formula: "Formula", spline: "Splines", fourier: "Fourier series" },
      { chosen: shape, apply: setShape },
    ),
    (fields[shape] ?? fields.none)(),
    ...lineFields(form, path, area),
  );
}

/** @param {Form} form */
export function parameters(form) {
  const items = form.list(
    ["parameters"],
    "Parameter",
    () => ({ name: newSymbol(form.problem, "p"), guess: 1 }),
    (path) => [
      form.field([...path, "name"], "Name", { kind: "text", before: form.renamer(path) }),
      form.field([...path, "guess"], "Guess"),
      form.field([...path, "bounds"], "Low, high", { kind: "bounds", hint: "none" }),
    ],
  );
  const about = h(
    "p",
    { class: "muted wide" },
    "Numbers that are trained with the pulse. Name them in the duration, a factor, a rate, a shape or the target.",
  );
  return form.fold("parameters", "Parameters", Boolean(form.problem.parameters), about, ...items);
}

/** @param {Form} form */
export function controls(form) {
  const { problem } = form;
  const fresh = () => {
    const d = dimension(problem);
    // Controls are added in pairs of quadratures.
    const second = problem.controls?.length % 2 === 1;
    const ladder = second ? `i*(dag(destroy(${d})) - destroy(${d}))/2` : `(destroy(${d}) + dag(destroy(${d})))/2`;
    return {
      name: unused(second ? "y" : "x", namesOf(problem.controls)),
      operator: d === 2 ? `${second ? "Y" : "X"}/2` : ladder,
    };
  };
  const terms = form.list(["controls"], "Control", fresh, (path) => {
    const area = areaOf(form, path);
    const renamer = form.renamer(path);
    const before = (/** @type {string} */ typed) => {
      renamer(typed);
      area.rename(typed);
    };
    return [
      form.field([...path, "name"], "Name", { kind: "text", size: "half", before }),
      form.field([...path, "bounds"], "Bounds: low, high", { kind: "bounds", hint: "none", size: "half" }),
      form.field([...path, "operator"], "Operator", {
        kind: "operator",
        hint: "none: it acts where a factor names it",
      }),
      form.field([...path, "factor"], "Factor", { hint: "1", size: "half" }),
      trainingFactor(form, path),
      form.field([...path, "guess"], "Initial guess", { hint: "random", size: "half" }),
      shapeAndLine(form, path, area.place),
      form.get(path).operator !== undefined && makeUncertain(form, path, String(form.get(path).name), "factor"),
    ];
  });
  return form.fold("controls", "Controls", true, ...terms);
}

/** @param {Form} form */
export function decay(form) {
  const terms = form.list(
    ["collapse"],
    "Decay term",
    () => ({ operator: `destroy(${dimension(form.problem)})`, rate: 0.001 }),
    (path) => [
      form.field([...path, "operator"], "Collapse operator", { kind: "operator" }),
      form.field([...path, "rate"], "Rate", { hint: "1", size: "half" }),
      form.check([...path, "lost"], "The population is lost"),
      makeUncertain(form, path, "rate", "rate"),
    ],
  );
  return form.fold("collapse", "Decay", Boolean(form.problem.collapse), ...terms);
}

/** @param {Form} form */
export function constants(form) {
  const pairs = () => Object.entries(form.problem.constants ?? {});
  const store = (/** @type {[string, unknown][]} */ kept) =>
    form.set(["constants"], kept.length > 0 ? Object.fromEntries(kept) : undefined);
  const groups = pairs().map(([name], k) => {
    const input = h("input", { value: name, spellcheck: "false", autocapitalize: "off" });
    // A name is a key, so it changes when it is complete and the focus has moved on, and never onto another's.
    const rename = () => {
      const others = Object.keys(form.problem.constants ?? {}).filter((key) => key !== name);
      const renamed = unused(input.value.trim() || name, others);
      store(pairs().map(([key, value]) => [key === name ? renamed : key, value]));
    };
    input.onchange = () => setTimeout(() => form.reshape(rename));
    const remove = () => form.reshape(() => store(pairs().filter(([key]) => key !== name)), "add constants");
    const value = form.field(["constants", name], "Value", { size: "half", empty: "" });
    value.dataset.focus = `constant value ${k}`;
    return form.group(
      `constant ${k}`,
      `Constant ${k + 1}`,
      remove,
      form.frame(`constant name ${k}`, "Name", input, "half"),
      value,
    );
  });
  const add = () => store([...pairs(), [newSymbol(form.problem, "c"), 1]]);
  return form.fold(
    "constants",
    "Constants",
    groups.length > 0,
    ...groups,
    form.adder("constants", "Constant", add, `constant ${groups.length}`),
  );
}
