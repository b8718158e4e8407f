// Undo and Redo. Each step brings back a problem, and the pulse that was on the page beside it.
import { belongsTo, isCostly } from "../history/record.js";
import { h } from "./dom.js";
import { clearNotice, showNotice } from "./messages.js";
/** @import { RunRecord } from "../history/record.js" */
/** @import { Workbench } from "./workbench.js" */

/**
 * A quick run that an edit cut short is better made again, unless the user had restored it from the history.
 * @param {RunRecord} run
 */
const isWorthShowing = (run) => Boolean(run.saved) && (run.isFinished || isCostly(run) || run.time !== undefined);

export class Undo {
  /**
   * The run of a step that was not shown, because a long job went on in its place. It still belongs to that step.
   * @type {{ run: RunRecord, text: string, job: RunRecord | undefined } | undefined}
   */
  #passedOver;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    bench.draft.runOfStep = () => this.#runOfStep();
  }

  #runOfStep() {
    const { draft, runner } = this.bench;
    const passedOver = this.#passedOver;
    if (passedOver?.text === draft.text && passedOver.job === runner.latestRecord) return passedOver.run;
    return runner.latestRecord;
  }

  /** @param {"undo" | "redo"} direction */
  async step(direction) {
    const { bench } = this;
    const { draft, runner } = bench;
    const run = draft.undoOrRedo(direction);
    if (!run || run === runner.latestRecord || !belongsTo(run, draft.lineage) || !isWorthShowing(run)) return;
    if (!bench.isInLongJob()) return this.#show(run);
    this.#passedOver = { run, text: draft.text, job: runner.latestRecord };
    const offer = h("button", { click: () => bench.guard(() => this.#show(run)) }, "Show the earlier pulse");
    showNotice("The run goes on. Showing the earlier pulse ends it, and History keeps what it has found.", offer);
  }

  /** @param {RunRecord} run */
  async #show(run) {
    const { bench } = this;
    clearNotice();
    bench.rerun.cancel();
    await bench.restore(run);
    // The pulse may have been stale at that step.
    bench.rerun.schedule();
  }
}
