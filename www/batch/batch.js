// Trains the rows of a table, one on each worker. Finished rows are stored, so that the same table goes on from them.
import { workerCount } from "../app/core.js";
import { errorFrom, failureOf } from "../app/failure.js";
import { Database } from "../history/database.js";
import { batch_archive } from "../slc.js";
/** @import { Entry } from "../history/record.js" */
/** @import { FinishedRow, Outcome, Plan, Row } from "../slc.js" */
/** @typedef {typeof import("../workers/batch.js").methods} Methods */

/** The results of at least this many rows stay stored. The oldest go first. */
const STORED_ROWS = 500;

/**
 * @typedef {object} RowState
 * @property {Row} row
 * @property {Outcome} outcome
 * @property {string} [progress] What its worker is doing, while it has one.
 * @property {FinishedRow} [finished]
 */

/** @param {Outcome["status"]} status @param {string[]} notes @returns {Outcome} */
const withoutPulse = (status, notes) => ({
  status,
  notes,
  convention: null,
  mean: null,
  min: null,
  mean_as_written: null,
  full_scale: null,
  file: null,
});

class BatchWorker {
  /** @type {Worker | undefined} */
  #worker;

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.module = module;
  }

  /**
   * A call that is stopped never settles.
   * @template {keyof Methods} Name
   * @param {Name} method
   * @param {Parameters<Methods[Name]>} parameters
   * @param {(progress: string) => void} [onProgress]
   * @returns {Promise<ReturnType<Methods[Name]>>}
   */
  call(method, parameters, onProgress) {
    this.#worker ??= new Worker(new URL("../workers/batch.js", import.meta.url), { type: "module" });
    const worker = this.#worker;
    return new Promise((resolve, reject) => {
      /** A failure may have corrupted the worker, so the next call starts another. @param {Error} error */
      const fail = (error) => {
        this.stop();
        reject(error);
      };
      worker.onmessage = ({ data }) => {
        if ("progress" in data) onProgress?.(data.progress);
        else if ("failure" in data) fail(errorFrom(data.failure));
        else resolve(data.value);
      };
      worker.onerror = (event) => {
        event.preventDefault();
        fail(new Error(event.message || "A worker could not start."));
      };
      worker.postMessage({ module: this.module, method, parameters });
    });
  }

  stop() {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#worker = undefined;
  }
}

export class Batch {
  /** @type {Plan | undefined} */
  plan;
  /** @type {RowState[]} */
  rows = [];
  /** Whether a finished row could not be stored. */
  isUnstored = false;
  /** It is given the row that changed, or nothing if all may have. @type {(state?: RowState) => void} */
  onChange = () => {};
  /** The workers of the batch that is running. @type {BatchWorker[] | undefined} */
  #workers;
  /** A row's problem is the key of its result. */
  #results = new Database("slc.batch");

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.module = module;
  }

  get isRunning() {
    return this.#workers !== undefined;
  }

  /**
   * Rejects if the table's header or the options cannot be used. The last batch then stays.
   * @param {string} subject A problem, or the name of a template.
   * @param {string} table
   * @param {string} format
   * @param {object} options
   */
  async run(subject, table, format, options) {
    this.stop();
    const workers = Array.from({ length: workerCount() }, () => new BatchWorker(this.module));
    this.#workers = workers;
    this.onChange();
    /** @type {[string, string]} */
    const delivery = [JSON.stringify(format), JSON.stringify(options)];
    try {
      this.plan = await workers[0].call("plan", [subject, table, ...delivery]);
      this.isUnstored = false;
      this.rows = this.plan.rows.map((row) => ({
        row,
        outcome: row.error ? withoutPulse("failed", [row.error]) : withoutPulse("unfinished", []),
      }));
      this.onChange();
      const waiting = this.rows.filter(({ row }) => row.problem);
      /** @param {BatchWorker} worker */
      const takeRows = async (worker) => {
        for (let state = waiting.shift(); state && this.#workers === workers; state = waiting.shift()) {
          await this.#finish(state, worker, delivery);
        }
      };
      await Promise.all(workers.map(takeRows));
      await this.#prune().catch(() => {});
    } finally {
      if (this.#workers === workers) this.stop();
    }
  }

  /** @param {RowState} state @param {BatchWorker} worker @param {[string, string]} delivery */
  async #finish(state, worker, delivery) {
    const problem = state.row.problem ?? "";
    const stored = await this.#results.texts(problem).catch(() => undefined);
    if (!this.#workers?.includes(worker)) return;
    /** @param {string | undefined} progress */
    const show = (progress) => {
      state.progress = progress;
      this.onChange(state);
    };
    show("Starting");
    try {
      state.finished = await worker.call("run", [JSON.stringify(state.row), stored?.saved, ...delivery], show);
      const entry = /** @type {Entry} */ ({ id: problem, time: Date.now() });
      const saved = state.finished.result;
      await this.#results.put(entry, { problem: "", saved }).catch(() => (this.isUnstored = true));
      state.outcome = state.finished.outcome;
    } catch (error) {
      state.outcome = withoutPulse("failed", [failureOf(error).message]);
    }
    show(undefined);
  }

  async #prune() {
    const newestFirst = (await this.#results.entries()).sort((a, b) => b.time - a.time);
    for (const { id } of newestFirst.slice(Math.max(STORED_ROWS, this.rows.length))) await this.#results.remove(id);
  }

  /** Keeps the rows that have ended. Those that were training start anew when the batch goes on. */
  stop() {
    for (const worker of this.#workers ?? []) worker.stop();
    this.#workers = undefined;
    for (const state of this.rows) state.progress = undefined;
    this.onChange();
  }

  /** Returns a zip archive with the files that `slc batch` writes. */
  archive() {
    /** @type {Record<string, string>} */
    const files = {};
    for (const { row, outcome, finished } of this.rows) {
      if (finished) files[`${row.name}.json`] = finished.result;
      if (finished?.file && outcome.file) files[outcome.file] = finished.file;
    }
    const outcomes = this.rows.map(({ outcome }) => outcome);
    return batch_archive(JSON.stringify(this.plan), JSON.stringify(outcomes), JSON.stringify(files));
  }
}
