// Asks which line or which noise a measured curve belongs to, once it has been dropped on the page.
import { dialog, h, labelled, select } from "../app/dom.js";
import { curveFrom, notesOn } from "../editor/curves.js";
import { showImport } from "./import.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { CurveKind } from "../editor/curves.js" */
/** @import { Problem } from "../editor/problem.js" */

const EVERY_CONTROL = "all";

/** @param {Problem} problem @param {string} choice @param {object} step */
function setStepResponse(problem, choice, step) {
  const controls = choice === EVERY_CONTROL ? problem.controls : [problem.controls[Number(choice)]];
  for (const control of controls) control.filter = { step };
}

/**
 * Makes an uncertainty a noise with this density. It keeps its name, its unit and its number of training nodes.
 * @param {Problem} problem
 * @param {string} choice
 * @param {object} psd
 */
function setDensity(problem, choice, psd) {
  const { name, unit, mean = 0, samples, per = "step" } = problem.uncertainties[Number(choice)];
  problem.uncertainties[Number(choice)] = { name, unit, distribution: "normal", mean, psd, per, samples: samples ?? 4 };
}

/** @param {Workbench} bench @param {string} text @param {string} name @param {CurveKind} kind */
export async function showCurve(bench, text, name, kind) {
  await bench.draft.settled;
  const { document, error } = bench.draft.inspection ?? {};
  if (!document) throw new Error(`A measured curve needs a problem, and this one has an error: ${error?.message}`);
  const problem = JSON.parse(document);
  const isStep = kind === "step";
  /** @type {[string, string][]} */
  const choices = [];
  // A joint distribution has no single name, and is no noise.
  for (const [k, item] of ((isStep ? problem.controls : problem.uncertainties) ?? []).entries()) {
    if (item.name) choices.push([`${k}`, item.name]);
  }
  if (choices.length === 0) throw new Error(`Add the ${isStep ? "control" : "uncertainty"} that ${name} is for first.`);
  if (isStep && choices.length > 1) choices.push([EVERY_CONTROL, "Every control"]);
  const menu = select(choices);
  const curve = curveFrom(text, kind, problem);
  const use = () => {
    (isStep ? setStepResponse : setDensity)(problem, menu.value, curve);
    bench.draft.edit(JSON.stringify(problem), "outside");
    box.close();
  };
  const asPulse = () => bench.guard(() => showImport(bench, text, name));
  const box = dialog(
    isStep ? "A measured step response" : "A measured noise spectrum",
    h("p", {}, `${name} has ${curve.values.length} points.`),
    ...notesOn(curve),
    labelled(isStep ? "It is the line of" : "It is the noise", menu),
    h(
      "div",
      { class: "row" },
      h("button", { class: "primary", click: use }, "Use it"),
      h("button", { click: asPulse }, "It is a pulse"),
    ),
  );
}
