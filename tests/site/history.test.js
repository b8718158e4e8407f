// The history of runs: no ordinary action, and no accident, loses a trained pulse.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { jsonLink, openTab, press, publishNewBuild, readJson, result, state, until } from "./harness.js";
import { ENDLESS, FLIP, QUBIT, field, fillStorage, holds, installed, pick, reload, shows } from "./suite.js";
import { suite, withoutReruns } from "./suite.js";

const browser = suite();

/** Starts a training that does not end, and puts the page's clock forward so that it counts as a minute long. */
async function startLongRun(page) {
  await press(page, "Run");
  await shows(page.locator("#verdict"), /^Training: [1-9]/);
  await page.evaluate(() => {
    const now = performance.now.bind(performance);
    performance.now = () => now() + 60_000;
  });
  await changes(page.locator("#verdict"));
}

async function changes(locator) {
  const text = await locator.innerText();
  await locator.filter({ hasNotText: text }).waitFor();
}

/**
 * Returns the result without what a stopped run does not keep when it is shown again. It then gains an error budget,
 * and no longer has the attempts that were training beside its pulse.
 */
async function outcome(page) {
  await until(page, "done");
  const found = await result(page);
  delete found.testing.budget;
  delete found.training.unfinished;
  return found;
}

async function stop(page) {
  await press(page, "Stop");
  return outcome(page);
}

async function longRun(page) {
  await startLongRun(page);
  return stop(page);
}

/** Waits until the result on the page is of the problem in the editor. */
async function currentResult(page) {
  await page.locator("#stale").waitFor({ state: "hidden" });
  return outcome(page);
}

/** Edits a field while reruns are off or held back, and runs the edited problem. */
async function runWith(page, label, value) {
  await field(page, label).fill(value);
  await page.locator("#stale").waitFor();
  await press(page, "Run");
  return currentResult(page);
}

/** Waits for the result whose story matches, as that of a given number of iterations does. */
async function resultWithStory(page, story) {
  await shows(page.locator("#story"), story);
  return currentResult(page);
}

async function openHistory(page) {
  await press(page, "History");
  await page.getByRole("dialog").waitFor();
  return page.getByRole("dialog").getByRole("listitem");
}

/** Returns the text of each run that the history lists. */
async function listed(page) {
  const texts = await (await openHistory(page)).allInnerTexts();
  await press(page, "Close");
  return texts;
}

async function restore(page, text) {
  const runs = await openHistory(page);
  await page.locator("#notice").evaluateAll((notices) => notices.forEach((notice) => notice.remove()));
  await runs.filter({ hasText: text }).getByRole("button", { name: "Restore" }).press("Enter");
  await shows(page.locator("#notice"), "kept in this browser");
  return currentResult(page);
}

async function deleteRun(page, text) {
  const run = (await openHistory(page)).filter({ hasText: text });
  page.once("dialog", (question) => question.accept());
  await run.getByRole("button", { name: "Delete" }).click();
  await run.waitFor({ state: "detached" });
  assert.ok(await page.evaluate(() => document.activeElement.closest("dialog") !== null));
  await press(page, "Close");
}

const STOPPED = /^[\d,]{2,} iterations/;

test("a second tab that reruns the same draft leaves the first tab's pulse", async () => {
  const first = await browser.visit(jsonLink(ENDLESS), "ready");
  await field(first, "Title").fill("Shared");
  const second = await browser.visit("", "ready", first.context());
  await holds(field(second, "Title"), "Shared");
  const trained = await longRun(first);
  await field(second, "Iterations").fill("3");
  const quick = await resultWithStory(second, /^3 iterations/);

  await reload(first);
  assert.deepEqual((await result(first)).pulse, trained.pulse);
  await reload(second);
  assert.deepEqual((await result(second)).pulse, quick.pulse);

  assert.deepEqual(await restore(second, "Trained for about 6"), trained);
  await holds(field(second, "Iterations"), String(ENDLESS.training.iterations));
  await reload(second);
  assert.deepEqual(await currentResult(second), trained);
  assert.deepEqual(await restore(first, "Trained for under"), quick);
});

test("Undo and Redo bring the pulse back after a long run, with reruns off, and after an example", async () => {
  const page = await browser.visit(jsonLink(ENDLESS), "ready");
  const first = await longRun(page);
  await field(page, "Slices").fill("300");
  await page.locator("#stale").waitFor();
  await startLongRun(page);
  await press(page, "Undo");
  await shows(page.locator("#notice"), "The run goes on");
  assert.equal(await state(page), "running");
  await press(page, "Redo");
  const second = await stop(page);
  await press(page, "Undo");
  await holds(field(page, "Slices"), "400");
  assert.deepEqual(await currentResult(page), first);
  await press(page, "Redo");
  await holds(field(page, "Slices"), "300");
  assert.deepEqual(await currentResult(page), second);

  await press(page, "Examples");
  await press(page, "Transmon X gate");
  await shows(page.locator("#subject"), "Transmon");
  await press(page, "Undo");
  await shows(page.locator("#subject"), ENDLESS.title);
  assert.deepEqual(await currentResult(page), second);

  await withoutReruns(page);
  const quick = await runWith(page, "Iterations", "3");
  await runWith(page, "Slices", "20");
  await press(page, "Undo");
  await holds(field(page, "Slices"), "300");
  assert.deepEqual(await currentResult(page), quick);
  await press(page, "Undo");
  assert.deepEqual(await resultWithStory(page, STOPPED), second);
});

