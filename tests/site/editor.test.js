import assert from "node:assert/strict";
import { test } from "node:test";
import { downloaded, jsonLink, openTab, press, readJson, result, until } from "./harness.js";
import { QUBIT, close, field, group, holds, pick, shows, suite, withoutReruns } from "./suite.js";

const browser = suite();

test("a problem is built in the form alone, trained, shared and opened in a fresh profile", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await press(page, "New");
  await until(page, "ready");
  await press(page, "Add control");
  await page.getByLabel("Kind").selectOption("gate");
  for (const [k, [name, from, to]] of [
    ["gain", "0.9", "1.1"],
    ["detuning", "-0.1", "0.1"],
  ].entries()) {
    await press(page, "Add uncertainty");
    for (const [label, text] of Object.entries({ Name: name, From: from, To: to })) {
      await field(group(page, `Uncertainty ${k + 1}`), label).fill(text);
    }
  }
  for (const control of [group(page, "Control 1"), group(page, "Control 2")]) {
    await field(control, "Bounds: low, high").fill("-2, 2");
    await field(control, "Factor").fill("gain");
  }
  await press(page, "Add drift term");
  await field(group(page, "Drift term 1"), "Factor").fill("detuning");
  await shows(page.locator("#estimate"), "25 training samples, 200 test samples; under a second");
  await press(page, "Run");
  await until(page, "done");
  const trained = await result(page);
  assert.deepEqual(
    [trained.testing.accepted, trained.problem.controls[1]],
    [true, { name: "y", operator: "Y/2", factor: "gain", bounds: [-2, 2] }],
  );

  await press(page, "Share");
  await page.getByLabel("Include the trained pulse").check();
  await shows(page.getByRole("dialog").locator(".note:visible"), "chat or mail may cut it");
  await shows(page.getByRole("dialog"), "The link is copied");
  const link = await page.evaluate(() => navigator.clipboard.readText());
  assert.deepEqual(await result(await browser.visit(link.slice(browser.site.url.length))), trained);
});

test("the form reaches every part of a problem", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  for (const fold of [
    "Constants",
    "Decay",
    "Constraints",
    "Sampling, restarts and rounds",
    "Analyses to make every time",
  ]) {
    await page.getByText(fold, { exact: true }).click();
  }
  await press(page, "Add constant");
  await field(group(page, "Constant 1"), "Value").fill("1e-4");
  await press(page, "Add decay term");
  await field(page, "Rate").fill("c");
  await press(page, "Add modulus limit");
  await field(group(page, "Control 1"), "Name").fill("in phase");
  await field(page, "Start and end at zero").check();
  await field(page, "Largest slew |du/dt|").fill("3");
  await group(page, "Uncertainty 2").getByLabel("Distribution").selectOption("normal");
  await field(page, "Correlation time, for noise").fill("T/2");
  await page.getByLabel("Maximise").selectOption("cvar");
  await page.getByRole("combobox", { name: "Sampling" }).selectOption("sobol");
  await field(page, "Restarts").fill("1");
  await field(page, "Worst point").check();
  await press(page, "Run");
  await until(page, "done");
  const { problem, testing } = await result(page);
  assert.deepEqual(problem.constraints, {
    modulus: [{ controls: ["in phase", "y"], max: 1 }],
    zero_ends: true,
    max_slew: 3,
  });
  assert.deepEqual(problem.training, {
    iterations: 10,
    objective: { cvar: 0.1 },
    sampling: "sobol",
    count: 64,
    restarts: 1,
  });
  assert.deepEqual(
    [problem.constants, problem.collapse[0].rate, testing.points[0].delta.length, typeof testing.worst_case],
    [{ c: 1e-4 }, "c", 20, "object"],
  );
});

