// The first screen, and the way from a lab's numbers to a file.
import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { ROOT, downloaded, jsonLink, press, readJson, result, until } from "./harness.js";
import { QUBIT, close, field, holds, shows, suite } from "./suite.js";

const browser = suite();

/** Loads the built site's own module. Node takes a `.js` file for a module here, since package.json says so. */
async function loadCore() {
  const build = readdirSync(`${ROOT}/dist`).find((name) => name.startsWith("build-"));
  const core = await import(pathToFileURL(`${ROOT}/dist/${build}/slc.js`).href);
  core.initSync({ module: readFileSync(`${ROOT}/dist/${build}/slc_bg.wasm`) });
  return core;
}

const core = await loadCore();
const TEMPLATES = core.list_templates();
const RECORDS = readJson("tests/fixtures/templates/answers.json");
const problemOf = (name, answers = {}) => JSON.parse(core.template_problem(name, JSON.stringify(answers)));

/** Returns the text of a recorded problem, with the `line_sign` that its template has gained since. */
const recordedText = ({ template, problem }) =>
  core.inspect(JSON.stringify({ ...problem, line_sign: problemOf(template).line_sign })).readable;

/** Returns the largest amplitude that a template allows, in the unit of its controls. */
function amplitudeLimit({ constants: { rabi, b1, gamma }, controls }) {
  if (rabi) return parseFloat(rabi);
  if (b1) return (b1 * parseFloat(gamma)) / 1000;
  return controls[0].bounds[1];
}

async function design(page, title) {
  await press(page, "Design the pulse");
  await shows(page.locator("#subject"), title);
  await until(page, "done");
}

test("five numbers become a file in nine actions, beside the paper's example", async () => {
  const page = await browser.visit();
  await shows(page.locator("#start"), "waveform generator");
  await shows(page.locator("#published"), "0.9901");
  await press(page, "Transmon gate");
  const numbers = {
    "Anharmonicity (MHz)": "0.31 GHz",
    "Largest Rabi frequency (MHz)": "70",
    "Length (ns)": "32",
    "T₁ (µs)": "60 us",
    "T₂ (µs)": "45,5",
  };
  for (const [label, text] of Object.entries(numbers)) await field(page, label).fill(text);
  await design(page, "Transmon X gate");
  await press(page, "Export pulse");
  const [header, ...rows] = String(await downloaded(page, () => press(page, "Save")))
    .trim()
    .split("\n")
    .map((row) => row.split(","));

  assert.deepEqual(header, ["start (ns)", "duration (ns)", "x (MHz)", "y (MHz)"]);
  close(
    rows.reduce((sum, row) => sum + Number(row[1]), 0),
    32,
    1e-9,
  );
  assert.ok(rows.every(([, , x, y]) => Math.hypot(x, y) <= 70 + 1e-9));
  await field(page, "Samples per second").fill("2.5 GS/s");
  assert.equal(
    String(await downloaded(page, () => press(page, "Save")))
      .trim()
      .split("\n").length,
    81,
  );
  await press(page, "Close");
  assert.ok(await page.locator("#start").isHidden());
  await holds(page.locator('[data-place="constants.anharmonicity"] input'), "-310 MHz");
  const { problem, testing } = await result(page);
  assert.deepEqual([problem.constants.T2, testing.accepted, testing.doubts], ["45.5 us", true, []]);
  const rabi = page.locator('[data-place="constants.rabi"] input');
  await rabi.fill("40");
  await rabi.blur();
  await holds(rabi, "40 MHz");
  await press(page, "Run");
  await until(page, "done");
  assert.ok((await result(page)).pulse.x.every((u) => Math.abs(u) <= 40 + 1e-9));
});

// The command and Python are held to the same records, so all three agree.
test("the page's module writes the recorded problem or refusal", () => {
  for (const { template, answers, problem, refusal } of RECORDS) {
    const write = () => core.template_problem(template, JSON.stringify(answers));
    if (refusal) assert.throws(write, { code: "answer", place: refusal.key, message: refusal.message });
    else assert.equal(write(), recordedText({ template, problem }));
  }
});

test("the answers that an earlier release stored fill the dialog, and give the recorded problem", async () => {
  const { answers, problem } = RECORDS.find((record) => record.answers.action === "Inversion");
  const page = await browser.visit(jsonLink(QUBIT));
  await page.evaluate((stored) => localStorage.setItem("slc.template.nmr", stored), JSON.stringify(answers));
  await press(page, "Templates");
  await press(page.getByRole("dialog"), "Broadband NMR pulse");
  await press(page, "Design the pulse");
  await holds(page.locator("#json"), core.inspect(JSON.stringify(problem)).readable);
});

test("a longer duration is one click, and changes the template's own answer", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  await press(page, "Templates");
  await press(page.getByRole("dialog"), "NV centre or spin qubit");
  const answers = { rabi: "10", length: "200", gate: "X/2", gain: "10", detuning: "3 MHz" };
  await field(page, "Largest Rabi frequency (MHz)").fill(answers.rabi);
  await field(page, "Length (ns)").fill(answers.length);
  await page.getByRole("dialog").getByRole("combobox").selectOption(answers.gate);
  await field(page, "Amplitude error, ± (%)").fill(answers.gain);
  await field(page, "Frequency error, ± (kHz)").fill(answers.detuning);
  await design(page, "Spin qubit X/2 gate");
  await shows(page.locator("#verdict"), "Rejected");
  await press(page, "Run with a longer duration");
  await shows(page.locator("#verdict"), "Accepted");
  await until(page, "done");
  const { problem } = await result(page);
  assert.deepEqual(problem, problemOf("spin-qubit", { ...answers, length: String(problem.duration) }));
  await press(page, "Templates");
  await press(page.getByRole("dialog"), "NV centre or spin qubit");
  await holds(field(page, "Length (ns)"), String(problem.duration));
  await holds(field(page, "Frequency error, ± (kHz)"), "3 MHz");
});

