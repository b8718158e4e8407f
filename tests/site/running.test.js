import assert from "node:assert/strict";
import { test } from "node:test";
import { example, jsonLink, press, readJson, result, state, until } from "./harness.js";
import { ENDLESS, QUBIT, close, field, shows, suite } from "./suite.js";

const browser = suite();
const expected = readJson("tests/fixtures/expected.json").cases;

/** Simulates the V system on the real 6 × 6 form of −iH, by a dense exponential with scaling and squaring. */
function denseFidelity(pulse, { omega, theta = 0 }) {
  const product = (a, b) => a.map((row) => b[0].map((_, k) => row.reduce((sum, x, j) => sum + x * b[j][k], 0)));
  let ket = [1, 1, 1, 0, 0, 0].map((x) => [x / Math.sqrt(3)]);
  for (let q = 0; q < 200; q++) {
    const [g, f] = [omega, theta].map((error) => 1 - error * Math.cos((q + 0.5) * 0.025));
    const [u1, u2, u3, u4] = Object.values(pulse).map((u) => f * u[q]);
    const re = [
      [1.5 * g, u1, u3],
      [u1, g, 0],
      [u3, 0, 0],
    ];
    const im = [
      [0, -u2, -u4],
      [u2, 0, 0],
      [u4, 0, 0],
    ];
    const generator = [
      ...im.map((row, j) => [...row, ...re[j]]),
      ...re.map((row, j) => [...row.map((x) => -x), ...im[j]]),
    ];
    let step = generator.map((row, j) => row.map((_, k) => Number(j === k)));
    for (let order = 7; order > 0; order--) {
      step = product(generator, step).map((row, j) => row.map((x, k) => Number(j === k) + (x * 0.025) / 4 / order));
    }
    step = product(step, step);
    ket = product(product(step, step), ket);
  }
  return Math.hypot(ket[2][0], ket[5][0]);
}

for (const [name, published] of [
  ["v-one", "0.9989"],
  ["v-two", "0.9901"],
]) {
  test(`${name} matches the independent values, beside the published figure`, async () => {
    const page = await browser.visit(jsonLink(example(name)));
    const { training, testing, pulse } = await result(page);
    for (const [iteration, value] of Object.entries(expected[name].performance_after)) {
      close(training.performance[iteration], value, 1e-8);
    }
    assert.equal(testing.points.length, 200);
    for (const [k, point] of testing.points.entries()) close(testing.fidelities[k], denseFidelity(pulse, point), 1e-8);
    await shows(page.locator("#published"), published);
    assert.match(
      await page.locator("#verdict").innerText(),
      /^Accepted: mean fidelity 0\.9\d+, worst 0\.9\d+, on 200 unseen systems$/,
    );
  });
}

test("a first visit trains the paper's example", async () => {
  assert.equal((await result(await browser.visit())).problem.title, example("v-two").title);
});

test("every gallery card opens its example, which runs and keeps its claim", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  for (const { id, name, claim } of readJson("www/examples/gallery.json")) {
    await press(page, "Examples");
    await press(page, name);
    await shows(page.locator("#subject"), example(id).title);
    await until(page, "done");
    const { training, testing, duration } = await result(page);
    assert.ok(duration <= (claim.longest ?? Infinity), `${id}: ${duration}`);
    assert.ok(testing.mean_fidelity > claim.at_least, `${id}: ${testing.mean_fidelity}`);
    assert.deepEqual(testing.doubts, [], id);
    if (testing.proof) assert.ok(testing.proof.paths.fidelity > claim.at_least, id);
    // The independent values are of a transmon with three levels, which verdict.test.js runs.
    if (id in expected && id !== "transmon-x") close(training.performance[0], expected[id].guess_performance, 1e-10);
  }
});

test("a long run waits for Run, and can be paused, resumed and stopped with its pulse kept", async () => {
  const page = await browser.visit(jsonLink(ENDLESS), "ready");
  await shows(page.locator("#notice"), "waits for Run");
  await press(page, "Run");
  await shows(page.locator("#verdict"), /Training: [1-9]/);
  await press(page, "Pause");
  assert.equal(await state(page), "paused");
  const iterations = async () => (await result(page)).training.performance.length;
  const first = await iterations();
  const second = await iterations();
  assert.equal(first, second);
  await press(page, "Resume");
  await shows(page.locator("#verdict"), /^Training/);
  await press(page, "Stop");
  await until(page, "done");
  const { training, testing, pulse } = await result(page);
  assert.ok(training.performance.length > second && training.performance.at(-1) > training.performance[0]);
  assert.deepEqual([training.stop_reason, pulse.x.length, testing.fidelities.length], ["cancelled", 400, 30]);
});

