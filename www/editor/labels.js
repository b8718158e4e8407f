// The core's messages name the document's keys. This puts the form's labels in their place.

/** By key, or by the key before it and the key where that is needed. @type {Record<string, string>} */
export const LABELS = {
  title: "Title",
  dims: "Levels",
  duration: "Duration T",
  slices: "Slices",
  substeps: "Time steps in each slice",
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
  taps: "Taps",
  impulse: "Impulse response",
  distribution: "Distribution",
  min: "From",
  max: "To",
  mean: "Mean",
  sd: "Deviation",
  values: "Values",
  weights: "Weights",
  "uncertainties.samples": "Training nodes",
  correlation_time: "Correlation time",
  spectrum: "Power density in f",
  band: "Band",
  "collapse.operator": "Collapse operator",
  rate: "Rate",
  kind: "Kind",
  initial: "Initial state",
  final: "Final state",
  gate: "Gate",
  subspace: "On the levels",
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

/** The choices of the form's menus. @type {Record<string, string>} */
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
  root: "F, the overlap",
  squared: "F², its square",
  "average-gate": "Average gate fidelity",
  fixed: "The global phase matters",
};

/** What an entry of each list is called. @type {Record<string, string>} */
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
  "dims|duration|slices|substeps|units|constants|parameters|drift|controls|uncertainties|collapse|target|constraints|training|testing";
const STEPS = String.raw`(?:\[\d+\]|\.[\p{L}\d_]+)`;

/** A key in backticks, a path anywhere, or the key that a clause starts with. */
const MENTION = new RegExp(
  "`([^`]+)`|" + String.raw`\b(?:problem\.)?((?:${SECTIONS})${STEPS}+)|(?<=^|: )(${SECTIONS})(?= must|, column|:)`,
  "gu",
);

/** @param {Record<string, string>} table @param {string} key */
const lookUp = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);

/** "Control 2: Operator" for `controls[1].operator`. @param {string} place */
function labelOf(place) {
  const steps = place.replace(/^(units|constraints|training|testing)(?=\.)/, "$1!").split(".");
  const words = steps.flatMap((step, k) => {
    const [key, ...indices] = step
      .replace("!", "")
      .split(/[[\]]+/)
      .filter(Boolean);
    const parent = steps[k - 1]?.replace(/[![].*/, "");
    if (parent === "constants" || parent === "pulse") return [step];
    if (step.endsWith("!") || key === "pulse") return [];
    const entry = indices.length > 0 && parent !== "modulus" && lookUp(ENTRIES, key);
    if (entry) return [`${entry} ${Number(indices[0]) + 1}`];
    const label = lookUp(LABELS, `${parent}.${key}`) ?? lookUp(LABELS, key);
    return [label && label + indices.map((index) => `, entry ${Number(index) + 1}`).join("")];
  });
  return words.length > 0 && words.every(Boolean) ? `“${words.join(": ")}”` : undefined;
}

/**
 * @param {string} message
 * @param {string} problem As strict JSON. Its own names are left alone, and without it the keys themselves are at fault.
 */
export function inFormWords(message, problem) {
  if (!problem) return message;
  const { constants = {}, controls = [], uncertainties = [], parameters = [] } = JSON.parse(problem);
  const own = [...Object.keys(constants), ...[controls, uncertainties, parameters].flat().map(({ name }) => name)];
  // An error within an expression quotes that expression.
  const quotesText = /^\S+, column \d/.test(message);
  return message.replace(MENTION, (whole, quoted, path, first) => {
    if (quoted === undefined) return labelOf(path ?? first) ?? whole;
    if (quotesText || own.includes(quoted)) return whole;
    const choice = lookUp(CHOICES, quoted);
    return choice ? `“${choice}”` : (/^[a-z][\w.[\]]*$/.test(quoted) && labelOf(quoted)) || whole;
  });
}
