// Measures the page's size, responsiveness, scaling, memory, and the kernel's share of the processor's peak.
import { example, jsonLink, press, readJson, until } from "../tests/site/harness.js";
import { openWorkers } from "./browser.js";

const workers = await openWorkers();

/** @param {number[]} values */
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** @param {string} name @param {number | string} value */
const print = (name, value) =>
  console.log(`| ${name} | ${typeof value === "number" ? Number(value.toPrecision(3)) : value} |`);

/**
 * Returns the seconds for one gradient on this many workers, less the start-up.
 * @param {object} problem
 * @param {number} iterations
 * @param {number} count
 */
async function gradient(problem, iterations, count = 1) {
  const run = (/** @type {number} */ iterations) =>
    workers.run(
      { ...problem, training: { method: "gradient-flow", rate: 1e-100, iterations }, testing: { samples: 1 } },
      count,
    );
  return ((await run(iterations + 1)).seconds - (await run(1)).seconds) / iterations;
}

/**
 * Returns the median of a over b. The two are measured in turn, so that the machine's load hits both alike.
 * @param {() => Promise<number>} a
 * @param {() => Promise<number>} b
 */
async function ratio(a, b) {
  const ratios = [];
  for (let round = 0; round < 31; round++) ratios.push((await a()) / (await b()));
  return median(ratios);
}

/** Returns the operations per second of a loop that only multiplies and adds independent f64x2 values. */
async function peak() {
  const page = await workers.browser.newPage();
  const rate = await page.evaluate(() => {
    const CHAINS = 12;
    const TURNS = 4e7;
    const MUL = [0xfd, 0xf2, 1];
    const ADD = [0xfd, 0xf0, 1];
    const sized = (/** @type {number[]} */ bytes) => [(bytes.length & 127) | 128, bytes.length >> 7, ...bytes];
    const locals = Array.from({ length: CHAINS + 1 }, (_, k) => k + 2);
    // Each local starts from the second argument plus its index; the first local is the common operand.
    const starts = locals.flatMap((k) => [0x20, 1, 0x41, k - 2, 0xb7, 0xa0, 0xfd, 0x14, 0x21, k]);
    const turn = locals.slice(1).flatMap((k) => [0x20, k, 0x20, 2, ...(k % 2 ? MUL : ADD), 0x21, k]);
    const loop = [0x03, 0x40, ...turn, 0x20, 0, 0x41, 1, 0x6b, 0x22, 0, 0x0d, 0, 0x0b];
    const sum = [0x20, 2, ...locals.slice(1).flatMap((k) => [0x20, k, ...ADD]), 0xfd, 0x21, 0, 0x0b];
    const head = [0, 97, 115, 109, 1, 0, 0, 0, 1, 7, 1, 96, 2, 127, 124, 1, 124, 3, 2, 1, 0, 7, 5, 1, 1, 102, 0, 0];
    const module = new WebAssembly.Module(
      new Uint8Array([...head, 10, ...sized([1, ...sized([1, CHAINS + 1, 123, ...starts, ...loop, ...sum])])]),
    );
    const spin = /** @type {(turns: number, one: number) => number} */ (new WebAssembly.Instance(module).exports.f);
    const times = [0, 1, 2].map(() => {
      const began = performance.now();
      spin(TURNS, 1);
      return performance.now() - began;
    });
    return (1000 * 2 * CHAINS * TURNS) / times[2];
  });
  await page.close();
  return rate;
}