test("progress moves within a gradient that would take minutes, with the time left, and Stop ends it", async () => {
  const heavy = { ...example("spin-chain"), slices: 20_000, duration: 1e5, testing: { samples: 1000 } };
  const page = await browser.visit(jsonLink(heavy), "ready");
  await press(page, "Run");
  await shows(page.locator("#verdict"), /Training: 0 of 300, about .* left/);
  const fraction = await page.locator("#progress").evaluate((bar) => bar.value);
  assert.ok(fraction > 0 && fraction < 1 / 300, `${fraction}`);
  await press(page, "Stop");
  await until(page, "done");
  assert.equal((await result(page)).testing, null);
  await page.goto(browser.site.url + jsonLink(QUBIT));
  await shows(page.locator("#verdict"), "Accepted");
});

test("bad input leaves the last result on the page, and its error goes when it is mended", async () => {
  const page = await browser.visit(jsonLink(QUBIT));
  const before = await result(page);
  await field(page, "Slices").fill("100001");
  await press(page, "Run");
  await until(page, "error");
  assert.match(await page.getByRole("alert").innerText(), /“Slices” must be from 1 to 100,000/);
  assert.deepEqual(await result(page), before);
  assert.ok(await page.locator('[data-figure="training"]').isVisible());
  await field(page, "Slices").fill("20");
  await page.getByRole("alert").waitFor({ state: "detached" });
  assert.equal(await state(page), "done");
});

test("the number of workers changes no bit", async () => {
  const problem = {
    ...example("broadband-excitation"),
    training: { iterations: 200, restarts: 1 },
    testing: { samples: 3000, views: ["map"] },
  };
  const pages = [
    await browser.visit(`?workers=1${jsonLink(problem)}`),
    await browser.visit(`?workers=3${jsonLink(problem)}`),
  ];
  assert.deepEqual(
    pages.map((page) => page.workers().length),
    [1, 3],
  );
  assert.deepEqual(await result(pages[0]), await result(pages[1]));
  assert.equal((await browser.visit(`?workers=3${jsonLink(QUBIT)}`)).workers().length, 1);
});

test("a million test samples run and draw", async () => {
  const page = await browser.visit(jsonLink({ ...QUBIT, testing: { samples: 1e6 } }));
  await shows(page.locator('[data-figure="testing"]'), "1,000,000 samples lie from");
});

test("a ten-spin chain trains", async () => {
  const each = (count, letter) =>
    Array.from(
      { length: count },
      (_, k) => `kron(${Array.from({ length: 10 }, (_, j) => letter(k, j)).join(",")})`,
    ).join(" + ");
  const chain = example("spin-chain");
  chain.drift[0].operator = `(${each(9, (k, j) => (j === k || j === k + 1 ? "Z" : "I"))})/2`;
  for (const control of chain.controls) {
    control.operator = `(${each(10, (k, j) => (j === k ? control.name.toUpperCase() : "I"))})/2`;
  }
  for (const uncertainty of chain.uncertainties) uncertainty.samples = 1;
  const target = { kind: "state", initial: "ket(1024,0)", final: "ket(1024,0) + ket(1024,1023)" };
  const page = await browser.visit(
    jsonLink({ ...chain, dims: Array(10).fill(2), target, training: { iterations: 8 }, testing: { samples: 4 } }),
  );
  const { training } = await result(page);
  assert.ok(training.performance[8] > training.performance[0] + 0.1, `${training.performance}`);
});

test("the form offers least squares and a random start, and sharing a Jacobian changes no bit", async () => {
  const problem = { ...example("v-two-matched"), training: { iterations: 12 } };
  const results = [];
  for (const workers of [1, 3]) {
    const page = await browser.visit(`?workers=${workers}${jsonLink(problem)}`);
    await page.getByRole("combobox", { name: "Method" }).selectOption("Least squares");
    await page.getByText("Sampling, restarts and rounds").click();
    await page.getByRole("combobox", { name: "Start from" }).selectOption("A random pulse");
    await press(page, "Run");
    await shows(page.locator("#facts"), /Training performance J\s*0\.9999/);
    await until(page, "done");
    results.push(await result(page));
  }
  assert.deepEqual([results[0].training.method, results[0].problem.training.start], ["least-squares", "random"]);
  assert.deepEqual(results[0], results[1]);
});

test("a crashed worker is reported and replaced, and the last pulse is kept", async () => {
  const page = await browser.visit(jsonLink(ENDLESS), "ready");
  await press(page, "Run");
  await shows(page.locator("#verdict"), /Training: [1-9]/);
  const lead = page.workers().find((worker) => worker.url().endsWith("lead.js"));
  await lead
    .evaluate(
      () =>
        void setTimeout(() => {
          throw new Error("on purpose");
        }),
    )
    .catch(() => {});
  await shows(page.getByRole("alert"), /crashed.*on purpose.*last pulse is kept/);
  await shows(page.locator("#verdict"), "unseen systems");
  assert.ok((await result(page)).training.performance.length > 1);
  await field(page, "Iterations").fill("5");
  await press(page, "Run");
  await until(page, "done");
});

test("a browser without SIMD gets a message", async () => {
  const context = await browser.profile();
  await context.addInitScript(() => (WebAssembly.validate = () => false));
  assert.match(await (await browser.visit("", "error", context)).getByRole("alert").innerText(), /no WebAssembly SIMD/);
});
