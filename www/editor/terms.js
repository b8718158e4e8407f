// The form's sections for the Hamiltonian: constants, parameters, drift, controls, uncertainties and decay.
import { h } from "../app/dom.js";
import { rounded } from "../app/words.js";
import { is_allowed_name } from "../slc.js";
/** @import { Form } from "./form.js" */
/** @import { Path, Problem } from "../types" */

/** @param {Problem} problem @returns {number} */
export const dimension = (problem) =>
  (Array.isArray(problem.dims) && problem.dims.reduce((product, size) => product * size, 1)) || 2;

/** @param {string} stem @param {string[]} taken */
export function unused(stem, taken) {
  for (let k = 1; ; k++) if (!taken.includes(k === 1 ? stem : stem + k)) return k === 1 ? stem : stem + k;
}

/** @param {any[] | undefined} items @returns {string[]} */
export const namesOf = (items) => (items ?? []).map((item) => item.name);

/** @param {Problem} problem */
export const symbols = (problem) => [
  ...namesOf(problem.uncertainties),
  ...namesOf(problem.parameters),
  ...Object.keys(problem.constants ?? {}),
];

/**
 * Multiplies a term by 1 + a new uniform error.
 * @param {Form} form @param {Path} path @param {string} stem @param {"factor" | "rate"} key
 */
function makeUncertain(form, path, stem, key) {
  const percent = h("input", {
    type: "number",
    value: 5,
    min: 0,
    step: "any",
    required: true,
    "aria-label": "Percent",
  });
  const apply = () => {
    const [term, share] = [form.get(path), rounded(percent.valueAsNumber / 100, 12)];
    const name = unused(
      `${stem.replace(/[^\p{L}\d_]/gu, "").replace(/^\d+/, "") || "term"}_error`,
      symbols(form.problem),
    );
    (form.problem.uncertainties ??= []).push({ name, distribution: "uniform", min: -share, max: share, samples: 5 });
    const times = (/** @type {unknown} */ old) =>
      old === undefined || old === 1 ? `1 + ${name}` : `${/^[\w.]+$/.test(`${old}`) ? old : `(${old})`}*(1 + ${name})`;
    term[key] = times(term[key]);
    if (term.training_factor !== undefined) term.training_factor = times(term.training_factor);
  };
  const click = () => percent.reportValidity() && form.reshape(apply);
  return h(
    "div",
    { class: "uncertain wide" },
    h("button", { click, "data-focus": `uncertain ${path}` }, "Make uncertain"),
    "by ±",
    percent,
    "%",
  );
}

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

/** @param {Form} form @param {Path} path */
function shapeAndFilter(form, path) {
  const [shapeAt, filterAt] = [
    [...path, "shape"],
    [...path, "filter"],
  ];
  const kindOf = (/** @type {unknown} */ value) =>
    value === undefined || value === null ? "none" : typeof value === "object" ? Object.keys(value)[0] : "formula";
  const [shape, filter] = [kindOf(form.get(shapeAt)), kindOf(form.get(filterAt))];
  const setShape = (/** @type {string} */ kind) => {
    if (kind !== "formula")
      return form.set(shapeAt, { none: undefined, spline: { spline: 8 }, fourier: { fourier: 5 } }[kind]);
    const name = unused("amplitude", symbols(form.problem));
    (form.problem.parameters ??= []).push({ name, guess: 1 });
    Object.assign(form.get(path), { shape: `${name}*sin(pi*t/T)^2`, guess: undefined });
  };
  const setFilter = (/** @type {string} */ kind) =>
    form.set(filterAt, { none: undefined, impulse: { impulse: "exp(-50*t/T)" }, taps: { taps: [0.5, 0.5] } }[kind]);
  /** @type {Record<string, () => Node>} */
  const fields = {
    none: () => h("span", { class: "half" }),
    formula: () => form.field(shapeAt, "In t and parameters", { size: "wide", empty: "" }),
    spline: () => form.field([...shapeAt, "spline"], "Splines", { size: "half", empty: "" }),
    fourier: () => form.field([...shapeAt, "fourier"], "Sines", { size: "half", empty: "" }),
    impulse: () => form.field([...filterAt, "impulse"], "Response in t", { size: "half", empty: "" }),
    taps: () => form.field([...filterAt, "taps"], "Taps", { kind: "list", size: "half", empty: "" }),
  };
  return form.fold(
    `shape ${path}`,
    "Shape and filter",
    shape !== "none" || filter !== "none",
    form.choice(
      [...path, "shape kind"],
      "Shape",
      { none: "Free on each slice", formula: "Formula", spline: "Splines", fourier: "Fourier series" },
      { chosen: shape, apply: setShape },
    ),
    (fields[shape] ?? fields.none)(),
    form.choice(
      [...path, "filter kind"],
      "Filter of the line",
      { none: "None", impulse: "Impulse response", taps: "Taps" },
      { chosen: filter, apply: setFilter },
    ),
    (fields[filter] ?? fields.none)(),
  );
}

