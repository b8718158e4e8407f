// Uses the npm package as a stranger would. tests/packages.sh runs it outside the checkout.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Worker, isMainThread } from "node:worker_threads";
import { initSync, run } from "slc";

initSync({ module: readFileSync(createRequire(import.meta.url).resolve("slc/slc_bg.wasm")) });

const problem = JSON.parse(readFileSync(process.argv[2], "utf8"));
const result = run(problem, ({ stage, done }) => stage !== "training" || done < 10);
assert.equal(result.training.performance.length, 11);
assert.ok(Math.abs(result.training.performance[10] - 0.9721387286373205) < 1e-8);
assert.equal(result.testing?.fidelities.length, 200);
assert.throws(() => run({ ...problem, slices: 0 }), { place: "slices" });
assert.throws(() => run(JSON.stringify(problem), () => assert.fail("from the callback")), /from the callback/);

if (isMainThread) new Worker(new URL(import.meta.url), { argv: [process.argv[2]] });
