// The form's section for the target: one, or a weighted list.
import { conventions_of } from "../slc.js";
import { MAX_ITEMS } from "./form.js";
import { dimension } from "./problem.js";
import { freePhases, hasPhaseParameters } from "./switches.js";
/** @import { Form } from "./form.js" */
/** @import { Path } from "./problem.js" */

/**
 * Returns a new target of each kind, on d levels.
 * @param {number} d
 * @param {unknown} initial
 * @returns {Record<string, object>}
 */
const fresh = (d, initial = `ket(${d}, 0)`) => ({
  state: { initial, final: `ket(${d}, ${d - 1})` },
  gate: d === 2 ? { gate: "X" } : { gate: "X", subspace: [0, 1] },
  observable: { initial, operator: d === 2 ? "X" : `num(${d})` },
});

/**
 * Removes a convention that the changed target does not allow.
 * @param {Form} form
 */
function dropConvention(form) {
  const path = ["testing", "convention"];
  if (!conventions_of(form.json()).allowed.includes(form.get(path))) form.set(path, undefined);
}

/**
 * Makes the fields that say what a gate acts on: some levels of the whole system, or some of its subsystems.
 * @param {Form} form
 * @param {Path} path The target's path.
 */
function gateLevels(form, path) {
  const at = (/** @type {string} */ key) => [...path, key];
  const hasOn = form.get(at("on")) !== undefined;
  const subsystems = form.problem.dims?.length ?? 1;
  const apply = (/** @type {string} */ choice) => {
    // The gate keeps its number of qubits, as far as there are subsystems for them.
    const levels = form.get(at("subspace"))?.length ?? dimension(form.problem);
    const qubits = Math.min(Math.max(Math.floor(Math.log2(levels)), 1), subsystems);
    form.set(at("on"), choice === "on" ? [...Array(qubits).keys()] : undefined);
    form.set(at("subspace"), undefined);
    form.set(at("others"), undefined);
  };
  const choices = { subspace: "Some levels", on: "Some subsystems" };
  return [
    (hasOn || subsystems > 1) &&
      form.choice(at("acts"), "Acts on", choices, { chosen: hasOn ? "on" : "subspace", apply }),
    hasOn && form.field(at("on"), "On the subsystems", { kind: "list", hint: "0, 1", size: "half", empty: [] }),
    (!hasOn || form.get(at("subspace")) !== undefined) &&
      form.field(at("subspace"), "On the levels", { kind: "list", hint: "all; or give kets", size: "half" }),
  ];
}

/**
 * Makes the switch that lets each qubit end with a Z rotation, and the menu of how the angles are fitted. Levels that
 * are not those of qubits get parameters for their phases instead, as gates that already have such parameters do.
 * @param {Form} form
 * @param {Path} path The target's path.
 */
function zPhases(form, path) {
  const key = [...path, "free_z"];
  const isFree = form.get(key) !== undefined;
  const levels = form.get([...path, "subspace"])?.length ?? dimension(form.problem);
  const hasQubits = form.get([...path, "on"]) !== undefined || Number.isInteger(Math.log2(levels));
  if (!isFree && (!hasQubits || hasPhaseParameters(form, path))) return [freePhases(form, path)];
  const apply = (/** @type {boolean} */ on) => form.set(key, on ? "shared" : undefined);
  return [
    form.check(key, "Free Z phases", { checked: isFree, apply }),
    isFree && form.choice(key, "Fit the phases", { shared: "Once, for all samples", each: "For each sample" }),
  ];
}

/** @param {Form} form @param {Path} path */
function entry(form, path) {
  const at = (/** @type {string} */ key) => [...path, key];
  const operator = (/** @type {string} */ key, /** @type {string} */ label) =>
    form.field(at(key), label, { kind: "operator" });
  const phase = () =>
    form.check(at("phase"), "The global phase matters", {
      checked: form.get(at("phase")) === "fixed",
      apply: (on) => form.set(at("phase"), on ? "fixed" : undefined),
    });
  /** @type {Record<string, () => (Node | false)[]>} */
  const fields = {
    state: () => [phase(), operator("initial", "Initial state"), operator("final", "Final state")],
    gate: () => [
      ...gateLevels(form, path),
      operator("gate", "Gate"),
      Boolean(form.get(at("on")) || form.get(at("others"))) &&
        form.field(at("others"), "The others, which are traced out, start in", {
          kind: "operator",
          hint: "level 0 of each",
        }),
      ...zPhases(form, path),
      phase(),
    ],
    observable: () => [operator("initial", "Initial state"), operator("operator", "Observable to maximise")],
  };
  const apply = (/** @type {string} */ kind) => {
    form.set(path, {
      kind,
      weight: form.get(at("weight")),
      ...fresh(dimension(form.problem), form.get(at("initial")))[kind],
    });
    dropConvention(form);
  };
  return [
    form.choice(at("kind"), "Kind", { state: "State", gate: "Gate", observable: "Observable" }, { apply }),
    ...(fields[form.get(at("kind"))]?.() ?? []),
  ];
}

/** @param {Form} form */
export function target(form) {
  const isList = Array.isArray(form.problem.target);
  const entries = [form.problem.target].flat();
  const remove = (/** @type {number} */ k) => {
    const kept = entries.filter((_, other) => other !== k);
    form.reshape(
      () => form.set(["target"], kept.length === 1 ? { ...kept[0], weight: undefined } : kept),
      "add target",
    );
  };
  const listed = (/** @type {unknown} */ _, /** @type {number} */ k) =>
    form.group(
      `target[${k}]`,
      `Target ${k + 1}`,
      () => remove(k),
      ...entry(form, ["target", k]),
      form.field(["target", k, "weight"], "Weight", { hint: "1", size: "half" }),
    );
  const add = () => {
    form.set(["target"], [...entries.filter(Boolean), { kind: "state", ...fresh(dimension(form.problem)).state }]);
    dropConvention(form);
  };
  const shown = isList ? entries.slice(0, MAX_ITEMS).map(listed) : entry(form, ["target"]);
  return form.fold(
    "target",
    "Target",
    true,
    ...shown,
    form.adder("target", "Target", add, `target[${entries.length}]`),
  );
}
