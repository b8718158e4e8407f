// What release 125e538 stored and shared, from tests/fixtures/v1.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { ROOT, openTab, press, readJson, result, until } from "./harness.js";
import { close, field, holds, pick, shows, suite } from "./suite.js";

const browser = suite();
const text = (name) => readFileSync(`${ROOT}/tests/fixtures/v1/${name}`, "utf8");
const json = (name) => readJson(`tests/fixtures/v1/${name}`);
const follow = (link) => browser.visit(new URL(link.trim()).hash);

async function visitWith(stored) {
  const localStorage = Object.entries(stored).map(([name, value]) => ({ name, value }));
  return browser.visit(
    "",
    "done",
    await browser.profile({
      storageState: { cookies: [], origins: [{ origin: new URL(browser.site.url).origin, localStorage }] },
    }),
  );
}

function assertSame(opened, original) {
  assert.deepEqual(
    [opened.problem, opened.pulse, opened.training.performance],
    [original.problem, original.pulse, original.training.performance],
  );
  close(opened.testing.mean_fidelity, original.testing.mean_fidelity, 1e-10);
  assert.deepEqual(
    Object.keys(original.testing).filter((key) => !(key in opened.testing)),
    [],
  );
}

test("a draft, a pin and a link with most keys open, and a later version is left alone", async () => {
  const stored = { ...json("storage.json"), "slc.draft.later": '{"version":2,"time":9e15,"text":"?"}' };
  const [page, original] = [await visitWith(stored), json("result.json")];
  await holds(field(page, "Title"), "A stored draft");
  await press(page, `Pin 1: ${original.problem.title}`);
  await shows(page.locator("#subject"), original.problem.title);
  await until(page, "done");
  assertSame(await result(page), original);
  assertSame(await result(await follow(text("result-link.txt"))), original);
  assert.equal(await page.evaluate(() => window.localStorage["slc.draft.later"]), stored["slc.draft.later"]);
});

test("the page's own storage, download and shared pulse open", async () => {
  const [page, original] = [await visitWith(json("page/storage.json")), json("page/result.json")];
  await holds(field(page, "Title"), "A draft from the page");
  assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");
  await openTab(page, "Comparison");
  await shows(page.locator("#tables"), "Pin 1: Small qubit");
  assertSame(await result(await follow(text("page/shared-link.txt"))), original);
  for (const name of ["page/result.json", "page/shared-pulse.json"]) {
    const other = await follow(json("links.json").problem);
    await pick(other, "Open", "stored.json", text(name));
    await shows(other.locator("#subject"), original.problem.title);
    await until(other, "done");
    assertSame(await result(other), original);
  }
});

test("each link form opens", async () => {
  const [links, original] = [json("links.json"), json("every-analysis.json")];
  assertSame(await result(await follow(links.result)), original);
  for (const form of ["json", "problem"]) {
    const { problem, training } = await result(await follow(links[form]));
    assert.deepEqual(problem, original.problem);
    close(training.performance.at(-1), original.training.performance.at(-1), 1e-9);
  }
  const ids = readJson("www/examples/gallery.json").map(({ id }) => `#example=${id}`);
  assert.deepEqual(
    links.examples.filter((link) => !ids.includes(new URL(link).hash)),
    [],
  );
  await shows((await follow(links.examples[0])).locator("#published"), "0.9989");
});
