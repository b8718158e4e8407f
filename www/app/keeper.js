// Stores the pulse when a run ends, and every second while it goes on.
import { isCostly } from "./kept.js";
import { showNotice } from "./messages.js";
import { askForPersistence } from "./storage.js";
import { FIRST_VISIT } from "./workbench.js";
/** @import { Workbench } from "./workbench.js" */

const INTERVAL = 1000;

export class Keeper {
  /** What was last stored. @type {unknown[]} */
  #stored = [];
  #due = 0;
  /** The run for which a failure was reported. */
  #failed = 0;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    bench.onLeave = () => this.update(true);
    document.addEventListener("visibilitychange", () => this.update(true));
    window.addEventListener("pagehide", () => this.update(true));
  }

  update(atOnce = false) {
    const { runner, results, sweep } = this.bench;
    const { snapshot, problem, lineage, seconds, isOpened, isTraining, starts } = runner;
    const current = [snapshot?.saved, problem, lineage, sweep];
    if (!snapshot || runner.isLeft || current.every((part, k) => part === this.#stored[k])) return;
    const isValued = isCostly(runner) || Boolean(sweep);
    // What was opened is stored already, the first visit's example trains again, and so does a run that has barely begun.
    const isWorthKeeping = isOpened
      ? Boolean(snapshot.sweep)
      : (lineage.at(-1) !== FIRST_VISIT || isValued) && (!isTraining || 1000 * seconds > INTERVAL);
    if (!isWorthKeeping || (runner.state === "running" && !atOnce && performance.now() < this.#due)) return;
    [this.#stored, this.#due] = [current, performance.now() + INTERVAL];
    if (isValued) askForPersistence();
    results.put({ lineage, problem, saved: snapshot.saved, seconds, sweep }).catch(() => {
      if (!isValued || this.#failed === starts) return;
      this.#failed = starts;
      showNotice(
        "The browser's storage is full or off, so this pulse will not outlast the page. Download the result to keep it.",
      );
    });
  }
}
