// A helper worker: it does the blocks of a batch that the lead worker gives it.
import { Helper, initSync } from "../slc.js";

/** @type {Helper | undefined} */
let helper;

self.onmessage = ({ data: { module, problem, batch, first, end } }) => {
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
  const answer = /** @type {Helper} */ (helper).evaluate(batch, first, end);
  postMessage({ answer, taken: (performance.now() - began) / 1000 }, { transfer: [answer.buffer] });
};
