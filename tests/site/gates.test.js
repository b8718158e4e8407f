// Gates as a lab scores them, and the standard pulse that a lab plays.
import assert from "node:assert/strict";
import { test } from "node:test";
import { example, jsonLink, openTab, press, result, until } from "./harness.js";
import { close, field, shows, suite, withoutReruns } from "./suite.js";

const browser = suite();

/** A qubit that idles beside a mode, each of whose quanta turns it by 0.3 rad. */
const BESIDE_A_MODE = {
  version: 1,
  dims: [2, 12],
  duration: 1,
  slices: 2,
  drift: [{ operator: "0.3*kron(num(2), num(12))" }],
  controls: [{ name: "x", operator: "kron(X, eye(12))", guess: 0 }],
  target: { kind: "gate", gate: "I", subspace: [0, 12] },
  training: { iterations: 0 },
  testing: { samples: 1 },
};

test("the form traces a thermal mode out, and frees the Z phase", async () => {
  const page = await browser.visit(jsonLink(BESIDE_A_MODE));
  await withoutReruns(page);
  await page.getByRole("combobox", { name: "Acts on" }).selectOption("on");
  await field(page, "The others, which are traced out, start in").fill("thermal_dm(12, 0.1)");
  await field(page, "Free Z phases").check();
  await page.getByRole("combobox", { name: "Fit the phases" }).selectOption("each");
  await press(page, "Run");
  await shows(page.locator("#facts"), "Z phases after the gate");
  await until(page, "done");
  const { problem, testing } = await result(page);
  assert.deepEqual(problem.target, { kind: "gate", gate: "I", on: [0], others: "thermal_dm(12, 0.1)", free_z: "each" });
  // The coherence is multiplied by c = 1/(1 + n̄(1 − exp(−iθ))), and the process fidelity is (1 + |c|)/2.
  const inverse = [1 + 0.1 * (1 - Math.cos(0.3)), 0.1 * Math.sin(0.3)];
  close(testing.mean_performance, (1 + 1 / Math.hypot(...inverse)) / 2, 1e-9);
  close(testing.z_phases[0], -Math.atan2(inverse[1], inverse[0]), 1e-9);
});

test("the DRAG pulse that a lab plays joins the comparison, and can leave it again", async () => {
  const transmon = { ...example("transmon-x"), training: { iterations: 3 }, testing: { samples: 4 } };
  const page = await browser.visit(jsonLink(transmon));
  await openTab(page, "Comparison");
  await until(page, "done");
  await page.getByRole("combobox", { name: "Your lab plays" }).selectOption("drag");
  await page.getByLabel("Pulse length").fill("12 MHz");
  await press(page, "Add to the comparison");
  await shows(page.getByRole("alert"), "must be a time");
  await page.getByLabel("Pulse length").fill("12");
  await page.getByLabel("β in y = β dx/dt").fill("0.25");
  await press(page, "Add to the comparison");
  await shows(page.locator("#tables"), "DRAG, T = 12 ns, β = 0.25 ns");
  assert.ok(await page.locator("#stale").isHidden());
  await press(page, "Remove DRAG, T = 12, β = 0.25");
  await page.locator("#tables td", { hasText: "DRAG" }).waitFor({ state: "detached" });
});