test("the form, the JSON view and the mathematics stay in step", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const drift = group(page, "Drift term 1");
  await field(drift, "Operator").fill("[0 -1i; 1i 2]");
  await drift.getByRole("img", { name: "Matrix: 0, −i; i, 2" }).waitFor();
  await drift.getByLabel("Percent").fill("2.5");
  await press(drift, "Make uncertain");
  await shows(page.locator("#hamiltonian math"), /δ\(1\+drifterror\)/);
  await page.getByRole("tab", { name: "JSON" }).click();
  const json = page.getByLabel("The problem as JSON");
  const written = JSON.parse(await json.inputValue());
  assert.deepEqual(written.uncertainties[2], {
    name: "drift_error",
    distribution: "uniform",
    min: -0.025,
    max: 0.025,
    samples: 5,
  });
  assert.equal(written.drift[0].factor, "delta*(1 + drift_error)");
  await json.fill(`// a comment\n${JSON.stringify({ ...written, duration: "2*π" })}`);
  await page.getByRole("tab", { name: "Form" }).click();
  await holds(field(page, "Duration T"), "2*π");
});

test("an error appears at its field while typing, and an edit marks the result as stale", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const control = group(page, "Control 2");
  await field(control, "Operator").fill("destroy(2)");
  await shows(control.getByRole("alert"), "“Control 2: Operator” must be Hermitian");
  assert.deepEqual(
    [await control.locator(".matrix").isVisible(), await page.locator("#hamiltonian math").first().isVisible()],
    [false, false],
  );
  assert.equal(await field(control, "Operator").getAttribute("aria-invalid"), "true");
  assert.ok(await page.locator("#stale").isVisible());
  await press(page, "Undo");
  await page.locator("#stale").waitFor({ state: "hidden" });
  assert.equal(await page.getByRole("alert").count(), 0);
  await press(page, "Redo");
  await holds(field(control, "Operator"), "destroy(2)");
});

test("training continues from the current pulse after an edit, and a pinned pulse joins the comparison", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const first = await result(page);
  await withoutReruns(page);
  await press(page, "Pin");
  await field(page, "Slices").fill("40");
  await press(page, "Continue training");
  await shows(page.locator("#warnings"), "resampled");
  await until(page, "done");
  await openTab(page, "Comparison");
  const { training, testing } = await result(page);
  assert.ok(
    Math.abs(training.performance[0] - first.training.performance.at(-1)) < 1e-12 &&
      training.performance.at(-1) > training.performance[0],
  );
  const pinned = testing.comparison.find(({ label }) => label === "Pin 1: Small qubit");
  assert.ok(Math.abs(pinned.statistics.mean - first.testing.mean_fidelity) < 1e-12);
});

test("names carry their uses along, and a listed guess follows the slices", async () => {
  const page = await browser.visit(jsonLink({ ...QUBIT, constants: { c: 1 } }));
  await withoutReruns(page);
  await field(group(page, "Uncertainty 2"), "Name").clear();
  await page.keyboard.type("tilt");
  await holds(field(group(page, "Drift term 1"), "Factor"), "tilt");
  await field(group(page, "Constant 1"), "Name").fill("a");
  await page.keyboard.press("Tab");
  await page.locator('[data-place="constants.a"]').waitFor();
  await page.keyboard.type("5");
  await press(page, "Continue training");
  await page.locator("#stale").waitFor({ state: "hidden" });
  await until(page, "done");
  await field(page, "Slices").fill("30");
  await press(page, "Show the error in the problem");
  await press(page, "Resample it");
  await shows(page.locator("#estimate"), "training samples");
  await press(page, "Run");
  await until(page, "done");
  const { problem } = await result(page);
  assert.deepEqual([problem.constants, problem.controls[0].guess.length], [{ a: 5 }, 30]);
});

test("a name that is typed through a unit or a function leaves those alone", async () => {
  const drift = [{ operator: "sigmaz()/2", factor: "max(delta, 0)*(t > 1 ns)" }];
  const page = await browser.visit(jsonLink({ ...QUBIT, drift }));
  for (const name of ["max_shift", "ns2"]) {
    await field(group(page, "Uncertainty 2"), "Name").clear();
    await page.keyboard.type(name);
    await holds(field(group(page, "Drift term 1"), "Factor"), `max(${name}, 0)*(t > 1 ns)`);
  }
});

