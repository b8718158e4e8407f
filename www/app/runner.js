// The state of the run, as the page sees it.
import { inFormWords } from "../editor/labels.js";
import { clearError, messageOf, showError } from "./messages.js";
/** @import { Core } from "./core.js" */
/** @import { Snapshot, Update } from "../types" */

/** @typedef {"loading" | "ready" | "running" | "paused" | "done" | "error"} State */

/**
 * @typedef {object} Subject What a run is of.
 * @property {string} problem The one in the editor, as strict JSON.
 * @property {string[]} lineage
 * @property {number} [seconds] What its first pulse has cost.
 * @property {number} [estimate] In seconds, for a whole run from the problem's guess.
 * @property {boolean} [isOpened] It is a stored result.
 */

/** Seconds added to both sides of the pace, so that the start-up of a very short run does not set it. */
const START_UP = 0.5;

export class Runner {
  /** @type {State} */
  state = "loading";
  /** @type {Snapshot | undefined} */
  snapshot;
  /** The problem behind the snapshot, as strict JSON. */
  problem = "";
  /** That problem's. @type {string[]} */
  lineage = [];
  /** What the pulse has cost so far. */
  seconds = 0;
  /** The seconds of the last whole run, for each that was estimated. */
  pace = 1;
  isOpened = false;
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
  /** That of each task that has not reported yet. @type {Map<number, Subject>} */
  #subjects = new Map();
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

  /** Whether a run of the problem gives this very pulse. */
  get isReproducible() {
    return Boolean(this.#subject?.estimate) && !this.snapshot?.was_stopped;
  }

  /** @param {State} state */
  enter(state) {
    this.state = state;
    document.body.dataset.state = state;
    this.onChange();
  }

  /** The last result stays on the page. @param {unknown} error */
  refuse(error) {
    this.#showError(error);
    this.enter(this.busy ? this.state : "error");
  }

  /** @param {unknown} error */
  #showError(error) {
    showError(inFormWords(messageOf(error), this.problemInEditor()));
  }

  /** For when the problem has changed. */
  forgetError() {
    clearError();
    if (this.state === "error") this.enter(this.busy ? "running" : this.snapshot ? "done" : "ready");
  }

  /** The result is also that of this problem, which asks for other comparisons. @param {string} problem @param {string[]} lineage */
  adopt(problem, lineage) {
    Object.assign(this, { problem, lineage, isOpened: false, isLeft: false });
    this.onChange();
  }

  /** @template T @param {(task: number) => Promise<T>} begin */
  async #begin(begin) {
    const wasBusy = this.busy;
    const task = (this.#task = ++this.#lastTask);
    this.busy = true;
    this.#recovering = false;
    clearError();
    this.enter("running");
    try {
      return await begin(task);
    } catch (error) {
      if (this.#task !== task) return;
      this.busy = false;
      if (wasBusy) await this.halt();
      this.refuse(error);
    }
  }

  /** @param {string} text A problem to train, or a result to reopen. @param {Subject} subject @param {string[]} notices */
  start(text, subject, notices = []) {
    return this.#begin((task) => {
      this.starts++;
      this.#subjects.set(task, subject);
      return this.core.call("start", task, text, notices);
    });
  }

  /** Makes the analyses of a tab. Resolves to the labels of the pins that do not fit. @param {string} tab @param {string[]} pinned @param {string[]} axes */
  analyse(tab, pinned = [], axes = []) {
    return this.#begin((task) => this.core.call("analyse", task, tab, pinned, axes, this.problem));
  }

  /** @param {string} problem With the sweep that it asks for. */
  sweep(problem) {
    this.isLeft = false;
    return this.#begin((task) => this.core.call("sweep", task, problem));
  }

  async stop() {
    await this.core.call("stop", this.#task);
  }

  /** Stops the run, and leaves the state to the caller. */
  async halt() {
    await this.stop();
    [this.#task, this.busy] = [++this.#lastTask, false];
  }

  async togglePause() {
    this.#lastUpdate = performance.now();
    this.enter(this.state === "paused" ? "running" : "paused");
    await this.core.call("pause", this.state === "paused");
  }

  /** @param {Update} update */
  #receive({ task, snapshot, ended, error }) {
    const [subject, now] = [this.#subjects.get(task), performance.now()];
    this.#subjects.delete(task);
    if (subject) {
      const { problem, lineage, seconds = 0, isOpened = false } = (this.#subject = subject);
      Object.assign(this, { problem, lineage, seconds, isOpened, isLeft: false, isTraining: !isOpened });
    } else if (this.isTraining) {
      this.seconds += (now - this.#lastUpdate) / 1000;
    }
    if (this.isTraining && (snapshot.tested || ended)) {
      const { estimate } = this.#subject ?? {};
      if (estimate) this.pace = snapshot.was_stopped ? 1 : (this.seconds + START_UP) / (estimate + START_UP);
      this.isTraining = false;
    }
    [this.snapshot, this.#lastUpdate] = [snapshot, now];
    if (task !== this.#task || !ended) return this.onChange();
    this.busy = false;
    if (error) this.#showError(error);
    this.enter(document.getElementById("error") ? "error" : "done");
    this.#recovering = false;
  }

  /** Reopens the last pulse in the new worker, unless that is what crashed. @param {string} reason */
  #recover(reason) {
    const saved = this.#recovering ? undefined : this.snapshot?.saved;
    this.busy = false;
    this.#recovering = true;
    this.refuse(`The worker crashed (${reason}) and was replaced.${this.snapshot ? " The last pulse is kept." : ""}`);
    if (!saved) return;
    this.#task = ++this.#lastTask;
    this.busy = true;
    this.core.call("start", this.#task, saved, []).catch(() => (this.busy = false));
  }
}
