// The state of the run, as the page sees it.
import { failureInFormWords } from "../editor/labels.js";
import { costOf, newRecord } from "../history/record.js";
import { failureOf } from "./failure.js";
import { clearError, showError, showsError } from "./messages.js";
/** @import { Core } from "./core.js" */
/** @import { RunRecord } from "../history/record.js" */
/** @import { Failure, PinnedPulse, Snapshot } from "../slc.js" */
/** @import { Update } from "../workers/driver.js" */

/** @typedef {"loading" | "ready" | "running" | "paused" | "done" | "error"} State */

/**
 * @typedef {object} Subject What a run is of.
 * @property {RunRecord} record
 * @property {number} [estimate] The estimated seconds of a whole run from the problem's guess.
 * @property {boolean} [isRestored] Whether it shows an earlier run again.
 */

/**
 * These seconds are added to both the measured and the estimated time, so that the start-up of a very short run does
 * not set the pace.
 */
const START_UP = 0.5;

export class Runner {
  /** @type {State} */
  state = "loading";
  /** @type {Snapshot | undefined} */
  snapshot;
  /**
   * The history's record of the snapshot.
   * @type {RunRecord | undefined}
   */
  record;
  /** Whether that record is of an earlier run, which is only shown again. */
  isRestored = false;
  /** The task that began the run or the sweep behind the snapshot. */
  job = 0;
  /** The measured time of the last whole run, divided by its estimated time. */
  pace = 1;
  /** Whether another problem has been opened since. */
  isLeft = false;
  /** Whether the snapshot's pulse may still change. */
  isTraining = false;
  /** Gives the problem whose labels errors use. */
  problemInEditor = () => "";
  /** Whether the worker is computing, or paused in the middle of it. Bad input does not end that. */
  busy = false;
  /** How many runs were started, which tells one pulse from the next. */
  starts = 0;
  onChange = () => {};
  #lastTask = 0;
  /** The task whose updates count. */
  #task = 0;
  /**
   * Each task that begins a run or a sweep and has not reported yet. Only a new run has a subject.
   * @type {Map<number, Subject | undefined>}
   */
  #jobs = new Map();
  /** @type {Subject | undefined} */
  #subject;
  #lastUpdate = 0;
  #recovering = false;

  /** @param {Core} core */
  constructor(core) {
    this.core = core;
    core.onUpdate = (update) => this.#receive(update);
    core.onCrash = (reason) => this.#recover(reason);
  }

  /** The problem behind the snapshot, as strict JSON. */
  get problem() {
    return this.record?.problem ?? "";
  }

  /** The lineage of that problem. */
  get lineage() {
    return this.record?.lineage ?? [];
  }

