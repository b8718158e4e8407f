// A worker of a batch. It plans the table, or trains one row at a time.
import { failureOf } from "../app/failure.js";
import { initSync, plan_batch, run_row } from "../slc.js";

/** A worker reports its row's progress once in this many milliseconds. */
const REPORT_INTERVAL = 200;

let due = 0;

/** @param {string} stage @param {number} fraction */
function report(stage, fraction) {
  if (performance.now() < due) return;
  due = performance.now() + REPORT_INTERVAL;
  postMessage({ progress: `${stage}, ${Math.round(100 * fraction)}%` });
}

export const methods = {
  plan: plan_batch,
  /** @param {string} row @param {string | undefined} stored @param {string} format @param {string} options */
  run: (row, stored, format, options) => run_row(row, stored, format, options, report),
};

self.onmessage = ({ data: { module, method, parameters } }) => {
  try {
    initSync({ module });
    postMessage({ value: Reflect.apply(Reflect.get(methods, method), null, parameters) });
  } catch (error) {
    postMessage({ failure: failureOf(error) });
  }
};
