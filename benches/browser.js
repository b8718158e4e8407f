// Runs problems in the built site's workers. As a program, it takes the site's folder, and reads one request from
// each line of standard input.
import { readdirSync } from "node:fs";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { launch, serve } from "../tests/site/harness.js";

/**
 * Opens the site's workers without its page.
 * @param {string} [folder]
 */
export async function openWorkers(folder) {
  const [site, browser] = await Promise.all([serve(), launch()]);
  site.folder = folder ?? site.folder;
  const build = readdirSync(site.folder).find((name) => name.startsWith("build-"));
  const module = readdirSync(`${site.folder}/${build}`).find((name) => name.endsWith("_bg.wasm"));
  const pages = new Map();
  /**
   * @param {object} problem
   * @param {number | null} workers
   * @returns {Promise<{ seconds: number, training: any, megabytes: number }>}
   */
  async function run(problem, workers) {
    if (!pages.has(workers)) {
      pages.set(workers, await browser.newPage());
      await pages.get(workers).goto(`${site.url}guide.html?workers=${workers}`);
    }
    const page = pages.get(workers);
    const { seconds, saved } = await page.evaluate(
      async (/** @type {string[]} */ [folder, module, text]) => {
        const { Core } = await import(`${folder}/app/core.js`);
        const holder = /** @type {any} */ (globalThis);
        holder.core ??= new Core(await WebAssembly.compileStreaming(fetch(`${folder}/${module}`)));
        const { core } = holder;
        await core.ready;
        const began = performance.now();
        const ended = new Promise(
          (resolve) => (core.onUpdate = (/** @type {any} */ update) => update.ended && resolve(update.snapshot.saved)),
        );
        await core.call("start", 1, text, []);
        const saved = await ended;
        return { seconds: (performance.now() - began) / 1000, saved };
      },
      [site.url + build, module, JSON.stringify(problem)],
    );
    // WebAssembly memory never shrinks, so its size now is its peak.
    const size = async (/** @type {string} */ bindings) =>
      (await (await import(bindings)).default()).memory.buffer.byteLength / 1e6;
    const sizes = await Promise.all(
      page
        .workers()
        .map((/** @type {any} */ worker) =>
          worker.evaluate(size, `${site.url}${build}/${module.replace("_bg.wasm", ".js")}`),
        ),
    );
    return { seconds, training: JSON.parse(saved).training, megabytes: sizes.reduce((sum, size) => sum + size, 0) };
  }
  const forget = () => Promise.all([...pages.values()].map((page) => page.close())).then(() => pages.clear());
  return { site, browser, run, forget, close: () => browser.close().then(site.close) };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const workers = await openWorkers(process.argv[2]);
  for await (const line of createInterface({ input: process.stdin })) {
    const request = JSON.parse(line);
    if (request.fresh) await workers.forget();
    console.log(JSON.stringify(await workers.run(request.problem, request.workers)));
  }
  await workers.close();
}
