import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { ROOT, downloaded, jsonLink, press, result, until } from "./harness.js";
import { QUBIT, field, pick, reload, shows, suite, withoutReruns } from "./suite.js";

const browser = suite();

/** Returns the files of a zip archive that is not compressed, by their paths. It follows the central directory. */
function unzipped(bytes) {
  const files = {};
  const end = bytes.length - 22;
  let at = bytes.readUInt32LE(end + 16);
  for (let left = bytes.readUInt16LE(end + 10); left > 0; left--) {
    const [name, extra, comment] = [28, 30, 32].map((offset) => bytes.readUInt16LE(at + offset));
    const header = bytes.readUInt32LE(at + 42);
    const start = header + 30 + bytes.readUInt16LE(header + 26) + bytes.readUInt16LE(header + 28);
    const path = bytes.toString("utf8", at + 46, at + 46 + name);
    files[path] = bytes.toString("utf8", start, start + bytes.readUInt32LE(at + 24));
    at += 46 + name + extra + comment;
  }
  return files;
}

const allFiles = async (page) => unzipped(await downloaded(page, () => press(page, "Download all files")));

async function paste(page, text) {
  await page.evaluate((text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  }, text);
  return page.getByRole("dialog");
}

test("a pasted table of twenty transmons becomes twenty files, and goes on after a stop and a reload", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const dialog = await paste(page, readFileSync(`${ROOT}/tests/fixtures/chip.csv`, "utf8").replaceAll(",", "\t"));
  await dialog.getByLabel("Instrument").selectOption("opx");
  await press(dialog, "Design the pulses");
  await shows(dialog.getByRole("status"), /waiting, \d+ accepted/);
  await press(dialog, "Stop");
  const early = await allFiles(page);
  assert.match(early["summary.csv"], /\nQ20,.*,unfinished,/);

  await reload(page);
  await press(page, "Batch");
  await press(dialog, "Design the pulses");
  await dialog.getByText("20 accepted.").waitFor({ timeout: 300_000 });
  const files = await allFiles(page);
  const pulses = Object.keys(files).filter((path) => path.startsWith("pulses/"));
  assert.equal(pulses.length, 20);
  for (const path of Object.keys(early).filter((path) => pulses.includes(path))) assert.equal(files[path], early[path]);
  const { pulse } = JSON.parse(files["Q07.json"]);
  const peak = Number(files["summary.csv"].split("\n")[7].split(",")[4]);
  const { samples } = JSON.parse(files["pulses/Q07-qua.json"]).waveforms.Q07_Q;
  assert.ok(samples.every((volts, k) => Math.abs(volts + (0.5 * pulse.y[k]) / peak) < 1e-12));

  await press(dialog, "Q07");
  await shows(page.locator("#subject"), "Q07: Transmon");
});

test("a table for the problem in the editor reports its bad row, and keeps text as text", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const dialog = await paste(page, "name,duration\na,4\nb,<img src=x>\n");
  await press(dialog, "Design the pulses");
  await shows(dialog.getByRole("status"), /^1 failed, 1 (accepted|rejected)\.$/);
  await shows(dialog.getByRole("cell"), "found `<img src=x>`");
  await field(dialog, "Table").fill("name,duratoin\na,4\n");
  await press(dialog, "Design the pulses");
  await shows(dialog.getByRole("alert"), "is none of name, peak, duration");
  assert.deepEqual(Object.keys(await allFiles(page)), ["a.json", "pulses/a.csv", "summary.csv"]);
});

test("an instrument sets the grid and the export, whose file comes back", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await press(page, "Instrument");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Instrument").selectOption("opx");
  await dialog.getByLabel("The line must carry").selectOption("1");
  await press(dialog, "Apply and run");
  await shows(page.locator("#warnings"), "16 samples");
  await until(page, "done");
  const trained = await result(page);
  assert.deepEqual([trained.duration, trained.pulse.x.length, trained.problem.line_sign], [16, 16, 1]);

  await press(page, "Export pulse");
  await field(dialog, "Control value at full scale").fill("0.01");
  await press(dialog, "Save");
  await shows(dialog.getByRole("alert"), "beyond full scale");
  await field(dialog, "Control value at full scale").fill("4");
  const file = await downloaded(page, () => press(dialog, "Save"));
  await shows(dialog.getByRole("status"), "As written");
  await press(dialog, "Close");
  await pick(page, "Open", "qua.json", file);
  await field(dialog, "Control value at full scale").fill("4");
  await press(dialog, "Test it");
  await shows(page.locator("#story"), "0 iterations");
  assert.deepEqual((await result(page)).pulse, trained.pulse);
});

test("the export of a stale pulse says so, and so do its methods", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await withoutReruns(page);
  await field(page, "Slices").fill("30");
  await page.locator("#stale").waitFor();
  const dialog = page.getByRole("dialog");
  await press(page, "Export pulse");
  await shows(dialog, "Stale");
  await press(dialog, "Close");
  await press(page, "Methods");
  await shows(dialog, /Stale.*constant on 20 slices.*not squared/);
});
