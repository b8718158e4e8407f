// The form, section by section. Expert options stay folded until they are wanted.
import { h } from "../app/dom.js";
import { conventions_of } from "../slc.js";
import { dimension, namesOf } from "./problem.js";
import { shortestPulse } from "./switches.js";
import { target } from "./target.js";
import { constants, controls, decay, drift, parameters } from "./terms.js";
import { uncertainties } from "./uncertainties.js";
/** @import { Form } from "./form.js" */

const SYNTAX = [
  [
    "Operators",
    "I X Y Z, eye(n), num(n), destroy(n), diag(a, b, …), ketbra(n, j, k), dag(A), kron(A, B, …), exp(A), " +
      "a†a, A ⊗ B",
  ],
  [
    "QuTiP",
    "As in a notebook: tensor(sigmax(), qeye(3)), a.dag()*a, basis(2, 0), jmat(1, 'x'), coherent(8, 1j).proj()",
  ],
  ["Gates", "CNOT CZ SWAP ISWAP SQRTISWAP HADAMARD TOFFOLI, rx(a), ry(a), rz(a)"],
  [
    "Units",
    "2*pi*5 MHz, 1/(38 us), 20 ns, 90 deg. Set the time unit first. A frequency counts cycles, so write its " +
      "2π. A bare number typed over 5 MHz stays in MHz; in brackets it has no unit",
  ],
  ["Kets", "ket(n, k), eigenket(H, k), dressed(H, ket), or a list such as [1, i]. Levels count from 0"],
  ["Bounds", "Each side a number, none, an expression in t, or a list with one number for each slice"],
  ["Matrices", "[[0, 1], [1, 0]], or pasted from QuTiP, NumPy, MATLAB, Mathematica or a spreadsheet"],
  [
    "Factors",
    "t, T, pi, constants, uncertainties, parameters and controls, with + - * / ^ < > and " +
      "sin cos tan sinh cosh tanh sech asin acos atan exp ln sqrt abs erf min max step",
  ],
];

/** @param {Form} form */
const system = (form) =>
  form.fold(
    "system",
    "System",
    true,
    form.field(["title"], "Title", { kind: "text", size: "wide" }),
    form.field(["dims"], "Levels", { kind: "list", hint: "2, or 2, 2" }),
    form.field(["duration"], "Duration T", { unit: form.get(["units", "time"]) }),
    form.field(["slices"], "Slices"),
    ...shortestPulse(form),
    form.fold(
      "units",
      "Units, time steps and description",
      false,
      form.field(["units", "time"], "Time unit", { kind: "text", hint: "ns", size: "half" }),
      form.field(["units", "control"], "Control unit, for axes and files", {
        kind: "text",
        hint: "rad/ns",
        size: "half",
      }),
      form.field(["substeps"], "Time steps in each slice", { hint: "1", size: "half" }),
      form.field(["settle"], "Time for the lines to settle", { hint: "none", size: "half" }),
      form.field(["description"], "Description", { kind: "text", size: "wide" }),
    ),
    form.fold(
      "syntax",
      "What can I type?",
      false,
      h("dl", { class: "wide" }, ...SYNTAX.flatMap(([name, text]) => [h("dt", {}, name), h("dd", {}, text)])),
    ),
  );

/** @param {Form} form */
function constraints(form) {
  const field = (/** @type {string} */ key, /** @type {string} */ label) =>
    form.field(["constraints", key], label, { hint: "none", size: "half" });
  const top = dimension(form.problem) - 1;
  const moduli = form.list(
    ["constraints", "modulus"],
    "Modulus limit",
    () => ({ controls: namesOf(form.problem.controls).slice(0, 2), max: 1 }),
    (path) => [
      form.field([...path, "controls"], "Two controls a, b", { kind: "names", size: "half" }),
      form.field([...path, "max"], "Largest √(a² + b²)", { size: "half" }),
    ],
  );
  const avoided = form.list(
    ["constraints", "avoid"],
    "Level to avoid",
    () => ({ operator: `ketbra(${top + 1}, ${top}, ${top})`, weight: 0.1 }),
    (path) => [
      form.field([...path, "operator"], "Operator whose mean costs", { kind: "operator" }),
      form.field([...path, "weight"], "Weight", { size: "half" }),
    ],
  );
  return form.fold(
    "constraints",
    "Constraints",
    Boolean(form.problem.constraints),
    field("max_slew", "Largest slew |du/dt|"),
    field("bandwidth", "Bandwidth, cycles per time"),
    field("energy_penalty", "Penalty on ∫u² dt"),
    form.check(["constraints", "zero_ends"], "Start and end at zero"),
    ...moduli,
    ...avoided,
  );
}

