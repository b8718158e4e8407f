import assert from "node:assert/strict";
import { test } from "node:test";
import { jsonLink, openTab, press, result, until } from "./harness.js";
import { FLIP, QUBIT, close, field, group, holds, shows, suite, withoutReruns } from "./suite.js";

const browser = suite();

async function rerun(page) {
  await press(page, "Run");
  await until(page, "done");
  return result(page);
}

test("one switch finds the shortest pulse, another frees the phases, and both can be taken back", async () => {
  const page = await browser.visit(jsonLink({ ...FLIP, target: { kind: "gate", gate: "Y" } }));
  await withoutReruns(page);
  const original = (await result(page)).problem;
  await field(page, "Shortest pulse").check();
  await field(page, "Free Z phases").check();
  await field(group(page, "Parameter 1"), "Name").fill("gate_time");
  await holds(field(page, "Duration T"), "gate_time");
  const trained = await rerun(page);
  close(trained.duration, 2 * Math.asin(Math.sqrt(0.984)), 2e-3);
  close(Math.cos(trained.testing.z_phases[0]), -1, 1e-3);
  await shows(page.locator("body"), /Accepted: .* with gate_time = 2\.88\d*, z_phase\[0\] = /);

  await press(page, "Pin");
  await openTab(page, "Comparison");
  assert.equal((await result(page)).testing.comparison[0].duration, trained.duration);
  await press(page, "Continue training");
  await holds(field(group(page, "Parameter 1"), "Guess"), String(trained.duration));
  await until(page, "done");
  await press(page, "Undo");
  await holds(field(group(page, "Parameter 1"), "Guess"), "5");
  await field(page, "Shortest pulse").uncheck();
  await field(page, "Free Z phases").uncheck();
  assert.deepEqual(
    { ...(await rerun(page)).problem, testing: original.testing },
    { ...original, training: { iterations: 50, goal: 0.984 } },
  );
});

test("the form reaches shapes, filters, bounds, spectra, loss, avoided levels and several targets", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const x = group(page, "Control 1");
  const y = group(page, "Control 2");
  const noise = group(page, "Uncertainty 2");
  for (const control of [x, y]) await control.getByText("Shape and filter").click();
  await x.getByRole("combobox", { name: "Shape" }).selectOption("formula");
  await x.getByRole("combobox", { name: "Filter of the line" }).selectOption("taps");
  await y.getByRole("combobox", { name: "Shape" }).selectOption("spline");
  await field(y, "Bounds: low, high").fill("none, 1 + t/T");
  await field(y, "Operator").fill("");
  await field(y, "Factor").fill("");
  await field(group(page, "Drift term 1"), "Factor").fill("delta + sin(y)");
  await field(y, "Name").fill("flux");
  await noise.getByLabel("Distribution").selectOption("normal");
  await noise.getByText("Noise with a spectrum").click();
  await field(noise, "Power density in f").fill("1/f");
  await field(noise, "Band: low, high").fill("0.01, 1");
  for (const fold of ["Decay", "Constraints"]) await page.getByText(fold, { exact: true }).click();
  await press(page, "Add decay term");
  await field(page, "The population is lost").check();
  await press(page, "Add level to avoid");
  await press(page, "Add target");
  await group(page, "Target 2").getByLabel("Kind").selectOption("gate");
  await field(group(page, "Target 2"), "On the levels").fill("[1, 1], [1, -1]");
  await field(group(page, "Target 2"), "Weight").fill("0.1");
  const { problem, filtered, parameters, testing } = await rerun(page);
  assert.deepEqual(problem.controls, [
    { name: "x", operator: "X/2", factor: "gain", shape: "amplitude*sin(pi*t/T)^2", filter: { taps: [0.5, 0.5] } },
    { name: "flux", guess: QUBIT.controls[1].guess, bounds: [null, "1 + t/T"], shape: { spline: 8 } },
  ]);
  assert.deepEqual(problem.target[1], {
    kind: "gate",
    weight: 0.1,
    gate: "X",
    subspace: [
      [1, 1],
      [1, -1],
    ],
  });
  assert.deepEqual(
    [problem.drift[0].factor, problem.collapse[0].lost, problem.uncertainties[1].band],
    ["delta + sin(flux)", true, [0.01, 1]],
  );
  assert.deepEqual([filtered.x.length, Object.keys(parameters), testing.avoided.length], [20, ["amplitude"], 1]);

  await field(x, "Taps").fill("1, -1");
  await shows(x.locator("#field-error"), "must not sum to zero");
});
