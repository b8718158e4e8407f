// The core's messages name the document's keys. This puts the form's labels in their place.
/** @import { Failure } from "../slc.js" */

/**
 * The label of each key. A key whose label depends on where it stands is listed with its parent.
 * @type {Record<string, string>}
 */
export const LABELS = {
  title: "Title",
  dims: "Levels",
  duration: "Duration T",
  slices: "Slices",
  substeps: "Time steps in each slice",
  settle: "Time for the lines to settle",
  time: "Time unit",
  control: "Control unit",
  constants: "Constants",
  parameters: "Parameters",
  drift: "Drift",
  controls: "Controls",
  uncertainties: "Uncertainties",
  collapse: "Decay",
  target: "Target",
  constraints: "Constraints",
  training: "Training",
  testing: "Testing",
  name: "Name",
  operator: "Operator",
  factor: "Factor",
  training_factor: "Factor in training",
  guess: "Initial guess",
  "parameters.guess": "Guess",
  bounds: "Bounds",
  "parameters.bounds": "Low, high",
  shape: "Shape",
  spline: "Splines",
  fourier: "Fourier series",
  filter: "Filter of the line",
  step: "Step response",
  times: "Times",
  "filter.b": "Numerator b",
  "filter.a": "Denominator a",
  "filter.rate": "Ticks per time",
  rest: "Value at rest",
  taps: "Taps",
  impulse: "Impulse response",
  distribution: "Distribution",
  min: "From",
  max: "To",
  mean: "Mean",
  sd: "Deviation",
  values: "Values",
  names: "Names",
  "uncertainties.units": "Units, for axes",
  covariance: "Covariance",
  rows: "Rows",
  weights: "Weights",
  "uncertainties.samples": "Training nodes",
  correlation_time: "Correlation time",
  spectrum: "Power density in f",
  psd: "One-sided density in f",
  frequencies: "Frequencies",
  per: "Noise varies within a slice",
  band: "Band",
  "collapse.operator": "Collapse operator",
  rate: "Rate",
  kind: "Kind",
  initial: "Initial state",
  final: "Final state",
  gate: "Gate",
  subspace: "On the levels",
  on: "On the subsystems",
  others: "The others, which are traced out, start in",
  free_z: "Free Z phases",
  phase: "The global phase matters",
  weight: "Weight",
  "target.operator": "Observable to maximise",
  modulus: "Modulus limit",
  "modulus.controls": "Two controls a, b",
  "modulus.max": "Largest √(a² + b²)",
  zero_ends: "Start and end at zero",
  max_slew: "Largest slew",
  bandwidth: "Bandwidth",
  energy_penalty: "Penalty on ∫u² dt",
  area: "Area ∫(u − rest) dt",
  avoid: "Level to avoid",
  method: "Method",
  iterations: "Iterations",
  objective: "Maximise",
  cvar: "Worst share",
  goal: "Stop at performance",
  minimise: "Then minimise the parameter",
  sampling: "Sampling",
  count: "Training samples",
  restarts: "Restarts",
  rounds: "Retraining rounds",
  "training.seed": "Training seed",
  start: "Start from",
  "testing.samples": "Test samples",
  accept: "Accept at mean",
  "testing.seed": "Test seed",
  convention: "Fidelity means",
  proof: "Prove a lower bound",
  worst_case: "Worst point",
  "testing.adversary": "Worst path",
  views: "Analyses to make every time",
  map_axes: "Axes of the heat map",
  compare: "Reference pulse",
  label: "Label",
  "compare.duration": "Own duration",
  baselines: "Standard pulses",
  sweep: "Sweep",
  over: "Sweep over",
  "sweep.values": "At the values",
};

/**
 * The choices of the form's menus.
 * @type {Record<string, string>}
 */
export const CHOICES = {
  lbfgs: "L-BFGS-B",
  auto: "Automatic",
  "least-squares": "Least squares",
  "gradient-flow": "Gradient flow",
  mean: "The mean",
  worst: "The worst case",
  adversary: "The worst path",
  grid: "Grid",
  sobol: "Sobol",
  random: "Random",
  balanced: "Balanced",
  root: "F, the overlap",
  squared: "F², its square",
  "average-gate": "Average gate fidelity",
  shared: "Once, for all samples",
  each: "For each sample",
  fixed: "The global phase matters",
};

