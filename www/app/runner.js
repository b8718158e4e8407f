// The state of the run, as the page sees it.
import { clearError, showError } from "./messages.js";
/** @import { Core } from "./core.js" */
/** @import { Snapshot, Update } from "../types" */

/** @typedef {"loading" | "ready" | "running" | "paused" | "done" | "error"} State */

export class Runner {
  /** @type {State} */
  state = "loading";
  /** @type {Snapshot | undefined} */
  snapshot;
  /** The problem behind the snapshot, as strict JSON. */
  problem = "";
  /** Whether the worker is computing, or paused in the middle of it. Bad input does not end that. */
  busy = false;
  /** How many runs were started, which tells one pulse from the next. */
  starts = 0;
  onChange = () => {};
  #lastTask = 0;
  /** The task whose updates count. */
  #task = 0;
  /** The problem of each task that has not reported yet. @type {Map<number, string>} */
  #problems = new Map();
  #recovering = false;

  /** @param {Core} core */
  constructor(core) {
    this.core = core;
    core.onUpdate = (update) => this.#receive(update);
    core.onCrash = (reason) => this.#recover(reason);
  }

  /** @param {State} state */
  enter(state) {
    this.state = state;
    document.body.dataset.state = state;
    this.onChange();
  }

  /** The last result stays on the page. @param {unknown} error */
  refuse(error) {
    showError(error);
    this.enter(this.busy ? this.state : "error");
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

  /** @param {string} text A problem to train, or a result to reopen. @param {string} problem @param {string[]} notices */
  start(text, problem, notices = []) {
    return this.#begin((task) => {
      this.starts++;
      this.#problems.set(task, problem);
      return this.core.call("start", task, text, notices);
    });
  }

  /** Makes the analyses of a tab. Resolves to the labels of the pins that do not fit. @param {string} tab @param {string[]} pinned @param {string[]} axes */
  analyse(tab, pinned = [], axes = []) {
    return this.#begin((task) => this.core.call("analyse", task, tab, pinned, axes));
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
    this.enter(this.state === "paused" ? "running" : "paused");
    await this.core.call("pause", this.state === "paused");
  }

  /** @param {Update} update */
  #receive({ task, snapshot, ended, error }) {
    this.problem = this.#problems.get(task) ?? this.problem;
    this.#problems.delete(task);
    this.snapshot = snapshot;
    if (task !== this.#task || !ended) return this.onChange();
    this.busy = false;
    if (error) showError(error);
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
