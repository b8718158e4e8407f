import assert from "node:assert/strict";
import { test } from "node:test";
import { example, jsonLink, openTab, press, readJson, result, until } from "./harness.js";
import { QUBIT, close, field, pick, shows, suite, withoutReruns } from "./suite.js";

const browser = suite();
const fault = (name) => readJson(`tests/fixtures/faults/${name}.json`);

test("a doubt or an advice is cured by one click, which Undo takes back", async () => {
  const cases = [
    [fault("carrier"), /^In doubt: fidelity 0\.881/, "Run with 405 substeps", "Accepted"],
    [
      readJson("tests/fixtures/transmon-x.json"),
      /^In doubt: fidelity 0\.999\d+ with 6 more levels/,
      "Run with 2 more levels",
      "Tested",
    ],
    [fault("decay-advice"), /^Rejected/, "Run with a shorter duration", "Accepted"],
  ];
  for (const [problem, before, cure, after] of cases) {
    const page = await browser.visit(jsonLink(problem));
    assert.match(await page.locator("#verdict").innerText(), before);
    await press(page, cure);
    await shows(page.locator("#verdict"), after);
    await until(page, "done");
    assert.deepEqual((await result(page)).testing.doubts, []);
    await withoutReruns(page);
    await press(page, "Undo");
    await shows(page.locator("#verdict"), before);
    assert.ok(await page.locator("#stale").isHidden());
  }
});

test("a cure after an import keeps the settings of training", async () => {
  const problem = fault("carrier");
  const page = await browser.visit(jsonLink(problem));
  await pick(page, "Import pulse", "result.json", JSON.stringify(await result(page)));
  await press(page, "Test it");
  await shows(page.locator("#story"), /^0 iterations/);
  await press(page, "Run with 405 substeps");
  await shows(page.locator("#verdict"), "Accepted");
  await until(page, "done");
  assert.deepEqual((await result(page)).problem.training, problem.training);
});

test("the transmon with three levels starts at its independent value", async () => {
  const page = await browser.visit(
    jsonLink({ ...readJson("tests/fixtures/transmon-x.json"), training: { iterations: 0 } }),
  );
  close(
    (await result(page)).training.performance[0],
    readJson("tests/fixtures/expected.json").cases["transmon-x"].guess_performance,
    1e-10,
  );
});

test("an export whose test is interrupted is not called exact", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const words = await page.evaluate(async () => {
    const { Driver } = await import(
      new URL("workers/driver.js", document.querySelector("script[type=module]").src).href
    );
    const driver = new Driver(
      { interrupt() {}, evaluate: async () => false },
      () => {},
      () => {},
    );
    driver.start(1, { ask: () => 0, snapshot() {}, next_export_test: () => ({ ask: () => 1, free() {} }) });
    return driver.testExport();
  });
  assert.match(words[0], /was not tested/);
});

test("a helper worker does the checks on a changed problem", async () => {
  // Each sample of the finer model is too long for the lead worker.
  const heavy = { ...fault("carrier"), dims: [2, 2, 2], slices: 1000, duration: 1000, training: { iterations: 0 } };
  heavy.drift = [];
  heavy.controls = [{ name: "a", operator: "kron(X, I, I)", factor: "cos(2*pi*4*t)", guess: "pi/(2*T)" }];
  heavy.target = { kind: "gate", gate: "kron(X, I, I)" };
  const page = await browser.visit(`?workers=2${jsonLink(heavy)}`);
  assert.ok(page.workers().length > 1);
  const { testing } = await result(page);
  assert.ok(
    testing.mean_fidelity > 0.999999 && testing.doubts[0].kind === "slices" && testing.doubts[0].fidelity < 1e-6,
  );
});

test("the proof stands in the verdict and in its tab, in the chosen convention", async () => {
  const page = await browser.visit(jsonLink({ ...QUBIT, target: { kind: "gate", gate: "X" } }));
  await openTab(page, "Proof");
  await shows(page.locator("#proved"), /^Proved: at least 0\.\d+ for every system in the ranges/);
  await shows(page.locator('[data-figure="proof"] figcaption'), "cells cover the ranges");
  await page.getByLabel("Fidelity means").selectOption("average-gate");
  await field(page, "Prove a lower bound").check();
  await press(page, "Run");
  await shows(page.locator("#verdict"), "mean average gate fidelity");
  await shows(page.locator("#tables"), "Lower bounds on F_avg = ");
  await openTab(page, "Error budget");
  await shows(page.locator("#tables"), "the nominal pulse");
});

test("a proof that is stopped keeps a true bound", async () => {
  const problem = { ...example("spin-chain"), training: { iterations: 0 }, testing: { samples: 4 } };
  problem.uncertainties = problem.uncertainties.map((uncertainty) => ({ ...uncertainty, min: 0, max: 2 }));
  problem.target = { kind: "observable", initial: "ket(64, 0)", operator: "num(64)" };
  const page = await browser.visit(jsonLink(problem));
  await page.getByRole("tab", { name: "Proof" }).click();
  await shows(page.locator("#tables"), "worst corner");
  await press(page, "Stop");
  await until(page, "done");
  const { testing } = await result(page);
  assert.ok(testing.proof.steady.reason.includes("stopped") && testing.proof.steady.fidelity <= testing.min_fidelity);
});

test("a stored result opens although its problem would now be refused", async () => {
  const problem = { ...fault("negative-rate"), testing: { samples: 1 } };
  const page = await browser.visit(
    jsonLink({ version: 1, problem, pulse: { x: Array(20).fill(0.5), y: Array(20).fill(0) } }),
  );
  await shows(page.locator("#warnings"), "must not be negative");
});
