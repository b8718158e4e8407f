// Runs a quick problem again after each edit.
import { byId } from "./dom.js";
import { isCostly } from "./kept.js";
import { attempt } from "./storage.js";
/** @import { Workbench } from "./workbench.js" */

/** A problem is quick if its run is expected to take fewer seconds than this. */
const QUICK = 5;

/** A rerun starts after this many milliseconds without a keystroke. */
const DELAY = 350;

/** Undo can bring back the pulses of this many problems. */
const REMEMBERED = 30;
const KEY = "slc.rerun";

export class Rerun {
  #isOn = attempt(() => localStorage.getItem(KEY)) !== "off";
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;
  /**
   * The last pulses that a run of their problem would not give again, by that problem.
   * @type {Map<string, { saved: string, seconds: number }>}
   */
  #earlier = new Map();

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    const box = /** @type {HTMLInputElement} */ (byId("rerun"));
    box.checked = this.#isOn;
    box.onchange = () => {
      this.#isOn = box.checked;
      attempt(() => localStorage.setItem(KEY, this.#isOn ? "on" : "off"));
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
      if (timer === this.#timer) this.bench.guard(() => this.#rerun());
    }, DELAY);
    this.#timer = timer;
  }

  /** Notes the result on the page, so that Undo can bring it back. */
  remember() {
    const { problem, snapshot, seconds, isTraining, isReproducible } = this.bench.runner;
    if (!snapshot || isTraining) return;
    this.#earlier.delete(problem);
    if (!isReproducible) this.#earlier.set(problem, { saved: snapshot.saved, seconds });
    for (const old of [...this.#earlier.keys()].slice(0, -REMEMBERED)) this.#earlier.delete(old);
  }

  /** Returns the reason why the edited problem waits for Run although the box is ticked, or an empty text. */
  obstacle() {
    const { runner, draft } = this.bench;
    if (!this.#isOn || !draft.inspection || draft.inspection.error) return "";
    const wouldLoseWork =
      this.bench.hasOwnResult() &&
      (isCostly(runner) || runner.state === "paused" || (runner.busy && Boolean(runner.snapshot?.sweep)));
    if (wouldLoseWork) return "It does not rerun by itself, since that would replace longer work.";
    const isQuick = this.bench.expectedSeconds() < QUICK || this.#earlier.has(draft.inspection.document ?? "");
    return isQuick ? "" : `It does not rerun by itself, since that may take over ${QUICK} s.`;
  }

  #rerun() {
    const { runner, draft } = this.bench;
    const { document: problem, error } = draft.inspection ?? {};
    if (!this.#isOn || error || !problem || problem === runner.problem || this.obstacle()) return;
    const earlier = this.#earlier.get(problem);
    if (!earlier) return this.bench.run();
    return runner.start(earlier.saved, { problem, lineage: draft.lineage, seconds: earlier.seconds });
  }
}
