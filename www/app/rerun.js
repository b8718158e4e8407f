// Runs a quick problem again after each edit.
import { byId } from "./dom.js";
import { isCostly } from "./kept.js";
import { attempt } from "./storage.js";
/** @import { Workbench } from "./workbench.js" */

/** A problem is quick if its run is expected to take fewer seconds than this. */
const QUICK = 3;

/** Milliseconds without a keystroke. */
const DELAY = 350;

const KEY = "slc.rerun";

export class Rerun {
  #box = /** @type {HTMLInputElement} */ (byId("rerun"));
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    this.#box.checked = attempt(() => localStorage.getItem(KEY)) !== "off";
    this.#box.onchange = () => {
      attempt(() => localStorage.setItem(KEY, this.#box.checked ? "on" : "off"));
      this.schedule();
    };
  }

  cancel() {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  schedule() {
    this.cancel();
    const timer = setTimeout(async () => {
      await this.bench.draft.settled;
      if (timer === this.#timer && this.#isWanted()) this.bench.guard(() => this.bench.run());
    }, DELAY);
    this.#timer = timer;
  }

  #isWanted() {
    const { runner, draft } = this.bench;
    if (!this.#box.checked || !draft.inspection || draft.inspection.error || draft.inspection.document === runner.problem) return false;
    const wouldLoseWork = this.bench.hasOwnResult() && (isCostly(runner) || runner.state === "paused" || (runner.busy && Boolean(runner.snapshot?.sweep)));
    return !wouldLoseWork && this.bench.expectedSeconds() < QUICK;
  }
}
