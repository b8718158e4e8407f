// Reruns, sliders, sweeps and standard pulses.
import assert from "node:assert/strict";
import { test } from "node:test";
import { example, jsonLink, openTab, press, result, until } from "./harness.js";
import { ENDLESS, FLIP, QUBIT, close, field, holds, sharedLink, shows, suite } from "./suite.js";

const browser = suite();

/** Waits for the result of a problem that passes `test`. */
async function resultOf(page, test) {
  for (let tries = 0; ; tries++) {
    await until(page, "done");
    const found = await result(page).catch(() => undefined);
    if (found?.testing && test(found.problem)) return found;
    assert.ok(tries < 100, "the page never got there");
    await page.waitForTimeout(100);
  }
}

test("a quick problem reruns after an edit, and a slow one waits", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await field(page, "Slices").fill("24");
  const rerun = await resultOf(page, ({ slices }) => slices === 24);
  assert.deepEqual(rerun, await result(await browser.visit(jsonLink({ ...QUBIT, slices: 24 }))));
  await field(page, "Iterations").fill("100000000");
  await page.waitForTimeout(1000);
  await shows(page.locator("#stale"), "may take over 5 s");
  assert.deepEqual(await result(page), rerun);
});

test("a slider retrains from the current pulse, in the unit that was written, and leaves the guess alone", async () => {
  const page = await browser.visit(
    jsonLink({ ...QUBIT, constants: { shift: "2*pi*20 MHz" }, drift: [...QUBIT.drift, { operator: "shift*Z/2" }] }),
  );
  const first = await result(page);
  for (const name of ["shift", "gain", "duration"]) await field(page, "Add a slider").selectOption(name);
  await page.getByRole("slider", { name: "shift/2π (MHz)" }).press("ArrowRight");
  const moved = await resultOf(page, ({ constants }) => constants.shift === "2*pi*21 MHz");
  assert.deepEqual(moved.problem.controls[0].guess, first.pulse.x);
  assert.ok(moved.training.performance[0] > 0.99 && first.training.performance[0] < 0.99);
  await holds(field(page, "Initial guess").first(), QUBIT.controls[0].guess);
  await page.getByRole("slider", { name: "Half-width of gain" }).fill("0.15");
  await resultOf(page, ({ uncertainties: [{ min, max }] }) => min === 0.85 && max === 1.15);
  await press(page, "Undo");
  assert.deepEqual((await resultOf(page, ({ uncertainties }) => uncertainties[0].min === 0.9)).pulse, moved.pulse);
  assert.deepEqual((await result(await browser.visit(await sharedLink(page)))).pulse, moved.pulse);
  await press(page, "Close");

  const box = await page.getByRole("slider", { name: "Duration (ns)" }).boundingBox();
  await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);
  await page.mouse.down();
  await page.mouse.move(box.x + box.width, box.y + box.height / 2, { steps: 20 });
  await holds(field(page, "Duration T"), "10");
  await page.mouse.up();
  await resultOf(page, ({ duration }) => duration === 10);
  assert.ok(await page.locator("#stale").isHidden());
  const last = await result(page);
  await page.getByRole("spinbutton", { name: "Duration (ns)", exact: true }).fill("0");
  await page.keyboard.press("Enter");
  await shows(page.getByRole("alert"), "“Duration T” must be above 0");
  await holds(page.getByRole("spinbutton", { name: "Duration (ns)", exact: true }), "10");
  await page.reload();
  await until(page, "done");
  assert.deepEqual([(await result(page)).pulse, await page.getByRole("slider").count()], [last.pulse, 3]);
});

async function sweep(page, from, to, points) {
  await openTab(page, "Sweep");
  for (const [label, value] of Object.entries({ From: from, To: to, Points: points })) {
    await field(page.locator("#panel"), label).fill(String(value));
  }
  await press(page, "Sweep");
  await until(page, "done");
  await page
    .locator("#tables tbody tr")
    .nth(points - 1)
    .waitFor();
}

