// A helper worker evaluates the blocks of a batch that the lead worker gives it.
import { Helper, initSync } from "../slc.js";

/** A helper reports how much of a long batch is done once in this many milliseconds. */
const REPORT_INTERVAL = 100;

/** @type {Helper | undefined} */
let helper;

self.onmessage = ({ data: { module, problem, batch, first, end, isLong } }) => {
  if (module) {
    initSync({ module });
    postMessage("ready");
    return;
  }
  if (problem) {
    helper?.free();
    helper = new Helper(problem);
  }
  const began = performance.now();
  let due = began + REPORT_INTERVAL;
  const report = (/** @type {number} */ share) => {
    if (performance.now() < due) return;
    due = performance.now() + REPORT_INTERVAL;
    postMessage({ share });
  };
  const answer = /** @type {Helper} */ (helper).evaluate(batch, first, end, isLong ? report : undefined);
  postMessage({ answer, taken: (performance.now() - began) / 1000 }, { transfer: [answer.buffer] });
};
