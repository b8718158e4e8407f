import assert from "node:assert/strict";
import { test } from "node:test";
import { Slowdown, divide } from "../../www/workers/sharing.js";

const measured = (taken) => {
  const slowdown = new Slowdown();
  for (let batch = 0; batch < 5000; batch++) slowdown.record(taken, 1);
  return slowdown;
};

test("a worker that is three times as slow gets a third as many blocks", () => {
  assert.deepEqual(divide(32, 1, measured(1), [measured(3)]), [24, 32]);
  assert.deepEqual(divide(32, 1, undefined, [measured(3), measured(1)]), [0, 8, 32]);
});

test("every block is given out and every helper gets one, whatever the clock said", () => {
  for (const clock of [0, 1e-9, 1, 1e9]) {
    for (const [blocks, helpers] of [
      [1, 0],
      [2, 1],
      [5, 4],
      [32, 3],
    ]) {
      const edges = divide(
        blocks,
        0.002,
        measured(clock),
        Array.from({ length: helpers }, (_, k) => measured(k * clock)),
      );
      assert.equal(edges.at(-1), blocks);
      assert.ok(
        edges.every((edge, k) => edge > (edges[k - 1] ?? 0)),
        String(edges),
      );
    }
  }
});
