// Drafts, pins, links and files.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { deflateSync } from "node:zlib";
import puppeteer from "puppeteer-core";
import { downloaded, findProgram, jsonLink, openTab, press, result, until } from "./harness.js";
import { QUBIT, field, holds, pick, reload, sharedLink, shows, suite, withoutReruns } from "./suite.js";

const browser = suite();

async function retitle(page, title) {
  await withoutReruns(page);
  await field(page, "Title").fill(title);
  await page.locator("#stale").waitFor();
}

/** Waits for a page under Puppeteer. It asks afresh each time, and a failure says what the page shows. */
async function untilDone(page) {
  const look = () =>
    page.evaluate(() => ({
      state: document.body.dataset.state,
      address: location.href,
      text: document.body.innerText.slice(0, 400),
    }));
  for (let tries = 0; tries < 600 && !["done", "error"].includes((await look()).state); tries++) await setTimeout(200);
  const seen = await look();
  assert.equal(seen.state, "done", JSON.stringify(seen));
}

test("the draft and the pins survive a reload, a link and a second tab, and Back works", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await press(page, "Pin");
  await retitle(page, "Mine");
  await reload(page);
  await holds(field(page, "Title"), "Mine");

  const second = await browser.visit("", "done", page.context());
  await holds(field(second, "Title"), "Mine");
  await retitle(second, "From the second tab");
  await press(second, "Pin");
  await shows(page.locator("#pins"), "Pin 2: Mine");
  await retitle(page, "From the first tab");

  await page.goto(browser.site.url + jsonLink({ ...QUBIT, title: "A colleague's" }));
  await holds(field(page, "Title"), "A colleague's");
  await page.goBack();
  await holds(field(page, "Title"), "From the first tab");
  await page.goForward();
  await shows(page.locator("#subject"), "A colleague's");
  await retitle(page, "Theirs, edited");
  await press(page, "Examples");
  await page.getByRole("dialog").waitFor();
  assert.deepEqual(await page.locator(".drafts .opener").allInnerTexts(), [
    "Theirs, edited",
    "From the first tab",
    "From the second tab",
  ]);
});

test("full storage loses nothing, and says so", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await retitle(page, "Before");
  await page.evaluate(() => {
    for (let size = 1 << 22, key = 0; size >= 1;) {
      try {
        localStorage.setItem(`filler ${key++}`, "x".repeat(size));
      } catch {
        size >>= 1;
      }
    }
  });
  const title = `After ${"the storage filled up ".repeat(4)}`.trim();
  await retitle(page, title);
  await press(page, "Pin");
  await shows(page.locator("#notice"), "storage is full");
  await reload(page);
  await holds(field(page, "Title"), title);
  assert.equal(await page.locator("#pins li").count(), 1);
  await holds(field(await browser.visit("", "done", page.context()), "Title"), "Before");
});

test("the paper's example fits in 1,000 characters, and its link gives the same bits in Firefox", async () => {
  const page = await browser.visit("#example=v-two");
  const link = browser.site.url + (await sharedLink(page));
  assert.ok(link.length <= 1000, `${link.length} characters`);
  const noisy = {
    ...QUBIT,
    uncertainties: [
      QUBIT.uncertainties[0],
      { name: "delta", distribution: "normal", mean: 0, sd: 0.1, samples: 3, correlation_time: 1 },
    ],
  };
  const firefox = await puppeteer.launch({ browser: "firefox", executablePath: findProgram("firefox", "firefox-esr") });
  try {
    for (const address of [
      link,
      browser.site.url + jsonLink({ ...noisy, training: { iterations: 50, restarts: 1 } }),
    ]) {
      const other = await firefox.newPage();
      await other.goto(address);
      await untilDone(other);
      const text = await other.evaluate(
        () =>
          new Promise((resolve) => {
            URL.createObjectURL = (blob) => {
              resolve(blob.text());
              return "#";
            };
            HTMLAnchorElement.prototype.click = () => {};
            document.getElementById("download").click();
          }),
      );
      assert.deepEqual(JSON.parse(text), await result(await browser.visit(address.slice(browser.site.url.length))));
    }
  } finally {
    await firefox.close();
  }
});

