// The form's section for the uncertainties, and the button under a term that adds one.
import { h } from "../app/dom.js";
import { rounded } from "../app/words.js";
import { range_keys } from "../slc.js";
import { curveField } from "./curves.js";
import { jointAdder, jointFields } from "./joint.js";
import { newSymbol } from "./problem.js";
/** @import { Form } from "./form.js" */
/** @import { Path } from "./problem.js" */

/** A new uncertainty has this many training nodes. */
const NODES = 5;

/**
 * Writes a factor times 1 + an error.
 * @param {unknown} factor
 * @param {string} error
 */
function withError(factor, error) {
  if (factor === undefined || factor === 1) return `1 + ${error}`;
  const isOneWord = /^[\w.]+$/.test(`${factor}`);
  return isOneWord ? `${factor}*(1 + ${error})` : `(${factor})*(1 + ${error})`;
}

/**
 * Makes the button that multiplies a term by 1 + a new uniform error, whose name starts with `label`.
 * @param {Form} form
 * @param {Path} path
 * @param {string} label
 * @param {"factor" | "rate"} key
 */
export function makeUncertain(form, path, label, key) {
  const percent = h("input", {
    type: "number",
    value: 5,
    min: 0,
    step: "any",
    required: true,
    "aria-label": "Percent",
  });
  const apply = () => {
    const share = rounded(percent.valueAsNumber / 100, 12);
    const stem = label.replace(/[^\p{L}\d_]/gu, "").replace(/^\d+/, "") || "term";
    const name = newSymbol(form.problem, `${stem}_error`);
    form.problem.uncertainties ??= [];
    form.problem.uncertainties.push({ name, distribution: "uniform", min: -share, max: share, samples: NODES });
    const term = form.get(path);
    term[key] = withError(term[key], name);
    if (term.training_factor !== undefined) term.training_factor = withError(term.training_factor, name);
  };
  const click = () => {
    if (percent.reportValidity()) form.reshape(apply);
  };
  const button = h("button", { click, "data-focus": `uncertain ${path}` }, "Make uncertain");
  return h("div", { class: "uncertain wide" }, button, "by ±", percent, "%");
}

const DENSITIES = { relative: "Scaled to the deviation", formula: "Absolute, a formula", table: "Absolute, measured" };

/** @param {{ psd?: unknown }} uncertainty */
function kindOfDensity({ psd }) {
  if (psd === undefined) return "relative";
  return typeof psd === "object" ? "table" : "formula";
}

/** @param {Form} form @param {Path} path @param {Node} nodes */
function normalFields(form, path, nodes) {
  const at = (/** @type {string} */ key) => [...path, key];
  const written = form.get(path);
  const kind = kindOfDensity(written);
  const apply = (/** @type {string} */ chosen) => {
    const keys = {
      relative: { sd: 0.05, spectrum: "1/f", band: written.band ?? [0.01, 1] },
      formula: { psd: "1e-4/f", band: written.band ?? [0.01, 1] },
      table: { psd: { frequencies: [0.01, 1], values: [0.01, 0.0001] } },
    }[chosen];
    for (const key of ["sd", "spectrum", "psd", "band", "correlation_time"]) delete written[key];
    Object.assign(written, keys);
  };
  const isRelative = kind === "relative";
  const density = {
    relative: () => [form.field(at("spectrum"), "Power density in f", { hint: "1/f", size: "half" })],
    formula: () => [form.field(at("psd"), "One-sided density in f", { size: "half", empty: "" })],
    table: () => curveField(form, at("psd"), "psd"),
  }[kind]();
  const setPer = (/** @type {boolean} */ on) => form.set(at("per"), on ? "step" : undefined);
  return [
    form.field(at("mean"), "Mean"),
    isRelative && form.field(at("sd"), "Deviation"),
    nodes,
    isRelative &&
      form.field(at("correlation_time"), "Correlation time, for noise", { hint: "constant in time", size: "wide" }),
    form.fold(
      `spectrum ${path}`,
      "Noise with a spectrum",
      written.spectrum !== undefined || !isRelative,
      form.choice(at("density kind"), "The spectrum is", DENSITIES, { chosen: kind, apply }),
      ...density,
      form.field(at("band"), "Band: low, high", { kind: "list", hint: "cycles per time", size: "half" }),
    ),
    form.check(at("per"), "Noise varies within a slice", { checked: written.per === "step", apply: setPer }),
  ];
}

/** @param {Form} form @param {Path} path @param {string} distribution */
function distributionFields(form, path, distribution) {
  const at = (/** @type {string} */ key) => [...path, key];
  const nodes = () => form.field(at("samples"), "Training nodes");
  switch (distribution) {
    case "uniform":
      return [form.field(at("min"), "From"), form.field(at("max"), "To"), nodes()];
    case "normal":
      return normalFields(form, path, nodes());
    case "values":
      return [
        form.field(at("values"), "Values", { kind: "list", size: "half" }),
        form.field(at("weights"), "Weights", { kind: "list", hint: "equal", size: "half" }),
      ];
    default:
      return [];
  }
}

/** @param {Form} form @param {Path} path */
function uncertainty(form, path) {
  const at = (/** @type {string} */ key) => [...path, key];
  /** @param {string} distribution */
  const apply = (distribution) => {
    const earlier = form.get(path);
    const range = JSON.parse(range_keys(JSON.stringify(earlier), distribution));
    const samples = distribution === "values" ? undefined : (earlier.samples ?? NODES);
    form.set(path, { name: earlier.name, unit: earlier.unit, distribution, ...range, samples });
  };
  const written = form.get(at("distribution"));
  const chosen = written === "gaussian" ? "normal" : written;
  const choices = { uniform: "Uniform", normal: "Normal", values: "Listed values" };
  return [
    form.field(at("name"), "Name", { kind: "text", size: "half", before: form.renamer(path) }),
    form.choice(at("distribution"), "Distribution", choices, { chosen, apply }),
    ...distributionFields(form, path, chosen),
    form.field(at("unit"), "Unit, for axes", { kind: "text", hint: "as kHz or %", size: "half" }),
  ];
}

/** @param {Form} form */
export function uncertainties(form) {
  const fresh = () => ({
    name: newSymbol(form.problem, "delta"),
    distribution: "uniform",
    min: -0.1,
    max: 0.1,
    samples: NODES,
  });
  return form.fold(
    "uncertainties",
    "Uncertainties",
    true,
    h("p", { class: "muted wide" }, "An uncertainty acts wherever a factor, a rate or the target names it."),
    ...form.list(["uncertainties"], "Uncertainty", fresh, (path) =>
      form.get(path).names ? jointFields(form, path) : uncertainty(form, path),
    ),
    jointAdder(form),
  );
}
