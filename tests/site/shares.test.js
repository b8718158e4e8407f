import assert from "node:assert/strict";
import { test } from "node:test";
import { Pace, divide } from "../../www/workers/shares.js";

const paced = (taken) => {
  const pace = new Pace();
  for (let batch = 0; batch < 5000; batch++) pace.record(taken, 1);
  return pace;
};

test("a worker that is three times as slow gets a third as many blocks", () => {
  assert.deepEqual(divide(32, 1, paced(1), [paced(3)]), [24, 32]);
  assert.deepEqual(divide(32, 1, undefined, [paced(3), paced(1)]), [0, 8, 32]);
});

test("every block is given out and every helper gets one, whatever the clock said", () => {
  for (const clock of [0, 1e-9, 1, 1e9]) {
    for (const [blocks, helpers] of [[1, 0], [2, 1], [5, 4], [32, 3]]) {
      const edges = divide(blocks, 0.002, paced(clock), Array.from({ length: helpers }, (_, k) => paced(k * clock)));
      assert.equal(edges.at(-1), blocks);
      assert.ok(edges.every((edge, k) => edge > (edges[k - 1] ?? 0)), String(edges));
    }
  }
});