/**
 * What an entry of each list is called.
 * @type {Record<string, string>}
 */
export const ENTRIES = {
  parameters: "Parameter",
  drift: "Drift term",
  controls: "Control",
  uncertainties: "Uncertainty",
  collapse: "Decay term",
  target: "Target",
  modulus: "Modulus limit",
  avoid: "Level to avoid",
  compare: "Reference pulse",
};

const SECTIONS =
  "dims|duration|slices|substeps|settle|units|constants|parameters|drift|controls|uncertainties|collapse|target|" +
  "constraints|training|testing";

/** These sections only group keys, so a place within them does not name them. */
const GROUPS = ["units", "constraints", "training", "testing"];

const STEPS = String.raw`(?:\[\d+\]|\.[\p{L}\d_]+)`;

/** This matches a key in backticks, a path anywhere, or the key that a clause starts with. */
const MENTION = new RegExp(
  "`([^`]+)`|" + String.raw`\b(?:problem\.)?((?:${SECTIONS})${STEPS}+)|(?<=^|: )(${SECTIONS})(?= must|, column|:)`,
  "gu",
);

/** @param {Record<string, string>} table @param {string} key */
const lookUp = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);

/**
 * Splits one step of a place, such as `controls[1]`, into its key and its indices.
 * @param {string} step
 */
function readStep(step) {
  const [key, ...indices] = step.split(/[[\]]+/).filter(Boolean);
  return { key, numbers: indices.map((index) => Number(index) + 1) };
}

/**
 * Returns the label of a step under its parent's key, if it has one.
 * @param {string} step
 * @param {string} parent
 */
function labelOfStep(step, parent) {
  // The keys under these are the user's own names.
  if (["constants", "pulse", "area"].includes(parent)) return step;
  const { key, numbers } = readStep(step);
  const entry = lookUp(ENTRIES, key);
  if (entry && numbers.length > 0 && parent !== "modulus") return `${entry} ${numbers[0]}`;
  const label = lookUp(LABELS, `${parent}.${key}`) ?? lookUp(LABELS, key);
  return label && label + numbers.map((number) => `, entry ${number}`).join("");
}

/**
 * Returns “Control 2: Operator” for `controls[1].operator`, or nothing for an unknown key.
 * @param {string} place
 */
function labelOf(place) {
  const steps = place.split(".");
  const labels = [];
  let parent = "";
  for (const [k, step] of steps.entries()) {
    const { key } = readStep(step);
    const isGroup = k === 0 && steps.length > 1 && GROUPS.includes(step);
    const isPulse = key === "pulse" && parent !== "constants" && parent !== "pulse";
    if (!isGroup && !isPulse) labels.push(labelOfStep(step, parent));
    parent = key;
  }
  return labels.length > 0 && labels.every(Boolean) ? `“${labels.join(": ")}”` : undefined;
}

/**
 * Returns the label for a choice or a key that a message quotes, if it has one.
 * @param {string} quoted
 */
function labelOfQuoted(quoted) {
  const choice = lookUp(CHOICES, quoted);
  if (choice) return `“${choice}”`;
  return /^[a-z][\w.[\]]*$/.test(quoted) ? labelOf(quoted) : undefined;
}

/**
 * Puts the form's labels in place of the keys in a message. The problem's own names are left alone.
 * @param {string} message
 * @param {string} problem The problem as strict JSON. If it is empty, the keys themselves are at fault, and they stay.
 * @param {boolean} quotesExpression Whether what the message quotes is a part of an expression, and not a key.
 */
export function inFormWords(message, problem, quotesExpression = false) {
  if (!problem) return message;
  const { constants = {}, controls = [], uncertainties = [], parameters = [] } = JSON.parse(problem);
  const own = [
    ...Object.keys(constants),
    ...[controls, uncertainties, parameters].flat().flatMap(({ name, names }) => names ?? name),
  ];
  return message.replace(MENTION, (whole, quoted, path, first) => {
    if (quoted === undefined) return labelOf(path ?? first) ?? whole;
    if (quotesExpression || own.includes(quoted)) return whole;
    return labelOfQuoted(quoted) ?? whole;
  });
}

/** @param {Failure} failure @param {string} problem */
export const failureInFormWords = ({ code, message }, problem) => inFormWords(message, problem, code === "expression");
