// The site as a whole: its size, offline use, themes, phones, the keyboard and accessibility.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import axe from "axe-core";
import { jsonLink, openTab, press, publishNewBuild, result, state, until } from "./harness.js";
import { QUBIT, field, installed, shows, suite } from "./suite.js";

const browser = suite();

test("the page's frame is painted before its module arrives", async () => {
  const page = await (await browser.profile()).newPage();
  const withheld = new Promise((resolve) => page.route("**/*.wasm", resolve));
  await page.goto(browser.site.url + jsonLink(QUBIT), { waitUntil: "commit" });
  const request = await withheld;
  await page.evaluate(
    () =>
      new Promise((resolve) =>
        new PerformanceObserver((list) => list.getEntriesByName("first-contentful-paint").length && resolve()).observe({
          type: "paint",
          buffered: true,
        }),
      ),
  );
  for (const part of ["h1", "#run", "#verdict", "#figures", "#form"]) {
    assert.ok(await page.locator(part).isVisible(), part);
  }
  assert.equal(await state(page), "loading");
  await request.continue();
  await until(page, "done");
});

// The limit is far above the real size: it catches accidents, such as debug information, under any compiler.
test("the first visit transfers at most 3 MB, and then the site works offline", async (context) => {
  browser.site.sent = 0;
  const page = await browser.visit();
  await installed(page);
  context.diagnostic(`${browser.site.sent} bytes`);
  assert.ok(browser.site.sent <= 3e6, `${browser.site.sent} bytes`);
  browser.site.down = true;
  context.after(() => (browser.site.down = false));
  const offline = await browser.visit("#example=transmon-x", "done", page.context());
  const [guide] = await Promise.all([
    offline.context().waitForEvent("page"),
    offline.getByRole("link", { name: "Guide" }).click(),
  ]);
  await guide.getByRole("heading", { name: "From your lab's numbers to a pulse file" }).waitFor();
});

test("other pages under the site's path are left alone, and redirects work", async (context) => {
  const { site } = browser;
  context.after(() => {
    site.down = false;
    site.routes.clear();
  });
  const html =
    (text, status = 200) =>
    (response) =>
      response.writeHead(status, { "Content-Type": "text/html" }).end(text);
  const redirect = (Location) => (response) => response.writeHead(302, { Location }).end();
  site.routes.set("guide.html", redirect("guide")).set("guide", html(readFileSync(join(site.folder, "guide.html"))));
  site.routes.set("index.html", redirect("./")).set("moved", redirect("notes/")).set("notes/", html("Lab notes"));
  site.routes
    .set("broken", html("Out of order", 503))
    .set("slow", (response) => setTimeout(html("Slow notes"), 4500, response));
  const page = await browser.visit(jsonLink(QUBIT));
  await installed(page);
  for (const [path, arrival, text] of [
    ["moved", "notes/", "Lab notes"],
    ["broken", "broken", "Out of order"],
    ["slow", "slow", "Slow notes"],
    ["guide.html", "guide", "Export pulse"],
    ["index.html", "", "Examples"],
  ]) {
    await page.goto(site.url + path);
    assert.equal(page.url(), site.url + arrival);
    await shows(page.locator("body"), text);
  }
  await until(page, "done");
  site.down = true;
  await page.goto(`${site.url}guide.html`);
  await shows(page.locator("body"), "Export pulse");
  await assert.rejects(page.goto(`${site.url}notes/`), /net::ERR/);
});

test("a new build never mixes with the old one", async (context) => {
  const page = await browser.visit(jsonLink(QUBIT));
  await installed(page);
  const build = publishNewBuild(browser.site, context);
  const builds = (tab) =>
    tab.evaluate(() => [
      ...new Set(performance.getEntriesByType("resource").map(({ name }) => /build-\w+/.exec(name)?.[0])),
    ]);
  assert.deepEqual(await builds(await browser.visit(jsonLink(QUBIT), "done", page.context())), ["build-00000000"]);
  // The open tab goes on with its own build, which the server no longer has.
  await press(page, "Examples");
  await press(page, "Transmon X gate");
  await shows(page.locator("#subject"), "Transmon");
  await until(page, "done");
  assert.deepEqual(await builds(page), [build]);
});

