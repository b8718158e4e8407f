// What every test file of the site starts from. Any visit fails on a script error, a breach of the content security
// policy, or a request to another origin.
import assert from "node:assert/strict";
import { after, afterEach, before } from "node:test";
import { launch, press, serve, until } from "./harness.js";

/** A qubit flip that trains in a few milliseconds. */
export const QUBIT = {
  version: 1,
  title: "Small qubit",
  units: { time: "ns", control: "rad/ns" },
  dims: [2],
  duration: 5,
  slices: 20,
  uncertainties: [
    { name: "gain", distribution: "uniform", min: 0.9, max: 1.1, samples: 3 },
    { name: "delta", distribution: "uniform", min: -0.1, max: 0.1, samples: 3 },
  ],
  drift: [{ operator: "Z/2", factor: "delta" }],
  controls: [
    { name: "x", operator: "X/2", factor: "gain", guess: "sin(pi*t/T)" },
    { name: "y", operator: "Y/2", factor: "gain", guess: "0.3*sin(2*pi*t/T)" },
  ],
  target: { kind: "state", initial: [1, 0], final: [0, 1] },
  training: { iterations: 10 },
  testing: { samples: 30, seed: 1, accept: 0.99 },
};

/** A flip with a control within ±1, which takes at least the time π. */
export const FLIP = {
  ...QUBIT,
  uncertainties: undefined,
  drift: undefined,
  controls: [{ name: "x", operator: "X/2", bounds: [-1, 1] }],
  training: { iterations: 50 },
};

/** This problem would train for hours, so it waits for Run. */
export const ENDLESS = { ...QUBIT, slices: 400, training: { method: "gradient-flow", rate: 0.001, iterations: 1e8 } };

export function suite() {
  const faults = [];
  const shared = {
    async profile(options = {}) {
      const context = await shared.browser.newContext({
        viewport: { width: 1400, height: 900 },
        permissions: ["clipboard-read", "clipboard-write"],
        ...options,
      });
      context.setDefaultTimeout(60_000);
      context.on("weberror", (error) => faults.push(error.error().stack));
      context.on("console", (message) => {
        if (message.text().includes("Content Security Policy")) faults.push(message.text());
      });
      context.on("request", (request) => {
        const url = request.url().replace(/^blob:/, "");
        if (!url.startsWith(new URL(shared.site.url).origin)) faults.push(request.url());
      });
      return context;
    },
    /** Opens the site in a fresh profile, unless one is given, and waits for the wanted state. */
    async visit(ending = "", wanted = "done", context = undefined) {
      const page = await (context ?? (await shared.profile())).newPage();
      await page.goto(shared.site.url + ending);
      await until(page, wanted);
      return page;
    },
    /** Opens an empty page of the site's origin, from which its storage can be reached. */
    async emptyTab(context = undefined) {
      shared.site.routes.set("empty", (response) => response.writeHead(200, { "Content-Type": "text/html" }).end());
      const page = await (context ?? (await shared.profile())).newPage();
      await page.goto(`${shared.site.url}empty`);
      return page;
    },
  };
  before(async () => ([shared.site, shared.browser] = await Promise.all([serve(), launch()])));
  afterEach(async () => {
    await Promise.all(shared.browser.contexts().map((context) => context.close()));
    assert.deepEqual(faults.splice(0), []);
  });
  after(() => shared.browser.close().then(shared.site.close));
  return shared;
}

/** Runs in the browser, and fills its storage as an earlier visit left it. */
export async function fillStorage({ localStorage, sessionStorage = {}, indexedDB }) {
  Object.assign(window.localStorage, localStorage);
  Object.assign(window.sessionStorage, sessionStorage);
  if (!indexedDB) return;
  const { name, version, store, keyPath, records } = indexedDB;
  const opening = window.indexedDB.open(name, version);
  opening.onupgradeneeded = () => {
    const created = opening.result.createObjectStore(store, { keyPath });
    for (const record of records) created.put(record);
  };
  await new Promise((resolve, reject) => {
    opening.onsuccess = resolve;
    opening.onerror = () => reject(opening.error);
  });
  opening.result.close();
}

/** Waits until the service worker controls the page. */
export const installed = (page) =>
  page.evaluate(async () => {
    const { serviceWorker } = navigator;
    await serviceWorker.ready;
    if (serviceWorker.controller) return;
    await new Promise((resolve) => serviceWorker.addEventListener("controllerchange", resolve));
  });

export async function reload(page) {
  await page.reload();
  await until(page, "done");
}

export const field = (scope, label) => scope.getByLabel(label, { exact: true });
export const group = (page, name) => page.getByRole("group", { name, exact: true });

/** Makes edits wait for Run, in every tab of the profile. */
export const withoutReruns = (page) => field(page, "Rerun on every edit").uncheck();

/** Shares the problem, and returns what follows the site's address in the link. */
export async function sharedLink(page) {
  await press(page, "Share");
  await shows(page.getByRole("dialog"), "The link is copied");
  return (await page.evaluate(() => navigator.clipboard.readText())).replace(/^[^?#]*/, "");
}

/** Waits until an element's text matches. */
export const shows = (locator, text) => locator.filter({ hasText: text }).first().waitFor();

/** Waits until a field holds a value. */
export async function holds(locator, value) {
  for (let tries = 0; tries < 200 && (await locator.inputValue()) !== value; tries++) {
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  assert.equal(await locator.inputValue(), value);
}

export function close(found, expected, tolerance) {
  assert.ok(Math.abs(found - expected) <= tolerance, `found ${found}, expected ${expected} within ${tolerance}`);
}

export async function pick(page, button, name, content) {
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    page.getByRole("button", { name: button, exact: true }).click(),
  ]);
  await chooser.setFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(content) });
}
