// Switches that write parameters for the user, and take them away again.
import { h } from "../app/dom.js";
import { rounded } from "../app/words.js";
import { is_parameter_used, training_goal } from "../slc.js";
import { addParameter, dimension } from "./problem.js";
/** @import { Form } from "./form.js" */
/** @import { Path, Problem } from "./problem.js" */

/** This matches a gate as the switch for free phases writes it, and captures the phases and then the gate itself. */
const WITH_PHASES = /^((?:kron\()?diag\(1(?:, exp\(i\*\w+\))+\)(?:, diag\(1, exp\(i\*\w+\)\))*\)?) \* \((.*)\)$/s;

/**
 * Removes the parameters with these names, unless the problem still uses them.
 * @param {Form} form
 * @param {string[]} names
 */
function removeParameters(form, names) {
  const problem = form.json();
  /** @param {{ name: string }} parameter */
  const stays = ({ name }) => !names.includes(name) || is_parameter_used(problem, name);
  form.setList(["parameters"], (form.problem.parameters ?? []).filter(stays));
}

/** @param {Problem} problem */
function makeDurationParameter(problem) {
  const guess = problem.duration;
  const bounds = typeof guess === "number" ? [rounded(guess / 20, 3), 2 * guess] : [`(${guess})/20`, `2*(${guess})`];
  problem.duration = addParameter(problem, "length", { guess, bounds });
}

/**
 * Makes the switch that turns the duration into a parameter, and asks training for its least value.
 * @param {Form} form
 */
export function shortestPulse(form) {
  const { problem } = form;
  const parameter = problem.parameters?.find((/** @type {{ name: string }} */ { name }) => name === problem.duration);

  function turnOn() {
    if (!parameter) makeDurationParameter(problem);
    // Gradient flow cannot seek a least value.
    if (problem.training?.method === "gradient-flow") {
      Object.assign(problem.training, { method: "auto", rate: undefined });
    }
    form.set(["training", "minimise"], problem.duration);
    problem.training.goal ??= training_goal(form.json());
  }

  function turnOff() {
    form.set(["training", "minimise"], undefined);
    problem.duration = parameter.guess;
    removeParameters(form, [parameter.name]);
  }

  const checked = Boolean(parameter) && problem.training?.minimise === parameter.name;
  const about = "Training seeks the least duration that reaches “Stop at performance”, which is under Training.";
  return [
    form.check(["shortest"], "Shortest pulse", { checked, apply: (on) => (on ? turnOn() : turnOff()) }),
    checked && h("p", { class: "muted wide" }, about),
  ];
}

/**
 * Writes a phase for each level but the first, with a new parameter for each.
 * @param {Problem} problem
 * @param {number} levels
 */
function phaseGate(problem, levels) {
  const phase = () => `exp(i*${addParameter(problem, "phi", { guess: 0 })})`;
  return `diag(1, ${Array.from({ length: Math.max(levels - 1, 1) }, phase).join(", ")})`;
}

/**
 * Whether a gate is followed by phases that are parameters, as the switch below writes them.
 * @param {Form} form
 * @param {Path} path The target's path.
 */
export const hasPhaseParameters = (form, path) => WITH_PHASES.test(form.get([...path, "gate"]));

/**
 * Makes the switch that lets free phases follow a gate.
 * @param {Form} form
 * @param {Path} path The target's path.
 */
export function freePhases(form, path) {
  const gatePath = [...path, "gate"];

  function gateText() {
    const gate = form.get(gatePath) ?? "";
    return typeof gate === "string" ? gate : JSON.stringify(gate).replaceAll('"', "");
  }

  function turnOn() {
    const levels = form.get([...path, "subspace"])?.length ?? dimension(form.problem);
    form.set(gatePath, `${phaseGate(form.problem, levels)} * (${gateText()})`);
  }

  function turnOff() {
    const [, phases = "", gate] = WITH_PHASES.exec(gateText()) ?? [];
    if (gate !== undefined) form.set(gatePath, gate);
    removeParameters(form, phases.split(/\W+/));
  }

  const checked = hasPhaseParameters(form, path);
  return form.check([...path, "phases"], "Free Z phases", { checked, apply: (on) => (on ? turnOn() : turnOff()) });
}
