// The form's section for the target: one, or a weighted list.
import { conventions_of } from "../slc.js";
import { MAX_ITEMS } from "./form.js";
import { dimension } from "./problem.js";
import { freePhases } from "./switches.js";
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
  /** @type {Record<string, () => Node[]>} */
  const fields = {
    state: () => [phase(), operator("initial", "Initial state"), operator("final", "Final state")],
    gate: () => [
      form.field(at("subspace"), "On the levels", { kind: "list", hint: "all; or give kets", size: "half" }),
      operator("gate", "Gate"),
      freePhases(form, path),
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