test("an opened result outlasts an edit of its title and a reload", async () => {
  const opened = readJson("tests/fixtures/3fe0382/page/shared-pulse.json");
  // Training would not give this pulse again.
  for (const values of Object.values(opened.pulse)) values[1] /= 2;
  const page = await browser.visit(jsonLink(QUBIT));
  await pick(page, "Open", "result.json", JSON.stringify(opened));
  await shows(page.locator("#subject"), opened.problem.title);
  await field(page, "Title").fill("Renamed");
  await shows(page.locator("#stale"), "would replace an opened pulse");
  await reload(page);
  await holds(field(page, "Title"), "Renamed");
  assert.deepEqual((await result(page)).pulse, opened.pulse);
  assert.deepEqual((await result(await browser.visit("", "done", page.context()))).pulse, opened.pulse);
});

test("a killed tab leaves a checkpoint, from which training goes on", async () => {
  const page = await browser.visit(jsonLink(ENDLESS), "ready");
  const context = page.context();
  await startLongRun(page);
  const watcher = await browser.visit(jsonLink(QUBIT), "done", context);
  assert.match((await listed(watcher)).join(), /Checkpoint after about/);
  const debugging = await context.newCDPSession(page);
  debugging.send("Page.crash").catch(() => {});
  await page.waitForEvent("crash");

  const again = await browser.visit(jsonLink(ENDLESS), "done", context);
  await shows(again.locator("#notice"), "checkpoint of an unfinished run");
  const { training } = await result(again);
  assert.ok(training.performance.at(-1) > training.performance[0]);
  await field(again, "Iterations").fill("3");
  await press(again, "Continue training");
  const continued = await resultWithStory(again, /^3 iterations/);
  assert.equal(continued.training.performance[0], training.performance.at(-1));
});

/** Runs in the browser, and takes all the space that the site has left. Random bytes cannot be compressed. */
async function fillQuota() {
  const opening = indexedDB.open("filler");
  opening.onupgradeneeded = () => opening.result.createObjectStore("bytes", { autoIncrement: true });
  await new Promise((resolve) => (opening.onsuccess = resolve));
  for (let size = 1 << 15; size >= 256;) {
    const transaction = opening.result.transaction("bytes", "readwrite");
    transaction.objectStore("bytes").add(crypto.getRandomValues(new Uint8Array(size)));
    const { type } = await new Promise((resolve) =>
      Object.assign(transaction, { oncomplete: resolve, onabort: resolve }),
    );
    if (type === "abort") size >>= 1;
  }
  opening.result.close();
}

test("a full quota is reported, loses nothing that was stored, and leaves the new pulse in the history", async () => {
  const filler = await browser.emptyTab(await browser.profile({ serviceWorkers: "block" }));
  const debugging = await filler.context().newCDPSession(filler);
  const { origin } = new URL(browser.site.url);
  await debugging.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 200_000 });
  const page = await browser.visit(jsonLink(QUBIT), "done", filler.context());
  const before = await outcome(page);
  await filler.evaluate(fillQuota);
  await withoutReruns(page);
  const after = await runWith(page, "Slices", "24");
  await shows(page.locator("#notice"), "storage is full");
  assert.deepEqual(await restore(page, "20 slices"), before);
  assert.deepEqual(await restore(page, "Not stored"), after);
  const other = await browser.visit(jsonLink(ENDLESS), "ready", page.context());
  assert.deepEqual(await restore(other, "20 slices"), before);

  await debugging.send("Storage.overrideQuotaForOrigin", { origin });
  await deleteRun(page, "20 slices");
  assert.deepEqual(await restore(other, "24 slices"), after);
});

test("an update of the service worker during a run and after it keeps the pulse", async (context) => {
  const page = await browser.visit(jsonLink(ENDLESS), "ready");
  const update = () =>
    page.evaluate(async () => {
      const { serviceWorker } = navigator;
      const replaced = new Promise((resolve) => serviceWorker.addEventListener("controllerchange", resolve));
      await (await serviceWorker.ready).update();
      await replaced;
    });
  const script = () => page.locator("script[type=module]").getAttribute("src");
  await installed(page);
  await startLongRun(page);
  const original = browser.site.folder;
  const build = publishNewBuild(browser.site, context);
  await update();
  await changes(page.locator("#verdict"));
  const trained = await stop(page);
  await reload(page);
  assert.deepEqual([await script(), await outcome(page)], ["build-00000000/main.js", trained]);

  browser.site.folder = original;
  await update();
  await reload(page);
  assert.deepEqual([await script(), await outcome(page)], [`${build}/main.js`, trained]);
});

