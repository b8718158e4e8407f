// Switches that write parameters for the user, and take them away again.
import { h } from "../app/dom.js";
import { rounded } from "../app/words.js";
import { dimension, symbols, unused } from "./terms.js";
/** @import { Form } from "./form.js" */
/** @import { Path } from "../types" */

const DEFAULT_GOAL = 0.9999;

/** The phases and the gate, as the switch writes them. */
const WITH_PHASES = /^((?:kron\()?diag\(1(?:, exp\(i\*\w+\))+\)(?:, diag\(1, exp\(i\*\w+\)\))*\)?) \* \((.*)\)$/s;

/** Those that nothing else in the problem mentions. @param {Form} form @param {string[]} names */
function removeParameters(form, names) {
  const words = JSON.stringify({
    ...form.problem,
    parameters: undefined,
    title: undefined,
    description: undefined,
  }).split(/[^\p{L}\d_]+/u);
  const kept = (form.problem.parameters ?? []).filter(
    (/** @type {{ name: string }} */ { name }) => !names.includes(name) || words.includes(name),
  );
  form.set(["parameters"], kept.length > 0 ? kept : undefined);
}

/** The performance J that leaves a fifth of the allowed error to spare in the test. @param {Form} form */
function goalFor({ problem }) {
  const [{ accept, convention }, { kind, phase, subspace }] = [problem.testing ?? {}, [problem.target].flat()[0] ?? {}];
  if (!(typeof accept === "number" && accept < 1)) return DEFAULT_GOAL;
  const n = subspace?.length ?? dimension(problem);
  const isRoot = convention !== "squared" && kind !== "observable" && phase !== "fixed";
  const error = convention === "average-gate" ? ((1 - accept) * (n + 1)) / n : 1 - (isRoot ? accept ** 2 : accept);
  return rounded(1 - rounded(0.8 * error, 2), 12);
}

/** Makes the duration a parameter, and asks for its least value. @param {Form} form */
export function shortestPulse(form) {
  const { problem } = form;
  const own = problem.parameters?.find((/** @type {{ name: string }} */ { name }) => name === problem.duration);
  const apply = (/** @type {boolean} */ on) => {
    if (!on) {
      form.set(["training", "minimise"], undefined);
      problem.duration = own.guess;
      return removeParameters(form, [own.name]);
    }
    if (!own) {
      const [name, guess] = [unused("length", symbols(problem)), problem.duration];
      const bounds =
        typeof guess === "number" ? [rounded(guess / 20, 3), 2 * guess] : [`(${guess})/20`, `2*(${guess})`];
      (problem.parameters ??= []).push({ name, guess, bounds });
      problem.duration = name;
    }
    if (problem.training?.method === "gradient-flow")
      Object.assign(problem.training, { method: "auto", rate: undefined });
    form.set(["training", "minimise"], problem.duration);
    problem.training.goal ??= goalFor(form);
  };
  const checked = Boolean(own) && problem.training?.minimise === own.name;
  const about =
    checked &&
    h(
      "p",
      { class: "muted wide" },
      "Training seeks the least duration that reaches “Stop at performance”, which is under Training.",
    );
  return [form.check(["shortest"], "Shortest pulse", { checked, apply }), about];
}

/** Lets a Z rotation of each qubit, or a phase on each level, follow the gate. @param {Form} form @param {Path} path */
export function freePhases(form, path) {
  const at = [...path, "gate"];
  const written = () =>
    typeof form.get(at) === "string" ? form.get(at) : JSON.stringify(form.get(at) ?? "").replaceAll('"', "");
  const apply = (/** @type {boolean} */ on) => {
    const [, phases, gate] = WITH_PHASES.exec(written()) ?? [];
    if (!on) {
      if (gate !== undefined) form.set(at, gate);
      return removeParameters(form, phases?.split(/\W+/) ?? []);
    }
    const levels = form.get([...path, "subspace"])?.length ?? dimension(form.problem);
    const qubits = levels > 2 && Number.isInteger(Math.log2(levels)) ? Math.log2(levels) : 0;
    const factors = Array.from({ length: qubits || Math.max(levels - 1, 1) }, () => {
      const name = unused("phi", symbols(form.problem));
      (form.problem.parameters ??= []).push({ name, guess: 0 });
      return `exp(i*${name})`;
    });
    const rotation = qubits
      ? `kron(${factors.map((factor) => `diag(1, ${factor})`).join(", ")})`
      : `diag(1, ${factors.join(", ")})`;
    form.set(at, `${rotation} * (${written()})`);
  };
  return form.check([...path, "phases"], "Free Z phases", { checked: WITH_PHASES.test(written()), apply });
}