  /** The record of the run that was started last, even if that has not reported yet. */
  get latestRecord() {
    return [...this.#jobs.values()].findLast(Boolean)?.record ?? this.record;
  }

  /** Whether a run of the problem gives this very pulse. */
  get isReproducible() {
    if (this.isRestored) return Boolean(this.record?.isReproducible);
    return Boolean(this.#subject?.estimate) && !this.snapshot?.was_stopped;
  }

  /** @param {State} state */
  enter(state) {
    this.state = state;
    document.body.dataset.state = state;
    this.onChange();
  }

  /**
   * Shows an error. The last result stays on the page.
   * @param {unknown} error
   */
  refuse(error) {
    this.#showError(failureOf(error));
    this.enter(this.busy ? this.state : "error");
  }

  /** @param {Failure} failure */
  #showError(failure) {
    showError(failureInFormWords(failure, this.problemInEditor()));
  }

  /** Removes the error, since the problem has changed. */
  forgetError() {
    clearError();
    if (this.state !== "error") return;
    if (this.busy) this.enter("running");
    else this.enter(this.snapshot ? "done" : "ready");
  }

  /**
   * Makes the result that of a problem which differs only in the comparisons that it asks for.
   * @param {string} problem
   * @param {string[]} lineage
   */
  adopt(problem, lineage) {
    this.recordAs(newRecord({ problem, lineage, inherited: this.record ? costOf(this.record) : 0 }));
    this.isLeft = false;
    this.onChange();
  }

  /**
   * Lets the pulse on the page go on under a new record, which leaves the old one as it is.
   * @param {RunRecord} record
   */
  recordAs(record) {
    this.record = record;
    this.isRestored = false;
  }

  /** @template T @param {(task: number) => Promise<T>} begin */
  async #begin(begin) {
    const wasBusy = this.busy;
    this.#task = ++this.#lastTask;
    const task = this.#task;
    this.busy = true;
    this.#recovering = false;
    clearError();
    this.enter("running");
    try {
      return await begin(task);
    } catch (error) {
      this.#jobs.delete(task);
      if (this.#task !== task) return;
      this.busy = false;
      if (wasBusy) await this.halt();
      this.refuse(error);
    }
  }

  /**
   * @param {string} text A problem to train, or a result to reopen.
   * @param {Subject} subject
   * @param {string[]} notices
   */
  start(text, subject, notices = []) {
    return this.#begin((task) => {
      this.starts++;
      this.#jobs.set(task, subject);
      return this.core.call("start", task, text, notices);
    });
  }

  /**
   * Makes the analyses of a tab. Resolves to the labels of the pins that do not fit.
   * @param {string} tab
   * @param {PinnedPulse[]} pins
   * @param {string[]} axes
   */
  analyse(tab, pins = [], axes = []) {
    return this.#begin((task) => this.core.call("analyse", task, { tab, pins, axes, problem: this.problem }));
  }

  /** @param {string} problem The problem that asks for the sweep. */
  sweep(problem) {
    this.isLeft = false;
    return this.#begin((task) => {
      this.#jobs.set(task, undefined);
      return this.core.call("sweep", task, problem);
    });
  }

  async stop() {
    await this.core.call("stop", this.#task);
  }

  /** Stops the run, and leaves the state to the caller. */
  async halt() {
    await this.stop();
    this.#task = ++this.#lastTask;
    this.busy = false;
  }

  async togglePause() {
    this.#lastUpdate = performance.now();
    this.enter(this.state === "paused" ? "running" : "paused");
    await this.core.call("pause", this.state === "paused");
  }

  /** @param {Update} update */
  #receive({ task, snapshot, ended, error }) {
    const subject = this.#jobs.get(task);
    const now = performance.now();
    if (this.#jobs.delete(task)) this.job = task;
    if (subject) {
      const { record, isRestored = false } = subject;
      this.#subject = subject;
      Object.assign(this, { record, isRestored, isLeft: false, isTraining: !isRestored && !record.isFinished });
    } else if (this.isTraining && this.record) {
      this.record.seconds += (now - this.#lastUpdate) / 1000;
    }
    if (this.isTraining && this.record && (snapshot.tested || ended)) {
      const { estimate } = this.#subject ?? {};
      if (estimate) this.pace = snapshot.was_stopped ? 1 : (this.record.seconds + START_UP) / (estimate + START_UP);
      this.isTraining = false;
    }
    this.snapshot = snapshot;
    this.#lastUpdate = now;
    if (task !== this.#task || !ended) return this.onChange();
    this.busy = false;
    if (error) this.#showError(error);
    this.enter(showsError() ? "error" : "done");
    this.#recovering = false;
  }

  /**
   * Reopens the last pulse in the new worker, unless that is what crashed.
   * @param {string} reason
   */
  #recover(reason) {
    const saved = this.#recovering ? undefined : this.snapshot?.saved;
    this.busy = false;
    this.#recovering = true;
    this.refuse(`The worker crashed (${reason}) and was replaced.${this.snapshot ? " The last pulse is kept." : ""}`);
    if (!saved) return;
    this.#task = ++this.#lastTask;
    this.#jobs.set(this.#task, undefined);
    this.busy = true;
    this.core.call("start", this.#task, saved, []).catch(() => (this.busy = false));
  }
}