/** @param {Form} form */
function training(form) {
  const { method, objective, sampling = "grid", count } = form.problem.training ?? {};
  const at = (/** @type {string} */ key) => ["training", key];
  const isFlow = method === "gradient-flow";
  const setMethod = (/** @type {string} */ method) => {
    Object.assign(form.problem.training, { method, rate: undefined });
    if (method === "gradient-flow") Object.assign(form.problem.training, { goal: undefined, minimise: undefined });
  };
  const setObjective = (/** @type {string} */ choice) =>
    form.set(at("objective"), choice === "cvar" ? { cvar: 0.1 } : choice);
  const setSampling = (/** @type {string} */ sampling) =>
    Object.assign(form.problem.training, { sampling, count: sampling === "grid" ? undefined : (count ?? 64) });
  const isTail = typeof objective === "object";
  return form.fold(
    "training",
    "Training",
    true,
    form.choice(
      at("method"),
      "Method",
      { lbfgs: "L-BFGS-B", auto: "Automatic", "least-squares": "Least squares", "gradient-flow": "Gradient flow" },
      { apply: setMethod },
    ),
    form.field(at("iterations"), "Iterations", { size: "half" }),
    form.choice(
      at("objective"),
      "Maximise",
      { mean: "The mean", worst: "The worst case", cvar: "The worst share (CVaR)", adversary: "The worst path" },
      { chosen: isTail ? "cvar" : objective, apply: setObjective },
    ),
    isTail && form.field([...at("objective"), "cvar"], "Worst share", { size: "half" }),
    isFlow
      ? form.field(at("rate"), "Rate", { hint: "0.2", size: "half" })
      : form.field(at("goal"), "Stop at performance", { hint: "never", size: "half" }),
    !isFlow &&
      form.problem.parameters &&
      form.field(at("minimise"), "Then minimise the parameter", { kind: "text", hint: "none", size: "half" }),
    form.fold(
      "more training",
      "Sampling, restarts and rounds",
      false,
      form.choice(
        at("sampling"),
        "Sampling",
        { grid: "Grid", sobol: "Sobol", random: "Random", balanced: "Balanced" },
        { apply: setSampling },
      ),
      sampling === "grid"
        ? h("span", { class: "half" })
        : form.field(at("count"), "Training samples", { size: "half" }),
      form.field(at("restarts"), "Restarts", { hint: "0" }),
      form.field(at("rounds"), "Retraining rounds", { hint: "0" }),
      form.field(at("seed"), "Training seed", { hint: "0" }),
      form.choice(at("start"), "Start from", { guess: "The guess", random: "A random pulse" }),
    ),
  );
}

/** @type {Record<string, string>} */
const CONVENTIONS = { root: "F, the overlap", squared: "F², its square", "average-gate": "Average gate fidelity" };

const VIEWS = {
  budget: "Error budget",
  map: "Map",
  comparison: "Comparison",
  frequency: "Noise frequency",
  spectrum: "Spectrum",
  dynamics: "Dynamics",
  self_check: "Self-check",
};
const BASELINES = { rectangular: "Rectangular", gaussian: "Gaussian", drag: "DRAG", bb1: "BB1" };

/** @param {Form} form */
function testing(form) {
  const at = (/** @type {string} */ key) => ["testing", key];
  /**
   * Makes a box for each name that a list may hold.
   * @param {string} key
   * @param {Record<string, string>} labels
   */
  const boxes = (key, labels) =>
    Object.entries(labels).map(([name, label]) => {
      /** @type {string[]} */
      const listed = form.get(at(key)) ?? [];
      const apply = (/** @type {boolean} */ on) => {
        const kept = on ? [...listed, name] : listed.filter((other) => other !== name);
        form.setList(at(key), kept);
      };
      return form.check(at(key), label, { checked: listed.includes(name), apply });
    });
  const sweep = form.get(at("sweep"));
  const setSweep = (/** @type {boolean} */ on) => {
    const values = [0.5, 0.75, 1].map((share) => share * (parseFloat(form.problem.duration) || 1));
    form.set(at("sweep"), on ? { over: "duration", values } : undefined);
  };
  const { allowed, symbol } = conventions_of(form.json());
  // A convention that is written but not allowed stays on offer, beside the default that mends it.
  const written = form.get(at("convention"));
  const offered = written ? ["root", written, ...allowed] : allowed;
  const conventions = Object.fromEntries(Object.entries(CONVENTIONS).filter(([name]) => offered.includes(name)));
  const references = form.list(
    at("compare"),
    "Reference pulse",
    () => ({ label: "Reference", pulse: {} }),
    (path) => [
      form.field([...path, "label"], "Label", { kind: "text", size: "half" }),
      form.field([...path, "duration"], "Own duration", { hint: "the problem's", size: "half" }),
      ...namesOf(form.problem.controls).map((name) =>
        form.field([...path, "pulse", name], String(name), { hint: "0", size: "wide" }),
      ),
      ...namesOf(form.problem.parameters)
        .slice(0, 20)
        .map((name) => form.field([...path, "parameters", name], String(name), { hint: "its guess" })),
    ],
  );
  return form.fold(
    "testing",
    "Testing",
    true,
    form.field(at("samples"), "Test samples"),
    form.field(at("accept"), `Accept at mean ${symbol}`, { hint: "no verdict" }),
    form.field(at("seed"), "Test seed", { hint: "0" }),
    offered.length > 0 && form.choice(at("convention"), "Fidelity means", conventions),
    form.check(at("proof"), "Prove a lower bound"),
    form.fold(
      "more testing",
      "Analyses to make every time",
      false,
      form.check(at("worst_case"), "Worst point"),
      form.check(at("adversary"), "Worst path"),
      ...boxes("views", VIEWS),
      form.field(at("map_axes"), "Axes of the heat map", { kind: "names", hint: "the two most harmful", size: "wide" }),
      form.check(at("sweep"), "Sweep", { checked: Boolean(sweep), apply: setSweep }),
      Boolean(sweep) &&
        form.field([...at("sweep"), "over"], "Sweep over", {
          kind: "text",
          hint: "duration, or a name",
          size: "half",
          empty: "",
        }),
      Boolean(sweep) &&
        form.field([...at("sweep"), "values"], "At the values", { kind: "list", hint: "10, 20, 30", size: "wide" }),
      form.fold(
        "testing.baselines",
        "Standard pulses to compare with",
        Boolean(form.get(at("baselines"))),
        ...boxes("baselines", BASELINES),
      ),
      ...references,
    ),
  );
}

/** @param {Form} form */
export const sections = (form) =>
  [system, constants, parameters, drift, controls, uncertainties, decay, target, constraints, training, testing].map(
    (section) => section(form),
  );
