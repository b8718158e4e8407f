// Writes the run on the page into the history: a checkpoint every second while it goes on, and then its result.
import { isCostly, isLasting, newRecord } from "../history/record.js";
import { holdSweep } from "../history/sweep.js";
import { showNotice } from "./messages.js";
import { askForPersistence, attempt } from "./storage.js";
import { FIRST_VISIT } from "./workbench.js";
/** @import { RunRecord } from "../history/record.js" */
/** @import { Workbench } from "./workbench.js" */

/** While a run goes on, its pulse is stored once in this many milliseconds. */
const INTERVAL = 1000;

/** Session storage belongs to one tab. Under this key it has the id of the run that the tab shows. */
const SHOWN = "slc.run";

/** @param {RunRecord} record */
function isWorthKeeping(record) {
  // The first visit's example is soon trained again, and so is a run that has barely begun.
  const isFirstExample = record.lineage.at(-1) === FIRST_VISIT;
  const hasBarelyBegun = !record.isFinished && 1000 * record.seconds <= INTERVAL;
  return isLasting(record) || !(isFirstExample || hasBarelyBegun);
}

export class Keeper {
  /**
   * The record that was last seen on the page.
   * @type {RunRecord | undefined}
   */
  #followed;
  /**
   * The record that has changed since it was stored.
   * @type {RunRecord | undefined}
   */
  #changed;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;
  #due = 0;
  /** The sweep that was last reported, and the runner's job for which a sweep's record was last made. */
  #sweep = { text: "", job: 0 };
  /**
   * The id of the run for which a failure to store was last reported.
   * @type {string | undefined}
   */
  #failed;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    bench.shownBeforeReload = attempt(() => sessionStorage.getItem(SHOWN)) ?? undefined;
    document.addEventListener("visibilitychange", () => this.#store());
    window.addEventListener("pagehide", () => this.#store());
  }

  update() {
    this.#followPulse();
    this.#followSweep();
    if (!this.#changed) return;
    const wait = this.#due - performance.now();
    if (wait <= 0 || this.bench.runner.state !== "running") this.#store();
    else this.#timer ??= setTimeout(() => this.#store(), wait);
  }

  #followPulse() {
    const { record, snapshot, isRestored, isTraining, isReproducible } = this.bench.runner;
    if (!record || !snapshot) return;
    if (record !== this.#followed) this.#turnTo(record);
    // A restored run is in the history already, and stays there as it is.
    if (isRestored) return;
    const { saved, verdict } = snapshot;
    if (saved === record.saved && verdict === record.verdict && record.isFinished === !isTraining) return;
    Object.assign(record, { saved, verdict, isFinished: !isTraining, isReproducible });
    this.#changed = record;
  }

  /**
   * Stores the last state of the run that leaves the page, and follows the one that takes its place.
   * @param {RunRecord} record
   */
  #turnTo(record) {
    const { bench } = this;
    this.#store();
    this.#followed = record;
    if (bench.runner.isRestored) {
      bench.sweep = record.sweep;
      attempt(() => sessionStorage.setItem(SHOWN, record.id));
    } else {
      record.sweep = bench.shownSweep();
    }
  }

  /** A sweep gets an entry of its own with its first point, so it replaces neither the run nor an earlier sweep. */
  #followSweep() {
    const { bench } = this;
    const { runner } = bench;
    const text = runner.snapshot?.sweep ?? "";
    if (text === this.#sweep.text) return;
    this.#sweep.text = text;
    if (!text || !runner.record) return;
    if (JSON.parse(text).runs.length === 0) {
      bench.sweep = undefined;
      return;
    }
    if (this.#sweep.job !== runner.job) {
      this.#sweep.job = runner.job;
      const { problem, lineage, seconds, inherited } = runner.record;
      runner.recordAs(newRecord({ kind: "sweep", problem, lineage, seconds, inherited }));
      this.#followPulse();
    }
    bench.sweep = holdSweep(runner.record.id, runner.problem, text);
    runner.record.sweep = bench.sweep;
    this.#changed = runner.record;
  }

  async #store() {
    const record = this.#changed;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#changed = undefined;
    if (!record || !isWorthKeeping(record)) return;
    this.#due = performance.now() + INTERVAL;
    if (isLasting(record) && record.kind !== "opened") askForPersistence();
    attempt(() => sessionStorage.setItem(SHOWN, record.id));
    const { runs } = this.bench;
    if (!(await runs.keep(record))) this.#reportFailure(record);
    if (record.isFinished) await runs.prune();
  }

  /**
   * The user is told of the first run that cannot be stored, and after that of each one that is not quick.
   * @param {RunRecord} record
   */
  #reportFailure(record) {
    const isQuick = !isLasting(record) && !isCostly(record);
    const isNews = this.#failed === undefined || (!isQuick && this.#failed !== record.id);
    if (!isNews) return;
    this.#failed = record.id;
    showNotice(
      "The browser's storage is full or off, so new pulses are kept only until you leave the page. " +
        "What was stored before is safe. Download the result, or make room by deleting runs under History.",
    );
  }
}