async function startSweep(page, points) {
  await openTab(page, "Sweep");
  await field(page.locator("#panel"), "Points").fill(String(points));
  await press(page, "Sweep");
}

test("a sweep is in the download after a reload, and a second sweep leaves the first in the history", async () => {
  const page = await browser.visit(jsonLink(FLIP));
  await startSweep(page, 3);
  const swept = await outcome(page);
  assert.equal(swept.testing.sweep.runs.length, 3);
  await reload(page);
  assert.deepEqual(await outcome(page), swept);
  await startSweep(page, 2);
  await until(page, "done");
  assert.equal((await result(page)).testing.sweep.runs.length, 2);
  assert.deepEqual(await restore(page, "3 points"), swept);
});

test("the finished points of a sweep outlast its tab, and are not trained again", async () => {
  // So many points are trained in several groups, one after another.
  const values = Array.from({ length: 100 }, (_, k) => 2 + k / 50);
  const training = { method: "gradient-flow", rate: 0.1, iterations: 1000 };
  const problem = { ...FLIP, training, testing: { samples: 1, sweep: { over: "duration", values } } };
  const page = await browser.visit(`?tab=sweep${jsonLink(problem)}`, "running");
  await page.locator("#tables tbody tr").first().waitFor();
  await press(page, "Pause");
  const { sweep } = (await result(page)).testing;
  assert.ok(sweep.runs.length < values.length);
  await page.close();
  const again = await browser.visit("", "done", page.context());
  assert.deepEqual((await result(again)).testing.sweep, sweep);
});

const RELEASED = readJson("tests/fixtures/3fe0382/page/storage.json");

/** Runs in the browser, and uses the database of release 3fe0382 as a tab of that release does: it stays connected. */
async function asOldTab(record) {
  const answer = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const opening = indexedDB.open("slc");
  opening.onupgradeneeded = () => opening.result.createObjectStore("results", { keyPath: "id" });
  const table = (await answer(opening)).transaction("results", "readwrite").objectStore("results");
  if (record) table.put(record);
  return answer(table.getAll());
}

test("the pulses of 3fe0382 join the history once, also those that its open tab stores later", async () => {
  const [original] = RELEASED.indexedDB.records;
  const old = await browser.emptyTab();
  await old.evaluate(fillStorage, RELEASED);
  await old.evaluate(asOldTab);
  const page = await browser.visit("", "done", old.context());
  assert.deepEqual((await result(page)).testing.sweep, JSON.parse(original.sweep.text));
  assert.deepEqual(await old.evaluate(asOldTab), [original]);

  const saved = JSON.parse(original.saved);
  saved.pulse.x[1] /= 2;
  const later = { ...original, saved: JSON.stringify(saved), seconds: 7200, time: original.time + 1, sweep: undefined };
  await old.evaluate(asOldTab, later);
  assert.deepEqual((await restore(page, "about 2 h")).pulse, saved.pulse);
  assert.deepEqual((await restore(page, "Sweep")).pulse, JSON.parse(original.saved).pulse);
  assert.equal((await listed(page)).length, 2);
  await deleteRun(page, "about 2 h");
  assert.equal((await listed(page)).length, 1);
});

test("pruning keeps what its rule says, and the history states that rule", async () => {
  const page = await browser.visit(jsonLink(ENDLESS), "ready");
  // A tab of 3fe0382 that opens after this page can still make its table.
  assert.deepEqual(await page.evaluate(asOldTab), []);
  await page.evaluate(async () => {
    const main = document.querySelector("script[type=module]").src;
    const { RunHistory } = await import(new URL("history/history.js", main));
    const { newRecord } = await import(new URL("history/record.js", main));
    const runs = new RunHistory();
    const add = (title, parts) =>
      runs.keep(newRecord({ problem: JSON.stringify({ title }), lineage: ["one"], isFinished: true, ...parts }));
    await add("long", { seconds: 5.1 });
    await add("sweep", { kind: "sweep" });
    await add("opened", { kind: "opened" });
    await add("earlier of another", { lineage: ["two"] });
    await add("last of another", { lineage: ["two"] });
    await Promise.all(Array.from({ length: 53 }, (_, k) => add(`quick ${k}`, { seconds: 5 })));
  });
  await field(page, "Iterations").fill("3");
  await resultWithStory(page, /^3 iterations/);
  // The last of the 53 stays as the last run of its problem, and 50 others stay beside it.
  const quick = Array.from({ length: 51 }, (_, k) => `quick ${52 - k}`);
  const expected = [`${ENDLESS.title} (on the page)`, ...quick, "last of another", "opened", "sweep", "long"];
  // Pruning follows the run's end by a moment.
  for (let tries = 0; tries < 20 && (await listed(page)).length > expected.length; tries++) await setTimeout(100);
  const titles = (await openHistory(page)).getByRole("heading");
  assert.deepEqual(await titles.allInnerTexts(), expected);
  await shows(page.getByRole("dialog"), /Runs of over 5 s.*the newest 50 stay/);
  await field(page, "Hide quick runs").check();
  assert.deepEqual(await titles.allInnerTexts(), ["opened", "sweep", "long"]);
});