test("a cut, corrupt or oversized link gets a clear message", async () => {
  const packed = (text) => `#z1=${deflateSync(text).toString("base64url")}`;
  const whole = packed(JSON.stringify(QUBIT));
  const cases = [
    [whole.slice(0, -9), /cut short or damaged/],
    [`${whole.slice(0, 40)}AAAA${whole.slice(44)}`, /cut short or damaged/],
    [packed(" ".repeat(40e6)), /limit of 32 MB/],
    [jsonLink(QUBIT).slice(0, 200), /cut short or damaged/],
    ["#example=../../x", /does not exist/],
  ];
  for (const [fragment, message] of cases) {
    assert.match(await (await browser.visit(fragment, "error")).getByRole("alert").innerText(), message);
  }
});

test("a result past the limit of other files opens, with the pulses of its sweep", async () => {
  const sweep = { over: "duration", values: [4, 6] };
  const page = await browser.visit(jsonLink({ ...QUBIT, testing: { samples: 5, sweep } }));
  const stored = await result(page);
  // No training gives this title and this history, so they can come back only from the file.
  stored.problem.title = stored.testing.sweep.runs[0].result.problem.title = "Large";
  stored.testing.sweep.runs[1].result.problem.title = "Large";
  stored.testing.sweep.runs[0].result.training.performance[0] = 0.125;
  await pick(page, "Open", "large.json", JSON.stringify(stored).replace('"pulse"', `${" ".repeat(33 << 20)}"pulse"`));
  await shows(page.locator("#subject"), "Large");
  await until(page, "done");
  assert.deepEqual((await result(page)).testing.sweep, stored.testing.sweep);
});

test("text from a link is only ever text", async () => {
  const markup = '<img id="injected" src="x">';
  const controls = [{ ...QUBIT.controls[0], name: markup }, QUBIT.controls[1]];
  const page = await browser.visit(
    jsonLink({
      ...QUBIT,
      title: markup,
      units: { time: markup },
      controls,
      testing: { samples: 5, compare: [{ label: markup, pulse: {} }] },
    }),
  );
  await press(page, "Pin");
  await openTab(page, "Comparison");
  for (const place of ["#subject", "#hamiltonian", "#pins", "#tables", "#figures"]) {
    await shows(page.locator(place), markup);
  }
  assert.equal(await page.locator("#injected").count(), 0);
});

test("problems and results open by picker, drop and paste", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const trained = await result(page);
  const titled = (title) => JSON.stringify({ ...QUBIT, title });
  await pick(page, "Open", "a.json", Buffer.from(`\ufeff${titled("Picked")}`, "utf16le"));
  await shows(page.locator("#subject"), "Picked");
  await page.evaluate((text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "b.json"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, titled("Dropped"));
  await shows(page.locator("#subject"), "Dropped");
  await page.evaluate((text) => navigator.clipboard.writeText(text), JSON.stringify(trained));
  await page.locator("#verdict").click();
  await page.keyboard.press("Control+V");
  await shows(page.locator("#subject"), QUBIT.title);
  await until(page, "done");
  assert.deepEqual(await result(page), trained);
});

test("every format is exported, asking for what it needs, and a pulse file is imported", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const trained = await result(page);
  await press(page, "Export pulse");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Format").selectOption("openpulse");
  await press(dialog, "Save");
  await shows(dialog.getByRole("alert"), "“Samples per second” must be given");
  await field(dialog, "Samples per second").fill("2e9");
  const files = {};
  for (const [format, mark] of Object.entries({
    openpulse: "defcalgrammar",
    bruker: "##XYPOINTS",
    qctrl: "amplitude_x",
    csv: "start,duration,x,y",
    qutip: "\t",
    "qutip-script": "import qutip",
  })) {
    await dialog.getByLabel("Format").selectOption(format);
    if (format === "csv") await field(dialog, "Samples per second").fill("");
    files[format] = String(await downloaded(page, () => press(dialog, "Save")));
    assert.ok(files[format].includes(mark), format);
    await shows(
      dialog.getByRole("status"),
      ["openpulse", "bruker", "qctrl"].includes(format) ? "As written, the pulse has mean fidelity 0.9" : "exactly",
    );
  }
  await press(dialog, "Close");

  await pick(page, "Import pulse", "bad.csv", files.csv.replace(",y", ",z"));
  await press(dialog, "Test it");
  await shows(dialog.getByRole("alert"), "line 1: no column is named `y`");
  await press(dialog, "Close");
  await pick(page, "Open", "pulse.csv", files.csv.replaceAll(",", ";").replaceAll(".", ","));
  await press(dialog, "Test it");
  await shows(page.locator("#story"), "0 iterations");
  assert.deepEqual((await result(page)).testing.fidelities, trained.testing.fidelities);
});

