import assert from "node:assert/strict";
import { test } from "node:test";
import { downloaded, example, jsonLink, openTab, press, result, until } from "./harness.js";
import { QUBIT, shows, suite } from "./suite.js";

const browser = suite();
const figure = (page, id) => page.locator(`[data-figure="${id}"]`);

/** Returns a figure's pixels, once what is pending has been drawn. */
const pixels = (page, id) =>
  figure(page, id)
    .locator("canvas")
    .evaluate(async (canvas) => {
      for (let frame = 0; frame < 20; frame++) await new Promise(requestAnimationFrame);
      return canvas.toDataURL();
    });

test("each view is computed only when asked for, and then joins the result", async () => {
  const page = await browser.visit(jsonLink({ ...QUBIT, target: { kind: "gate", gate: "X" } }));
  const views = {
    Map: [["map"], ["map", "curve-1", "curve-2"]],
    Comparison: [["comparison"], ["compare-curve-1", "compare-testing", "compare-distribution", "compare-control-2"]],
    "Worst case": [
      ["worst_case", "adversary"],
      ["adversary-1", "adversary-2"],
    ],
    Proof: [["proof"], ["proof", "proof-paths"]],
    Frequency: [
      ["frequency", "spectrum"],
      ["frequency", "spectrum"],
    ],
    Dynamics: [["dynamics"], ["populations", "bloch"]],
    "Self-check": [["self_check"], []],
  };
  for (const [tab, [keys, figures]] of Object.entries(views)) {
    const present = async () => Object.keys((await result(page)).testing).filter((key) => keys.includes(key));
    assert.deepEqual(await present(), []);
    await openTab(page, tab);
    assert.deepEqual(await present(), keys);
    for (const id of figures) {
      assert.ok(
        (await figure(page, id).locator("figcaption").innerText()).length > 20 &&
          (await pixels(page, id)).length > 8000,
        id,
      );
    }
  }
  await shows(page.locator("#tables"), "An independent dense simulation agrees to");
});

test("a slow view can be stopped, and the result stays", async () => {
  const page = await browser.visit(
    jsonLink({ ...example("spin-chain"), training: { iterations: 0 }, testing: { samples: 4 } }),
  );
  await page.getByRole("tab", { name: "Worst case" }).click();
  await shows(page.locator("#story"), "Seeking the worst point");
  await press(page, "Stop");
  await until(page, "done");
  const { testing } = await result(page);
  assert.deepEqual([testing.fidelities.length, testing.adversary], [4, undefined]);
});

test("the heat map takes any two uncertainties, and has a readout", async () => {
  const third = { name: "unused", distribution: "normal", mean: 0, sd: 1, samples: 1 };
  const page = await browser.visit(jsonLink({ ...QUBIT, uncertainties: [third, ...QUBIT.uncertainties] }));
  await openTab(page, "Map");
  await shows(page.locator("#tables tr").last(), "3unused0");
  await figure(page, "map").locator("canvas").hover();
  assert.match(
    await figure(page, "map").locator(".readout").innerText(),
    /^gain \(arb\. units\): .+\ndelta \(arb\. units\): .+\nFidelity F: 0\.9.+\nInfidelity/,
  );
  await page.getByLabel("Across").selectOption("unused");
  await shows(figure(page, "map").locator("h3"), "Robustness to unused and gain");
});

test("the Bloch sphere turns, by pointer and by keys, and has a time slider", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await openTab(page, "Dynamics");
  const canvas = figure(page, "bloch").locator("canvas");
  const seen = [await pixels(page, "bloch")];
  for (const act of [
    () => canvas.press("ArrowLeft"),
    () => canvas.dragTo(canvas, { targetPosition: { x: 30, y: 60 } }),
    () => page.getByRole("slider").fill("100"),
  ]) {
    await act();
    seen.push(await pixels(page, "bloch"));
  }
  assert.equal(new Set(seen).size, 4);
});

test("figures are sharp, have a log view, and download as PNG, SVG and CSV", async () => {
  const page = await browser.visit(jsonLink(QUBIT), "done", await browser.profile({ deviceScaleFactor: 3 }));
  const linear = await pixels(page, "training");
  assert.ok(
    Math.abs(
      (await figure(page, "training")
        .locator("canvas")
        .evaluate((canvas) => canvas.width / canvas.getBoundingClientRect().width)) - 3,
    ) < 0.01,
  );
  await page.getByLabel("Log infidelity").check();
  assert.notEqual(await pixels(page, "training"), linear);
  const save = (name) => downloaded(page, () => press(page, name));
  assert.equal((await save("PNG of Training")).readUInt32BE(16), 2240);
  assert.match(String(await save("SVG of Training")), /^<svg[^]*Error 1 − J/);
  assert.match(String(await save("SVG of Control x")), /Time \(ns\)[^]*x \(rad\/ns\)[^]*Initial guess/);
  const rows = String(await save("CSV of Training"))
    .trim()
    .split("\n")
    .slice(1);
  assert.deepEqual(
    rows.map((row) => Number(row.split(",")[2])),
    (await result(page)).training.performance,
  );
});

test("a legend hides a series, a figure zooms and resets, and the keyboard does the same", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const control = figure(page, "control-1");
  const whole = await pixels(page, "control-1");
  const canvas = control.locator("canvas");
  const drawn = async () => String(await downloaded(page, () => press(page, "SVG of Control x")));
  await press(control, "Initial guess");
  assert.deepEqual(
    [
      await control.getByRole("button", { name: "Initial guess" }).getAttribute("aria-pressed"),
      (await drawn()).includes("Initial guess"),
    ],
    ["false", false],
  );
  await press(control, "Initial guess");
  await canvas.dragTo(canvas, { sourcePosition: { x: 150, y: 60 }, targetPosition: { x: 190, y: 61 } });
  assert.match(await drawn(), /\n1\.[2468]\n/);
  await press(control, "Reset the zoom of Control x");
  assert.equal(await pixels(page, "control-1"), whole);
  const seen = [whole];
  for (const key of ["+", "Shift+ArrowLeft", "0"]) {
    seen.push(await canvas.press(key).then(() => pixels(page, "control-1")));
  }
  assert.deepEqual([new Set(seen).size, seen[3]], [3, whole]);
  const values = [];
  for (let presses = 0; presses < 3; presses++) {
    values.push(await canvas.press("ArrowRight").then(() => control.locator(".readout").innerText()));
  }
  assert.ok(
    new Set(values).size === 3 && values.every((text) => /Time \(ns\): .+\nx \(rad\/ns\): /.test(text)),
    String(values),
  );
});
