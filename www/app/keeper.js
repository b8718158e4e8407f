// Stores the pulse when a run ends, and every second while it goes on.
import { isCostly } from "./kept.js";
import { showNotice } from "./messages.js";
import { askForPersistence } from "./storage.js";
import { FIRST_VISIT } from "./workbench.js";
/** @import { Workbench } from "./workbench.js" */

/** While a run goes on, its pulse is stored once in this many milliseconds. */
const INTERVAL = 1000;

export class Keeper {
  /**
   * The parts of the record that was last stored.
   * @type {unknown[]}
   */
  #stored = [];
  #due = 0;
  /** The number of the run for which a failure to store was reported. */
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
    // The first visit's example is soon trained again, and so is a run that has barely begun.
    const isFirstExample = lineage.at(-1) === FIRST_VISIT && !isValued;
    const hasBarelyBegun = isTraining && 1000 * seconds <= INTERVAL;
    // A result that was opened is stored already, unless it has gained a sweep.
    const isWorthKeeping = isOpened ? Boolean(snapshot.sweep) : !isFirstExample && !hasBarelyBegun;
    const isDue = atOnce || runner.state !== "running" || performance.now() >= this.#due;
    if (!isWorthKeeping || !isDue) return;
    this.#stored = current;
    this.#due = performance.now() + INTERVAL;
    if (isValued) askForPersistence();
    results.put({ lineage, problem, saved: snapshot.saved, seconds, sweep }).catch(() => {
      if (!isValued || this.#failed === starts) return;
      this.#failed = starts;
      showNotice(
        "The browser's storage is full or off, so this pulse will not outlast the page. " +
          "Download the result to keep it.",
      );
    });
  }
}
