// The lead worker holds the run, answers the page's questions, and shares heavy batches with helpers.
import { failureOf, isBadInput } from "../app/failure.js";
import * as slc from "../slc.js";
import { Driver } from "./driver.js";
import { Pool } from "./pool.js";

/** @type {Driver} */
let driver;

export const methods = {
  /** @param {WebAssembly.Module} module @param {number} workers */
  async boot(module, workers) {
    await slc.default({ module_or_path: module });
    driver = new Driver(new Pool(module, workers), (update) => postMessage({ update }), fail);
  },
  ping() {},
  inspect: slc.inspect,
  decode: slc.decode,
  packLink: slc.pack_link,
  unpackLink: slc.unpack_link,
  importPulse: slc.import_pulse,
  pulseColumns: slc.pulse_columns,
  chooseInstrument: slc.choose_instrument,
  batchSubject: slc.batch_subject,
  refit: slc.refit,
  carryPulse: slc.carry_pulse,
  setQuantity: slc.set_quantity,
  warmStart: slc.warm_start,
  sweepPanel: slc.sweep_panel,
  /**
   * Bad input throws before the last run is touched.
   * @param {number} task
   * @param {string} text
   * @param {string[]} notices
   */
  start: (task, text, notices) => driver.start(task, new slc.Session(text, notices)),
  /** @param {number} task @param {slc.AnalysisRequest} request */
  analyse: (task, request) => driver.resume(task, (session) => session.analyse(request)),
  /** @param {number} task @param {string} problem */
  sweep: (task, problem) => driver.resume(task, (session) => session.sweep(problem)),
  /** @param {number} task */
  stop: (task) => driver.resume(task, (session) => session.cancel()),
  /** @param {boolean} paused */
  pause: (paused) => driver.pause(paused),
  /** @param {string} [shownSweep] */
  result: (shownSweep) => driver.session.result(shownSweep),
  /** @param {string} format @param {object} options */
  export: (format, options) => driver.session.export(JSON.stringify(format), JSON.stringify(options)),
  methods: () => driver.session.methods(),
  testExport: () => driver.testExport(),
};

/**
 * Anything but bad input may have corrupted the worker, so the page replaces it.
 * @param {unknown} error
 */
function fail(error) {
  postMessage({ crash: failureOf(error).message });
}

self.onmessage = async ({ data: { id, method, parameters } }) => {
  try {
    postMessage({ id, value: await Reflect.apply(Reflect.get(methods, method), null, parameters) });
  } catch (error) {
    if (isBadInput(error)) postMessage({ id, failure: failureOf(error) });
    else fail(error);
  }
};
