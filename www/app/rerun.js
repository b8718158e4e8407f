// Runs a quick problem again after each edit.
import { isCostly } from "../history/record.js";
import { byId } from "./dom.js";
import { attempt } from "./storage.js";
/** @import { Workbench } from "./workbench.js" */

/** A problem is quick if its run is expected to take fewer seconds than this. */
const QUICK = 5;

/** A rerun starts after this many milliseconds without a keystroke. */
const DELAY = 350;

const KEY = "slc.rerun";

export class Rerun {
  #isOn = attempt(() => localStorage.getItem(KEY)) !== "off";
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;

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

  /** Returns the reason why the edited problem waits for Run although the box is ticked, or an empty text. */
  obstacle() {
    const { draft } = this.bench;
    if (!this.#isOn || !draft.inspection || draft.inspection.error) return "";
    const own = this.bench.ownRecord();
    if (own?.inherited === Infinity) return "It does not rerun by itself, since that would replace an opened pulse.";
    const wouldLoseWork = own && (isCostly(own) || this.bench.isInLongJob());
    if (wouldLoseWork) return "It does not rerun by itself, since that would replace longer work.";
    const isQuick = this.bench.expectedSeconds() < QUICK;
    return isQuick ? "" : `It does not rerun by itself, since that may take over ${QUICK} s.`;
  }

  #rerun() {
    const { runner, draft } = this.bench;
    const { document: problem, error } = draft.inspection ?? {};
    if (!this.#isOn || error || !problem || problem === runner.problem || this.obstacle()) return;
    return this.bench.run();
  }
}