test("a CSV is exported in MHz on a clock, and an import asks for its columns and its length", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const trained = await result(page);
  const dialog = page.getByRole("dialog");
  const choose = (name, value) => dialog.getByRole("combobox", { name, exact: true }).selectOption(value);
  await press(page, "Export pulse");
  await choose("Unit of the controls", "MHz");
  await field(dialog, "Samples per second").fill(String((2e9 * QUBIT.slices) / QUBIT.duration));
  const [header, ...rows] = String(await downloaded(page, () => press(dialog, "Save")))
    .trim()
    .split("\n");
  assert.equal(header, "start (ns),duration (ns),x (MHz),y (MHz)");
  assert.equal(rows.length, 2 * QUBIT.slices);
  assert.ok(Math.abs((rows[2].split(",")[2] * 2 * Math.PI) / 1000 - trained.pulse.x[1]) < 1e-12);
  await press(dialog, "Close");

  const { x, y } = trained.pulse;
  await pick(page, "Import pulse", "awg.csv", ["dt,Q,I", ...x.map((u, q) => `1,${y[q]},${u}`)].join("\n"));
  await press(dialog, "Test it");
  await shows(dialog.getByRole("alert"), "no column is named `x`");
  await choose("x", "3: I");
  await choose("y", "2: Q");
  await press(dialog, "Test it");
  await shows(dialog.getByRole("alert"), `The pulse lasts ${QUBIT.slices} and the problem ${QUBIT.duration}`);
  await choose("Length", "adopt");
  await press(dialog, "Test it");
  await shows(page.locator("#story"), "0 iterations");
  const imported = await result(page);
  assert.deepEqual([imported.duration, imported.pulse], [QUBIT.slices, trained.pulse]);
});

test("a pin keeps its duration, and stays out of other problems and of links", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const pinned = await result(page);
  await press(page, "Pin");
  await field(page, "Duration T").fill("8");
  await press(page, "Run");
  await openTab(page, "Comparison");
  await shows(page.locator("#tables"), "Pin 1");
  const compared = (await result(page)).testing.comparison.at(-1);
  assert.deepEqual(
    [compared.duration, compared.pulse, compared.statistics.mean],
    [5, pinned.pulse, pinned.testing.mean_fidelity],
  );

  await press(page, "Share");
  await page.getByLabel("Include the trained pulse").check();
  const shared = await downloaded(page, () => press(page, "Save as a file"));
  assert.ok(JSON.parse(shared).pulse && !String(shared).includes("Pin 1"));
  const other = await browser.visit(`?tab=comparison${jsonLink({ ...QUBIT, duration: 6 })}`, "done", page.context());
  await shows(other.locator("#tables"), "This pulse");
  assert.ok(!(await other.locator("main").innerText()).includes("Pin 1") && !other.url().includes("tab="));
  await press(other, "Examples");
  await press(other, "Pin 1: Small qubit");
  await holds(field(other, "Duration T"), "5");
});

test("an import leaves the settings of training as they are, and outlasts a reload", async () => {
  const training = { iterations: 10, start: "random" };
  const page = await browser.visit(jsonLink({ ...QUBIT, training }));
  const file = ["x,y", ...Array(20).fill("0.6,0")].join("\n");
  for (const [button, iterations] of [
    ["Test it", 0],
    ["Train from it", 10],
  ]) {
    await pick(page, "Import pulse", "square.csv", file);
    await press(page, button);
    await page.getByRole("dialog").waitFor({ state: "detached" });
    await until(page, "done");
    await shows(page.locator("#story"), new RegExp(`^${iterations} iterations`));
    const imported = await result(page);
    assert.deepEqual([imported.problem.controls[0].guess[0], imported.problem.training.start], [0.6, undefined]);
    await reload(page);
    assert.deepEqual([(await result(page)).pulse, await page.locator("#stale").isHidden()], [imported.pulse, true]);
    assert.deepEqual(JSON.parse(await page.locator("#json").inputValue()).training, training);
  }
});

test("persistence is asked for once there is something to keep, and the page works without IndexedDB", async () => {
  const context = await browser.profile();
  await context.addInitScript(() => {
    if (navigator.storage) navigator.storage.persist = async () => (window.asked = true);
    indexedDB.open = () => {
      throw new DOMException("It is off.");
    };
  });
  const page = await browser.visit(jsonLink(QUBIT), "done", context);
  assert.equal(await page.evaluate(() => window.asked), undefined);
  await retitle(page, "Mine");
  assert.equal(await page.evaluate(() => window.asked), true);
  await reload(page);
  await holds(field(page, "Title"), "Mine");
});
