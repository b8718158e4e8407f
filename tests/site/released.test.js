// Opens what earlier releases stored and shared.
// Release 125e538 wrote tests/fixtures/v1, and release 3fe0382 wrote the folder of its own name.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { ROOT, openTab, press, readJson, result, until } from "./harness.js";
import { close, field, fillStorage, holds, pick, shows, suite } from "./suite.js";

// The command line fuses multiply and add and the browser does not. One test of a pulse shows that only as rounding,
// whereas training carries it from each iteration into the next.
const AFTER_TESTING = 1e-10;
const AFTER_TRAINING = 1e-9;

const browser = suite();
const text = (path) => readFileSync(`${ROOT}/tests/fixtures/${path}`, "utf8");
const json = (path) => JSON.parse(text(path));

/** Opens a link on the site under test, whichever address it was made for. */
function follow(link) {
  const { search, hash } = new URL(link.trim());
  return browser.visit(search + hash);
}

/** The storage is filled from an empty page of the same origin, since session storage belongs to one tab. */
async function visitWith(storage) {
  const page = await browser.emptyTab();
  await page.evaluate(fillStorage, storage);
  await page.goto(browser.site.url);
  await until(page, "done");
  return page;
}

/** Returns the one record whose key starts with this prefix. */
function recordIn(area, prefix) {
  const key = Object.keys(area).find((key) => key.startsWith(prefix));
  return JSON.parse(area[key]);
}

async function resultOnceShown(page, title) {
  await shows(page.locator("#subject"), title);
  await until(page, "done");
  return result(page);
}

function assertSamePulse(opened, original) {
  assert.deepEqual(opened.problem, original.problem);
  assert.deepEqual(opened.pulse, original.pulse);
  assert.deepEqual(opened.training.performance, original.training.performance);
}

function assertSame(opened, original) {
  assertSamePulse(opened, original);
  close(opened.testing.mean_fidelity, original.testing.mean_fidelity, AFTER_TESTING);
  const missing = Object.keys(original.testing).filter((key) => !(key in opened.testing));
  assert.deepEqual(missing, []);
}

async function assertSavedFilesOpen(folder) {
  const original = json(`${folder}/page/result.json`);
  for (const name of ["result.json", "shared-pulse.json"]) {
    const page = await follow(json("v1/links.json").problem);
    await pick(page, "Open", name, text(`${folder}/page/${name}`));
    assertSame(await resultOnceShown(page, original.problem.title), original);
  }
}

async function assertProblemLinksTrain(links, original) {
  for (const form of ["json", "problem"]) {
    const { problem, training } = await result(await follow(links[form]));
    assert.deepEqual(problem, original.problem);
    close(training.performance.at(-1), original.training.performance.at(-1), AFTER_TRAINING);
  }
}

function assertExamplesExist(links) {
  const fragments = readJson("www/examples/gallery.json").map(({ id }) => `#example=${id}`);
  const unknown = links.examples.filter((link) => !fragments.includes(new URL(link).hash));
  assert.deepEqual(unknown, []);
}

test("a draft, a pin and a link with most keys open, and a later version is left alone", async () => {
  const later = '{"version":2,"time":9e15,"text":"?"}';
  const original = json("v1/result.json");
  const page = await visitWith({ localStorage: { ...json("v1/storage.json"), "slc.draft.later": later } });
  await holds(field(page, "Title"), "A stored draft");
  await press(page, `Pin 1: ${original.problem.title}`);
  assertSame(await resultOnceShown(page, original.problem.title), original);
  assertSame(await result(await follow(text("v1/result-link.txt"))), original);
  assert.equal(await page.evaluate(() => window.localStorage["slc.draft.later"]), later);
});

test("the page's own storage, download and shared pulse open", async () => {
  const page = await visitWith({ localStorage: json("v1/page/storage.json") });
  await holds(field(page, "Title"), "A draft from the page");
  assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");
  await openTab(page, "Comparison");
  await shows(page.locator("#tables"), "Pin 1: Small qubit");
  assertSame(await result(await follow(text("v1/page/shared-link.txt"))), json("v1/page/result.json"));
  await assertSavedFilesOpen("v1");
});

test("each link form opens", async () => {
  const links = json("v1/links.json");
  const original = json("v1/every-analysis.json");
  assertSame(await result(await follow(links.result)), original);
  await assertProblemLinksTrain(links, original);
  assertExamplesExist(links);
  await shows((await follow(links.examples[0])).locator("#published"), "0.9989");
});

test("a visit to 3fe0382 comes back with its draft, pulse, sweep, pins, answers and settings", async () => {
  const storage = json("3fe0382/page/storage.json");
  const page = await visitWith(storage);
  await holds(field(page, "Title"), "A draft from a template");
  assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");
  assert.equal(await field(page, "Rerun on every edit").isChecked(), false);

  const [kept] = storage.indexedDB.records;
  assert.deepEqual((await result(page)).pulse, JSON.parse(kept.saved).pulse);

  // The draft asks for no sweep, so this one can only have come from IndexedDB.
  const point = JSON.parse(kept.sweep.text).runs.at(-1);
  await openTab(page, "Sweep");
  await press(page, `Load the pulse at ${point.value}`);
  await shows(page.locator('tr[aria-current="true"]'), String(point.value));
  await until(page, "done");
  assert.deepEqual((await result(page)).pulse, point.result.pulse);

  await shows(page.locator("#pins"), recordIn(storage.sessionStorage, "slc.pin.").title);
  const pin = recordIn(storage.localStorage, "slc.pin.");
  const pinned = JSON.parse(pin.text);
  await press(page, pin.title);
  assertSamePulse(await resultOnceShown(page, pinned.problem.title), pinned);

  await press(page, "Templates");
  await press(page.getByRole("dialog"), "NV centre or spin qubit");
  await holds(field(page, "Length (ns)"), "0.25 us");
  await holds(field(page, "Largest Rabi frequency (MHz)"), "20");
});

test("the results of 3fe0382 open from their links and files", async () => {
  for (const [name, link] of Object.entries(json("3fe0382/links.json").results)) {
    const original = json(`3fe0382/results/${name}.json`);
    const page = await follow(link);
    const opened = await result(page);
    assertSame(opened, original);
    assert.deepEqual(opened.parameters, original.parameters);
    assert.equal(opened.duration, original.duration);
    await page.close();
  }
  await assertSavedFilesOpen("3fe0382");
});

test("the links of 3fe0382 to a problem, a tab and a sweep open", async () => {
  const links = json("3fe0382/links.json");
  const original = json("3fe0382/results/proofs.json");
  await assertProblemLinksTrain(links, original);
  assertExamplesExist(links);

  const proof = await follow(links.tab);
  await proof.getByRole("tab", { name: "Proof", selected: true }).waitFor();
  assertSame(await result(proof), original);

  const sweep = await follow(links.sweep);
  await sweep.getByRole("tab", { name: "Sweep", selected: true }).waitFor();
  const { runs } = (await result(sweep)).testing.sweep;
  const expected = json("3fe0382/results/sweep.json").testing.sweep.runs;
  assert.equal(runs.length, expected.length);
  runs.forEach(({ mean }, k) => close(mean, expected[k].mean, AFTER_TRAINING));
});