test("a sweep finds the speed limit, loads a point on a click, outlasts a reload and goes into a link", async () => {
  const page = await browser.visit(jsonLink(FLIP));
  await sweep(page, 2, 4, 5);
  await shows(page.locator("#tables"), "The shortest accepted pulse that was found lasts 3 ns");
  const { runs } = (await result(page)).testing.sweep;
  for (const { value, mean } of runs) close(mean, Math.sin(Math.min(value, Math.PI) / 2), 1e-9);
  const canvas = page.locator('[data-figure="sweep"] canvas');
  await canvas.click({ position: { x: 70, y: 30 } });
  await holds(field(page, "Duration T"), "2");
  assert.deepEqual((await resultOf(page, ({ duration }) => duration === 2)).pulse, runs[0].result.pulse);
  await page.reload();
  await press(page, "Load the pulse at 3.5");
  assert.deepEqual((await resultOf(page, ({ duration }) => duration === 3.5)).pulse, runs[3].result.pulse);
  await shows(page.locator('tr[aria-current="true"]'), "3.5");
  await shows((await browser.visit(await sharedLink(page))).locator("#tables"), "lasts 3 ns");
  await press(page, "Close");
  await page.goto(browser.site.url + jsonLink(QUBIT));
  await canvas.waitFor({ state: "detached" });
  await until(page, "done");
  await page.goBack();
  await canvas.waitFor();
  await field(page, "Slices").fill("10");
  await canvas.waitFor({ state: "detached" });
});

test("a sweep uses every worker and changes no bit, and an invalid value is named", async () => {
  const problem = { ...example("v-two-matched"), training: { iterations: 15 } };
  const pages = [
    await browser.visit(`?workers=1${jsonLink(problem)}`),
    await browser.visit(`?workers=3${jsonLink(problem)}`),
  ];
  for (const page of pages) await sweep(page, 3, 6, 8);
  assert.deepEqual(
    pages.map((page) => page.workers().length),
    [1, 3],
  );
  assert.deepEqual(await result(pages[0]), await result(pages[1]));
  await field(pages[0].locator("#panel"), "From").fill("0");
  await press(pages[0], "Sweep");
  await shows(pages[0].getByRole("alert"), "at 0: “Duration T” must be above 0");
});

test("one click adds a standard pulse to the comparison, without training again", async () => {
  const page = await browser.visit(jsonLink({ ...QUBIT, drift: undefined }));
  await press(page, "Continue training");
  const trained = await resultOf(page, ({ controls }) => Array.isArray(controls[0].guess));
  await openTab(page, "Comparison");
  assert.ok(await page.getByRole("button", { name: "DRAG" }).isDisabled());
  await shows(page.locator("#panel"), "No DRAG pulse here: the drive couples the qubit to no third level.");
  const standard = page.getByRole("group", { name: "Standard pulses" });
  for (const name of ["Rectangular", "BB1"]) {
    await press(standard, name);
    await shows(page.locator("#tables"), name);
  }
  const { pulse, testing } = await resultOf(page, ({ testing }) => testing.baselines?.length === 2);
  const ratio = (1 - testing.comparison.at(-2).statistics.mean) / (1 - testing.mean_fidelity);
  await shows(page.locator("#tables"), `Rectangular has ${Number(ratio.toPrecision(2))} times this pulse's mean error`);
  const square = testing.comparison.find(({ label }) => label === "Rectangular");
  for (const [k, found] of square.fidelities.entries()) {
    close(found, Math.sin((testing.points[k].gain * Math.PI) / 2), 1e-7);
  }
  assert.deepEqual([pulse, await page.locator("#stale").isHidden()], [trained.pulse, true]);
  await shows((await browser.visit(await sharedLink(page))).locator("#tables"), "BB1");
  await press(page, "Close");
  await press(standard, "BB1");
  await page.locator("#tables td", { hasText: "BB1" }).waitFor({ state: "detached" });
});

test("a long run outlasts a reload and a closed tab, and an edit does not replace it", async () => {
  const page = await browser.visit(jsonLink(ENDLESS), "ready");
  await press(page, "Run");
  await shows(page.locator("#verdict"), /Training: [1-9]/);
  await page.waitForTimeout(6000);
  await press(page, "Pause");
  const { pulse, training } = await result(page);
  await page.reload();
  await until(page, "done");
  await shows(page.locator("#notice"), "kept in this browser");
  const kept = await result(page);
  assert.ok(
    kept.training.performance.length > training.performance.length / 2 && kept.testing.fidelities.length === 30,
  );
  assert.deepEqual(kept.pulse.x.length, pulse.x.length);
  const context = page.context();
  await page.close();
  assert.deepEqual(await result(await browser.visit(jsonLink(ENDLESS), "done", context)), kept);
  const again = await browser.visit("", "done", context);
  await field(again, "Iterations").fill("5");
  await again.waitForTimeout(1000);
  await again.reload();
  await until(again, "done");
  assert.deepEqual([await result(again), await again.locator("#stale").isVisible()], [kept, true]);
  await press(again, "Examples");
  await shows(again.getByRole("dialog"), /stored in this browser only.*(Safari|agreed)/);
});