for (const own of TEMPLATES) {
  test(`${own.title}: the defaults give a smooth pulse with zero ends, accepted with no doubt or notice`, async () => {
    const page = await browser.visit();
    await press(page, "Templates");
    await press(page.getByRole("dialog"), own.title);
    await design(page, problemOf(own.name).title);
    const { pulse, testing, notices, problem } = await result(page);
    assert.deepEqual([testing.accepted, testing.doubts, notices], [true, [], []]);
    const peak = Math.max(...Object.values(pulse).flat().map(Math.abs));
    assert.ok(peak <= amplitudeLimit(problem) + 1e-9);
    // A pulse without area swings from one peak to the opposite one in a single edge.
    const edge = problem.constraints.area ? 2 * peak : peak;
    for (const values of Object.values(pulse)) {
      assert.deepEqual([values[0], values.at(-1)], [0, 0]);
      assert.ok(values.every((u, q) => q === 0 || Math.abs(u - values[q - 1]) < edge / 3));
    }
  });
}

test("the templates' units and rates give what textbooks say", async () => {
  const tested = async (name, typed, guesses, changes = {}) => {
    const withoutErrors = name === "nmr" ? { gain: "0" } : { gain: "0", detuning: "0" };
    const problem = {
      ...problemOf(name, { ...withoutErrors, ...typed }),
      constraints: undefined,
      training: { iterations: 0 },
      ...changes,
    };
    for (const [c, control] of problem.controls.entries()) {
      Object.assign(control, { guess: guesses[c] ?? 0, shape: undefined, bounds: undefined });
    }
    return (await result(await browser.visit(jsonLink({ ...problem, testing: { samples: 1 } })))).testing.mean_fidelity;
  };
  const coherence = { target: { kind: "observable", initial: [1, 1], operator: "X" } };
  close(await tested("spin-qubit", { length: "1 us", T1: "3", T2: "2" }, [], coherence), Math.exp(-1 / 2), 1e-9);
  close(await tested("spin-qubit", { length: "100", T1: "", T2: "" }, [5]), 1, 1e-9);
  close(await tested("nmr", { length: "25", band: "1e-9" }, [0, 10]), 1, 1e-9);
  close(
    await tested("transmon", { length: "100", T1: "1", T2: "" }, [], {
      target: { kind: "state", initial: "ket(4, 1)", final: "ket(4, 1)" },
    }),
    Math.exp(-0.05),
    1e-9,
  );
  // A slow π pulse has the error of the Stark shift alone: Ω/2α, squared and halved.
  close(1 - (await tested("transmon", { length: "250", T1: "", T2: "" }, [2])), (2 / 500) ** 2 / 2, 2e-5);
  // Two equal fields transfer through the bright state in 1/(√2 Ω), and blockaded atoms flop √2 times as fast.
  close(await tested("lambda", { length: "1000", lifetime: "" }, [Math.SQRT1_2, Math.SQRT1_2]), 1, 1e-9);
  const flop = { target: { kind: "state", initial: "ket(9, 4)", final: "ket(9, 5) + ket(9, 7)" } };
  close(await tested("rydberg", { length: "500", lifetime: "" }, [Math.SQRT1_2], flop), 1, 1e-4);
  // Undriven, the target's frequency is the frame's, and the control is the stated spacing above it.
  const kets = (c, t) => `dressed(H0, kron(ket(4, ${c}), ket(3, ${t})))`;
  const idle = {
    parameters: undefined,
    target: { kind: "gate", gate: "diag(1, 1, -i)", subspace: [kets(0, 0), kets(0, 1), kets(1, 0)] },
  };
  close(await tested("two-transmons", { length: "102.5", spacing: "100", T1: "", T2: "" }, [], idle), 1, 1e-9);
});

test("an entry that cannot be is named, and what was typed stays", async () => {
  const page = await browser.visit();
  await press(page, "Transmon gate");
  for (const [label, text, message] of [
    ["T₂ (µs)", "300", "longer than 2 T₁, which is 200 µs"],
    ["Length (ns)", "6", "needs 6.25 ns"],
    ["Length (ns)", "1,500", "write 1.500 or 1500"],
    ["Length (ns)", "5 MHz", "Length must be a number, in ns"],
  ]) {
    await field(page, label).fill(text);
    await page.keyboard.press("Enter");
    await shows(page.getByRole("alert"), message);
    assert.equal(await field(page, label).getAttribute("aria-invalid"), "true");
  }
  await page.reload();
  await press(page, "Transmon gate");
  await holds(field(page, "T₂ (µs)"), "300");
  const read = (detuning) => problemOf("transmon", { detuning }).uncertainties[1].max;
  assert.deepEqual(["± 2200", "0,25", "1.5MHz", "+/-3 khz", "1e2", ""].map(read), [2200, 0.25, 1500, 3, 100, 0]);
});

test("every example and template has a picture", () => {
  const examples = readJson("www/examples/gallery.json").map(({ id }) => id);
  for (const name of [...examples, ...TEMPLATES.map((template) => template.name)]) {
    assert.ok(existsSync(`${ROOT}/www/pictures/${name}.svg`), name);
  }
});