test("the content security policy stops inline scripts", async () => {
  const page = await (await browser.browser.newContext()).newPage();
  await page.goto(browser.site.url + jsonLink(QUBIT));
  const ran = await page.evaluate(() => {
    document.head.append(Object.assign(document.createElement("script"), { textContent: "window.ran = true" }));
    return window.ran;
  });
  assert.equal(ran, undefined);
});

for (const [colorScheme, width] of [
  ["light", 1400],
  ["dark", 1400],
  ["light", 375],
  ["dark", 375],
]) {
  test(`${colorScheme}, ${width} px: every view passes axe and fits the width`, async () => {
    let page = await browser.visit(
      jsonLink(QUBIT),
      "done",
      await browser.profile({ colorScheme, viewport: { width, height: 800 } }),
    );
    assert.equal(await page.locator("html").getAttribute("data-theme"), colorScheme);
    const check = async (view) => {
      await page.evaluate(axe.source);
      const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"], preload: false }));
      const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
      assert.deepEqual(
        serious.map(({ id, nodes }) => `${view}: ${id} at ${nodes[0].target}`),
        [],
      );
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), view);
    };
    await press(page, "Pin");
    await page.locator("details").evaluateAll((folds) => {
      for (const fold of folds) fold.open = true;
    });
    await field(page, "Add a slider").selectOption("duration");
    await check("Overview");
    await field(page, "Slices").fill("0");
    await page.getByRole("alert").waitFor();
    await check("an error");
    await press(page, "Undo");
    await page.getByRole("tab", { name: "JSON" }).click();
    for (const tab of ["Map", "Comparison", "Worst case", "Frequency", "Dynamics", "Self-check"]) {
      await openTab(page, tab).then(() => check(tab));
    }
    await openTab(page, "Sweep");
    await press(page, "Sweep");
    await page.getByRole("button", { name: "Load the pulse at 5", exact: true }).waitFor();
    await until(page, "done");
    await check("Sweep");
    for (const name of ["Templates", "Examples", "History", "Share", "Export pulse"]) {
      await press(page, name);
      await page.getByRole("dialog").waitFor();
      await check(name);
      await page.keyboard.press("Escape");
    }
    page = await browser.visit("", "done", await browser.profile({ colorScheme, viewport: { width, height: 800 } }));
    await check("the first screen");
    await press(page, "Transmon gate");
    await check("a template");
    await page.goto(`${browser.site.url}guide.html`);
    await page.getByRole("heading", { level: 1 }).waitFor();
    await check("the guide");
  });
}

test("the keyboard alone changes the theme, edits, runs and opens a view", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  async function tabTo(locator, key = "Tab") {
    for (let presses = 0; !(await locator.evaluate((element) => element === document.activeElement)); presses++) {
      assert.ok(presses < 150, `${locator} is out of reach`);
      await page.keyboard.press(key);
    }
  }
  await tabTo(page.getByRole("button", { name: "Dark theme" }));
  await page.keyboard.press("Enter");
  await tabTo(field(page, "Slices"));
  await page.keyboard.type("24");
  await page.keyboard.press("Control+Enter");
  await until(page, "done");
  await tabTo(page.getByRole("tab", { name: "Overview" }), "Shift+Tab");
  for (const key of ["ArrowRight", "Enter"]) await page.keyboard.press(key);
  await page.locator('[data-figure="map"]').waitFor();
  assert.equal((await result(page)).pulse.x.length, 24);
  await page.reload();
  assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");
});

test("on a phone the problem and the result are one tap apart", async () => {
  const page = await browser.visit(
    "#example=v-two",
    "done",
    await browser.profile({ viewport: { width: 375, height: 700 }, hasTouch: true }),
  );
  for (const [name, part] of [
    ["Problem ↓", "#hamiltonian"],
    ["Result ↑", "#verdict"],
  ]) {
    const { y: before } = await page.locator(part).boundingBox();
    await page.getByRole("button", { name }).tap();
    const { y } = await page.locator(part).boundingBox();
    assert.ok(y > 0 && y < 400 && Math.abs(before - y) > 700, `${part}: from ${before} to ${y}`);
  }
});