/** @param {Form} form */
export function parameters(form) {
  const items = form.list(
    ["parameters"],
    "Parameter",
    () => ({ name: unused("p", symbols(form.problem)), guess: 1 }),
    (path) => [
      form.field([...path, "name"], "Name", { kind: "text", before: renamer(form, form.get(path)) }),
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
    const [d, second] = [dimension(problem), problem.controls?.length % 2 === 1];
    const ladder = second ? `i*(dag(destroy(${d})) - destroy(${d}))/2` : `(destroy(${d}) + dag(destroy(${d})))/2`;
    return {
      name: unused(second ? "y" : "x", namesOf(problem.controls)),
      operator: d === 2 ? `${second ? "Y" : "X"}/2` : ladder,
    };
  };
  const terms = form.list(["controls"], "Control", fresh, (path) => {
    // A modulus limit follows its control through a renaming.
    const mentions = (problem.constraints?.modulus ?? []).flatMap((/** @type {any} */ { controls }) =>
      controls.flatMap((/** @type {string} */ name, /** @type {number} */ k) =>
        name === form.get(path).name ? [(/** @type {string} */ text) => (controls[k] = text)] : [],
      ),
    );
    const inFactors = renamer(form, form.get(path), false);
    const before = (/** @type {string} */ text) => {
      mentions.forEach((/** @type {(text: string) => void} */ rename) => rename(text));
      inFactors(text);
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
      shapeAndFilter(form, path),
      form.get(path).operator !== undefined && makeUncertain(form, path, String(form.get(path).name), "factor"),
    ];
  });
  return form.fold("controls", "Controls", true, ...terms);
}

/** @type {Record<string, object>} */
const DISTRIBUTIONS = {
  uniform: { min: -0.1, max: 0.1, samples: 5 },
  normal: { mean: 0, sd: 0.05, samples: 5 },
  values: { values: [-0.1, 0, 0.1] },
};

/**
 * Makes expressions follow a name through a renaming. A half-typed name that is taken is passed over.
 * @param {Form} form @param {{ name: string }} named
 * @param {boolean} isDefined False for a control, whose name means it only while nothing else has that name.
 */
function renamer(form, named, isDefined = true) {
  let current = named.name;
  return (/** @type {string} */ name) => {
    const { problem } = form;
    const isFree = (/** @type {string} */ word) => is_allowed_name(word) && !symbols(problem).includes(word);
    /** @type {[any[], string[]][]} */
    const places = [
      [
        [problem.drift, problem.controls, problem.collapse],
        ["factor", "training_factor", "rate", "shape"],
      ],
      [[problem.target], ["initial", "final", "gate", "subspace", "operator"]],
      [
        [problem, problem.training],
        ["duration", "minimise"],
      ],
    ];
    const cells = places.flatMap(([holders, keys]) =>
      holders.flat().flatMap((holder) => keys.filter((key) => holder && key in holder).map((key) => ({ holder, key }))),
    );
    const words = /[\p{L}\d_.]+/gu;
    // A unit or a function that is in use, as the `max` on the way to `max_rabi`, must not be renamed with it.
    const isInUse = cells
      .flatMap(({ holder, key }) => String(holder[key]).match(words) ?? [])
      .some((word) => word === name);
    if (!isFree(name) || namesOf(problem.controls).includes(name) || isInUse) return;
    /** @type {(value: any) => any} */
    const renamed = (value) =>
      Array.isArray(value)
        ? value.map(renamed)
        : typeof value === "string"
          ? value.replace(words, (word) => (word === current ? name : word))
          : value;
    if (isDefined || isFree(current)) cells.forEach(({ holder, key }) => (holder[key] = renamed(holder[key])));
    current = name;
    form.refresh();
  };
}

/** @param {Form} form */
export function uncertainties(form) {
  const fresh = () => ({
    name: unused("delta", symbols(form.problem)),
    distribution: "uniform",
    ...DISTRIBUTIONS.uniform,
  });
  const items = form.list(["uncertainties"], "Uncertainty", fresh, (path) => {
    const at = (/** @type {string} */ key) => [...path, key];
    const apply = (/** @type {string} */ distribution) =>
      form.set(path, {
        name: form.get(at("name")),
        unit: form.get(at("unit")),
        distribution,
        ...structuredClone(DISTRIBUTIONS[distribution]),
      });
    const nodes = form.field(at("samples"), "Training nodes");
    const spectrum = form.fold(
      `spectrum ${path}`,
      "Noise with a spectrum",
      form.get(at("spectrum")) !== undefined,
      form.field(at("spectrum"), "Power density in f", { hint: "1/f", size: "half" }),
      form.field(at("band"), "Band: low, high", { kind: "list", hint: "cycles per time", size: "half" }),
    );
    /** @type {Record<string, Node[]>} */
    const fields = {
      uniform: [form.field(at("min"), "From"), form.field(at("max"), "To"), nodes],
      normal: [
        form.field(at("mean"), "Mean"),
        form.field(at("sd"), "Deviation"),
        nodes,
        form.field(at("correlation_time"), "Correlation time, for noise", { hint: "constant in time", size: "wide" }),
        spectrum,
      ],
      values: [
        form.field(at("values"), "Values", { kind: "list", size: "half" }),
        form.field(at("weights"), "Weights", { kind: "list", hint: "equal", size: "half" }),
      ],
    };
    const chosen = form.get(at("distribution")) === "gaussian" ? "normal" : form.get(at("distribution"));
    const choice = form.choice(
      at("distribution"),
      "Distribution",
      { uniform: "Uniform", normal: "Normal", values: "Listed values" },
      { chosen, apply },
    );
    return [
      form.field(at("name"), "Name", { kind: "text", size: "half", before: renamer(form, form.get(path)) }),
      choice,
      ...(fields[chosen] ?? []),
      form.field(at("unit"), "Unit, for axes", { kind: "text", hint: "as kHz or %", size: "half" }),
    ];
  });
  return form.fold(
    "uncertainties",
    "Uncertainties",
    true,
    h("p", { class: "muted wide" }, "An uncertainty acts wherever a factor, a rate or the target names it."),
    ...items,
  );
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
      const renamed = unused(
        input.value.trim() || name,
        pairs()
          .map(([key]) => key)
          .filter((key) => key !== name),
      );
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
  const add = () => store([...pairs(), [unused("c", symbols(form.problem)), 1]]);
  return form.fold(
    "constants",
    "Constants",
    groups.length > 0,
    ...groups,
    form.adder("constants", "Constant", add, `constant ${groups.length}`),
  );
}