/** @param {string} name */
async function responsiveness(name) {
  const page = await workers.browser.newPage({ viewport: { width: 1400, height: 900 } });
  await page.goto(
    workers.site.url +
      jsonLink({ ...example(name), training: { method: "gradient-flow", rate: 0.01, iterations: 1e7 } }),
  );
  await until(page, "ready");
  await page.evaluate(() => {
    const tasks = [0];
    Object.assign(window, { tasks });
    new PerformanceObserver((list) => tasks.push(...list.getEntries().map((task) => task.duration))).observe({
      type: "longtask",
    });
  });
  await press(page, "Run");
  await page.waitForTimeout(4000);
  const longest = await page.evaluate(() => Math.max(.../** @type {any} */ (window).tasks));
  // The worker has acted on Pause when it answers the page's message.
  const [pause, stop] = await page.evaluate(async () => {
    const post = Worker.prototype.postMessage;
    /** @param {string} id @param {(done: () => void) => void} watch @returns {Promise<number>} */
    const timed = (id, watch) =>
      new Promise((resolve) => {
        const began = performance.now();
        watch(() => resolve(Math.round(performance.now() - began)));
        document.getElementById(id)?.click();
      });
    const pause = await timed("pause", (done) => {
      Worker.prototype.postMessage = function (message) {
        if (message.method === "pause") {
          this.addEventListener("message", ({ data }) => data.id === message.id && done());
        }
        post.call(this, message);
      };
    });
    await timed("pause", (done) => setTimeout(done, 500));
    return [
      pause,
      await timed("stop", (done) =>
        new MutationObserver(() => document.body.dataset.state === "done" && done()).observe(document.body, {
          attributes: true,
        }),
      ),
    ];
  });
  print(
    `${name}: longest main-thread task while training; Pause; Stop until done, ms`,
    `${longest ? Math.round(longest) : "under 50"}; ${pause}; ${stop}`,
  );
  await page.close();
}

/** Returns the kilobytes that are sent until the first example has run and the service worker holds the site. */
async function firstVisit() {
  const page = await workers.browser.newPage();
  workers.site.sent = 0;
  await page.goto(workers.site.url);
  await until(page, "done");
  await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
  await page.close();
  return workers.site.sent / 1e3;
}

console.log("\n| Measure | Value |\n|---|---|");
print("A first visit, gzipped, kB", await firstVisit());
for (const name of ["v-two", "broadband-excitation", "spin-chain"]) await responsiveness(name);

const [broadband, matched, smallest] = ["broadband-excitation", "v-two-matched", "v-one"].map(example);
print(
  "broadband-excitation: speed of two workers over one",
  await ratio(
    () => gradient(broadband, 80),
    () => gradient(broadband, 80, 2),
  ),
);
const tenfold = {
  ...broadband,
  uncertainties: [{ ...broadband.uncertainties[0], samples: 1000 }, broadband.uncertainties[1]],
};
print(
  "broadband-excitation with ten times the samples: the same",
  await ratio(
    () => gradient(tenfold, 6),
    () => gradient(tenfold, 6, 2),
  ),
);
print(
  "v-two-matched, which is barely worth sharing: the same",
  await ratio(
    () => gradient(matched, 400),
    () => gradient(matched, 400, 2),
  ),
);
print(
  "v-one, the smallest case: the same",
  await ratio(
    () => gradient(smallest, 1500),
    () => gradient(smallest, 1500, 2),
  ),
);
const moreSamples = {
  ...matched,
  uncertainties: [{ ...matched.uncertainties[0], samples: 70 }, matched.uncertainties[1]],
};
print(
  "v-two-matched: time for ten times the samples",
  await ratio(
    () => gradient(moreSamples, 20),
    () => gradient(matched, 200),
  ),
);
print(
  "v-two-matched: time for ten times the slices, of the same length",
  await ratio(
    () => gradient({ ...matched, slices: 2000, duration: 50 }, 20),
    () => gradient(matched, 200),
  ),
);

// Counted in the source, one sample on one slice takes about 220 real operations for U, 130 to apply it both ways,
// 350 for the gradient and 40 for assembly.
const operations = 49 * 200 * 740;
print(
  "v-two-matched: the gradient's share of the wasm SIMD peak, %",
  100 * (await ratio(async () => operations / (await gradient(matched, 200)), peak)),
);

/** @param {object} problem */
async function megabytes(problem) {
  await workers.forget();
  return (await workers.run({ ...problem, training: { iterations: 25 } }, null)).megabytes;
}
const sizes = [];
for (const { id } of readJson("www/examples/gallery.json")) sizes.push(await megabytes(example(id)));
print("The most WebAssembly memory of any example, over all workers, MB", Math.max(...sizes));
const grown = [];
for (const problem of [matched, moreSamples]) grown.push((await megabytes({ ...problem, slices: 5000 })).toFixed(1));
print("v-two-matched on 5,000 slices, with 49 and with 490 samples, MB", grown.join("; "));
print("A million test samples, MB", await megabytes({ ...example("not-gate"), testing: { samples: 1e6 } }));
await workers.close();