test("a modulus limit shows its control's new name, and the form offers the target's conventions", async () => {
  const constraints = { modulus: [{ controls: ["x", "y"], max: 2 }] };
  const testing = { ...QUBIT.testing, convention: "average-gate" };
  const page = await browser.visit(jsonLink({ ...QUBIT, target: { kind: "gate", gate: "X" }, constraints, testing }));
  await field(group(page, "Control 1"), "Name").clear();
  await page.keyboard.type("y2");
  await holds(field(page, "Two controls a, b"), "y2, y");
  const conventions = page.getByLabel("Fidelity means").locator("option");
  await holds(field(page, "Accept at mean F_avg"), "0.99");
  assert.equal(await conventions.count(), 3);
  await page.getByLabel("Kind").selectOption("state");
  await holds(field(page, "Accept at mean F"), "0.99");
  assert.equal(await conventions.count(), 2);
  await page.getByLabel("Kind").selectOption("observable");
  assert.equal(await conventions.count(), 0);
});

test("a bare number keeps its unit in a product, in a list and in another distribution", async () => {
  const delta = { name: "delta", distribution: "uniform", min: "-2*pi*1 MHz", max: "2*pi*1 MHz", samples: 3 };
  const controls = [{ ...QUBIT.controls[0], bounds: ["-2*pi*500 MHz", "2*pi*500 MHz"] }, QUBIT.controls[1]];
  const page = await browser.visit(jsonLink({ ...QUBIT, uncertainties: [QUBIT.uncertainties[0], delta], controls }));
  await withoutReruns(page);
  const type = async (input, text, shown) => {
    await input.fill("");
    await input.pressSequentially(text);
    await input.blur();
    await holds(input, shown);
  };
  const range = group(page, "Uncertainty 2");
  await type(field(range, "From"), "-3", "-2*pi*3 MHz");
  await type(field(range, "To"), "3", "2*pi*3 MHz");
  await type(field(group(page, "Control 1"), "Bounds: low, high"), "-400, 450,5", "-2*pi*400 MHz, 2*pi*450.5 MHz");
  await range.getByLabel("Distribution").selectOption("normal");
  await holds(field(range, "Deviation"), "2*pi*1.5 MHz");
  await range.getByLabel("Distribution").selectOption("values");
  await holds(field(range, "Values"), "-2*pi*3 MHz, 2*pi*0 MHz, 2*pi*3 MHz");
  await field(range, "Values").fill("1,500");
  await shows(page.locator("main"), "write 1.500 or 1500");
  await field(range, "Values").fill("1; 2");
  await field(page, "Duration T").fill("5 MHz");
  await shows(page.locator("main"), "must be a time, found a frequency");
});

test("the dialogs ask for what a table leaves unsaid, and convert its times", async () => {
  const page = await browser.visit(jsonLink(readJson("tests/fixtures/faults/amplitude-phase.json")));
  const dialog = page.getByRole("dialog");
  const choose = (name, value) => dialog.getByRole("combobox", { name, exact: true }).selectOption(value);
  await pick(page, "Open", "composite.txt", "amplitude phase\n1 0\n1 90\n1 90\n1 0\n");
  await press(dialog, "Test it");
  await shows(dialog.getByRole("alert"), "“Unit of the phases” must be deg or rad");
  await choose("Unit of the phases", "deg");
  await dialog.getByText("Give the units and the length").click();
  await field(dialog, "Control value at full scale").fill("1,000");
  await press(dialog, "Test it");
  await shows(dialog.getByRole("alert"), "write 1.000 or 1000");
  await field(dialog, "Control value at full scale").fill("1000");
  await press(dialog, "Test it");
  await dialog.waitFor({ state: "detached" });
  await until(page, "done");
  close((await result(page)).testing.mean_fidelity, 1, 1e-12);

  await press(page, "Export pulse");
  await choose("Unit of time", "us");
  const text = String(await downloaded(page, () => press(dialog, "Save")));
  assert.match(text, /^start \(us\),duration \(us\),.*\n0.0,250.0,/);
});

test("importing one channel leaves the trained pulse of the others", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const trained = await result(page);
  const dialog = page.getByRole("dialog");
  await pick(page, "Import pulse", "one.csv", `a\n${"0.25\n".repeat(QUBIT.slices)}`);
  await dialog.getByText("Choose the columns").click();
  await dialog.getByRole("combobox", { name: "x", exact: true }).selectOption("1");
  await press(dialog, "Test it");
  await shows(page.locator("#story"), /^0 iterations/);
  assert.deepEqual((await result(page)).pulse, { x: Array(QUBIT.slices).fill(0.25), y: trained.pulse.y });
});
