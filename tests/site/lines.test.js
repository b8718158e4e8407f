import assert from "node:assert/strict";
import { test } from "node:test";
import { jsonLink, openTab, press, readJson, result, until } from "./harness.js";
import { QUBIT, field, group, pick, shows, suite, withoutReruns } from "./suite.js";

const browser = suite();
const fault = (name) => readJson(`tests/fixtures/faults/verdict/${name}.json`);
const IN_NANOSECONDS = { ...QUBIT, units: { time: "ns" } };

async function run(page) {
  await press(page, "Run");
  await until(page, "done");
  return result(page);
}

test("a line that still rings is doubted, and one click gives it time to settle", async () => {
  const page = await browser.visit(jsonLink(fault("ring-down")));
  await shows(page.locator("#verdict"), /^In doubt: fidelity 0\.\d+ on the real lines/);
  await press(page, "Run with the real lines");
  await shows(page.locator("#verdict"), /^Accepted/);
  await until(page, "done");
  const { problem, filtered, testing } = await result(page);
  assert.deepEqual([problem.settle, filtered.x.length, testing.checks[0].outcome], [1.5, 23, "passed"]);
});

test("what was not checked stands in the verdict", async () => {
  const page = await browser.visit(jsonLink(fault("two-level-cavity")));
  await shows(page.locator("#verdict"), /Not checked: whether two levels are enough/);
});

test("a line is described in the form, and its area follows the control's name", async () => {
  const page = await browser.visit(jsonLink(IN_NANOSECONDS));
  await withoutReruns(page);
  const control = group(page, "Control 1");
  await control.getByText("Shape and filter").click();
  await control.getByLabel("Filter of the line").selectOption("digital");
  await field(control, "Ticks per time").fill("8 GS/s");
  await field(control, "Value at rest").fill("0.1");
  await field(control, "Area ∫(u − rest) dt").fill("2.5");
  await field(control, "Name").pressSequentially("flux");
  const { problem, pulse, duration } = await run(page);
  const [{ name, filter, rest }] = problem.controls;
  assert.deepEqual([filter, rest], [{ b: [0.5], a: [1, -0.5], rate: "8 GS/s" }, 0.1]);
  assert.deepEqual(problem.constraints.area, { [name]: 2.5 });
  const area = pulse[name].reduce((sum, u) => sum + ((u - 0.1) * duration) / problem.slices, 0);
  assert.ok(Math.abs(area - 2.5) < 1e-9);
});

test("a measured step response and a measured spectrum come from CSV files", async () => {
  const page = await browser.visit(jsonLink(IN_NANOSECONDS));
  await withoutReruns(page);
  await pick(page, "Open", "line.csv", "time (ps),response\n0,0\n100,0.9\n500,1\n");
  await page.getByLabel("It is the line of").selectOption("0");
  await press(page, "Use it");
  await pick(page, "Open", "noise.csv", "frequency (MHz),psd\n0,1\n1,1e-4\n1000,1e-7\n");
  await shows(page.getByRole("dialog"), "The row at the frequency 0 was left out");
  await press(page, "Use it");
  const { problem } = await run(page);
  assert.deepEqual(problem.controls[0].filter, { step: { times: [0, 0.1, 0.5], values: [0, 0.9, 1] } });
  assert.deepEqual(problem.uncertainties[0].psd, { frequencies: [0.001, 1], values: [0.1, 0.0001] });
  await openTab(page, "Frequency");
  await shows(page.getByText("To second order the noise adds"), "∫ S·F df");

  const control = group(page, "Control 1");
  const load = (text) =>
    control
      .locator("input[type=file]")
      .setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await load("1,2,3\n4,5,6\n");
  await shows(control.getByRole("alert"), "expected two columns");
  await load("0 0.5\n2 1\n");
  await shows(page.getByText("names no unit"), "the problem's own");
  assert.deepEqual((await run(page)).problem.controls[0].filter, { step: { times: [0, 2], values: [0.5, 1] } });
});

test("a joint distribution is added in the form, and the map has its names", async () => {
  const page = await browser.visit(
    jsonLink({ ...QUBIT, uncertainties: undefined, drift: undefined, controls: [{ name: "x", operator: "X/2" }] }),
  );
  await withoutReruns(page);
  await press(page, "Add joint distribution");
  const joint = group(page, "Uncertainty 1");
  await field(joint, "Covariance").fill("[1e-4, 2e-5], [2e-5, 4e-4]");
  await field(group(page, "Control 1"), "Factor").fill("1 + gain + detuning");
  const { problem, testing } = await run(page);
  assert.deepEqual(problem.uncertainties[0].covariance, [
    [1e-4, 2e-5],
    [2e-5, 4e-4],
  ]);
  assert.deepEqual(Object.keys(testing.points[0]), ["gain", "detuning"]);
  await openTab(page, "Map");
  await shows(page.getByText("Robustness to gain and detuning"), "gain");
});
