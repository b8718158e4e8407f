// What the user can do with a problem: open it, run it, train on, and find it again by its address.
import { Batch } from "../batch/batch.js";
import { runForReturn, runForVisit } from "../history/choice.js";
import { RunHistory } from "../history/history.js";
import { belongsTo, costOf, isCostly, isLasting, newRecord, openedRecord } from "../history/record.js";
import { isShownAt, withoutSweepRequest } from "../history/sweep.js";
import { Address } from "./address.js";
import { followCure } from "./answers.js";
import { Core } from "./core.js";
import { download, fileStem, h } from "./dom.js";
import { Draft, titleOf } from "./draft.js";
import { FIRST_EXAMPLE, example } from "./examples.js";
import { errorFrom } from "./failure.js";
import { clearError, clearNotice, showNotice } from "./messages.js";
import { Rerun } from "./rerun.js";
import { Runner } from "./runner.js";
import { Storage, newId } from "./storage.js";
import { duration, moment } from "./words.js";
/** @import { Entry, RunRecord } from "../history/record.js" */
/** @import { HeldSweep } from "../history/sweep.js" */
/** @import { ChangedProblem, Inspection } from "../slc.js" */
/** @import { Stored } from "./storage.js" */

/** What is opened runs by itself, unless it is estimated to take more seconds than this. */
const LONG_RUN = 30;

/** The iterations that a problem gets when it is asked to train but has none. */
const DEFAULT_ITERATIONS = 200;

/** The lineage of the example that a first visit shows. */
export const FIRST_VISIT = "first visit";

/**
 * @typedef {object} Opening
 * @property {string} [id] The key of the draft.
 * @property {string[]} [lineage] By default the lineage is the text's fingerprint alone.
 * @property {number} [longest] The problem runs by itself if it is estimated to take no more seconds than this.
 * @property {boolean} [isReturn] The user left it earlier, and expects it as it was.
 * @property {RunRecord} [run] The run that is shown with it.
 */

/** @param {Stored} record @param {boolean} outlivesReload */
function storageIsFull({ title, text }, outlivesReload) {
  const save = h("button", { click: () => download(`${fileStem(title)}.json`, text) }, "Save as a file");
  const end = outlivesReload ? "close the tab" : "leave the page";
  const risk = `The browser's storage is full or off, so this is kept only until you ${end}.`;
  showNotice(`${risk} What was stored before is safe.`, save);
}

export class Workbench {
  drafts = new Storage("draft", storageIsFull);
  pins = new Storage("pin", storageIsFull);
  runs = new RunHistory();
  address = new Address();
  /** @type {HeldSweep | undefined} */
  sweep;
  /**
   * A result that was opened, but waits for Run because its test is long.
   * @type {RunRecord | undefined}
   */
  #waiting;
  #opened = 0;
  /**
   * The id of the run that this tab showed before it was reloaded. It counts only for the first problem that opens.
   * @type {string | undefined}
   */
  shownBeforeReload;

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.core = new Core(module);
    this.draft = new Draft(this.core, this.drafts);
    this.runner = new Runner(this.core);
    this.rerun = new Rerun(this);
    this.batch = new Batch(module);
    // The first edit leaves the link behind in the history, where Back finds it.
    this.draft.onStored = (id) => {
      const draftInAddress = location.hash ? undefined : history.state?.draft;
      if (draftInAddress !== id) {
        this.address.visit({ draft: id, view: this.address.view }, "", Boolean(draftInAddress));
      }
    };
    this.draft.onEdit = () => {
      clearNotice();
      this.runner.forgetError();
      this.rerun.schedule();
    };
  }

  /**
   * Reports a failure instead of throwing it.
   * @param {() => unknown} action
   */
  async guard(action) {
    try {
      await action();
    } catch (error) {
      this.runner.refuse(error);
    }
  }

  /** Returns the record of the result on the page, if that is of this problem or of one that it was edited from. */
  ownRecord() {
    const { record } = this.runner;
    return record && belongsTo(record, this.draft.lineage) ? record : undefined;
  }

  hasOwnResult() {
    return Boolean(this.ownRecord());
  }

  /** Returns whether this problem's run is paused, or is in the middle of a sweep or of a long training. */
  isInLongJob() {
    const { state, busy, snapshot, isTraining } = this.runner;
    const own = this.ownRecord();
    if (!own || !busy) return false;
    return state === "paused" || Boolean(snapshot?.sweep) || (isTraining && isLasting(own));
  }

  /** Returns the sweep that belongs to the result on the page. */
  shownSweep() {
    return isShownAt(this.sweep, this.runner.problem) ? this.sweep : undefined;
  }

  isStale() {
    return Boolean(
      this.runner.snapshot && this.draft.inspection && this.draft.inspection.document !== this.runner.problem,
    );
  }

  /** Returns the estimate, corrected by how the last run of this problem compared with its own. */
  expectedSeconds() {
    return (this.draft.inspection?.seconds ?? 0) * (this.hasOwnResult() ? this.runner.pace : 1);
  }

  /**
   * Opens what the address, or this entry of the history, stands for.
   * @param {string | null} [tab]
   * @param {number} [longest]
   */
  async route(tab, longest) {
    const { hash } = location;
    const isReturn = this.address.restoreView(tab);
    if (hash.startsWith("#example=")) return this.#open(await example(hash.slice("#example=".length)), { isReturn });
    if (hash.length > 1) return this.#open(await this.core.call("unpackLink", hash), { isReturn });
    const { text, lineage, example: name, draft: id } = history.state;
    if (typeof text === "string") return this.#open(text, { lineage, isReturn });
    if (typeof name === "string") return this.#open(await example(name), { lineage: [FIRST_VISIT], isReturn });
    const draft = this.drafts.get(id);
    if (draft) return this.#open(draft.text, { id, lineage: draft.lineage, isReturn: true, longest });
    this.address.visit({ ...(await this.#latest()), view: this.address.view }, "", true);
    await this.route();
  }

  /** Returns the history's entry for what was last worked on, in any tab. */
  async #latest() {
    const [draft] = this.drafts.list();
    const [entry] = await this.runs.list();
    const run = entry?.time > (draft?.time ?? 0) && (await this.runs.read(entry));
    if (!run) return draft ? { draft: draft.id } : { example: FIRST_EXAMPLE };
    return this.#draftOf(run) ? { draft: run.lineage.at(-1) } : { text: run.problem, lineage: run.lineage };
  }

  /** @param {RunRecord} run */
  #draftOf({ lineage }) {
    return this.drafts.get(lineage.at(-1) ?? "");
  }

  /** @param {string} fragment @param {string} [tab] */
  openLink(fragment, tab) {
    this.address.visit(null, fragment, fragment === location.hash);
    return this.route(tab);
  }

  /** @param {string} id */
  openDraft(id) {
    this.address.visit({ draft: id }, "");
    return this.route();
  }

  /**
   * Opens a run's problem with its pulse. If its draft has been edited since, that draft stays as it is.
   * @param {Entry} entry
   */
  async openRun(entry) {
    const run = await this.runs.read(entry);
    if (!run) throw new Error("This run has been deleted from the history.");
    const { problem, lineage } = run;
    const draft = this.#draftOf(run);
    const isUnedited = draft && (await this.core.call("inspect", draft.text)).document === problem;
    if (isUnedited) {
      this.address.visit({ draft: draft.id }, "");
      this.address.restoreView();
      await this.#open(draft.text, { id: draft.id, lineage, run });
    } else {
      await this.openText(problem, { lineage, run });
    }
    if (entry.kind === "sweep") this.address.restoreView("sweep");
  }

  /**
   * Stores a problem as a draft of its own, and runs it.
   * @param {string} text
   */
  openNew(text) {
    const id = newId();
    this.drafts.put(id, titleOf(text), text, [id]);
    this.address.visit({ draft: id }, "");
    return this.route("overview", Infinity);
  }

  /**
   * Opens a problem or a result.
   * @param {string} text
   * @param {Opening} opening
   */
  openText(text, opening = {}) {
    // Browsers refuse a very large entry in the history.
    this.address.visit(text.length < 2e6 ? { text, lineage: opening.lineage } : null, "");
    this.address.restoreView();
    return this.#open(text, opening);
  }

  /** @param {string} text @param {Opening} opening */
  async #open(text, opening) {
    const { id, longest = LONG_RUN } = opening;
    const opened = ++this.#opened;
    this.rerun.cancel();
    this.runner.isLeft = true;
    const inspection = await this.core.call("inspect", text);
    const { is_result, readable, document, error, seconds, fingerprint } = inspection;
    const lineage = opening.lineage ?? [fingerprint || newId()];
    const earlier = opening.run ?? (await this.#earlierRun(inspection, lineage, opening));
    if (opened !== this.#opened) return;
    clearError();
    clearNotice();
    this.sweep = undefined;
    // A draft, or a problem on several lines, keeps the user's own layout.
    const keepsLayout = Boolean(id) || (!is_result && text.trim().includes("\n"));
    this.draft.open(keepsLayout ? text : (readable ?? text), id, lineage, is_result || Boolean(opening.run));
    await this.draft.settled;
    if (opened !== this.#opened) return;
    if (earlier) {
      const what = earlier.isFinished ? "pulse" : "checkpoint of an unfinished run";
      showNotice(
        `This ${what} was kept in this browser on ${moment(earlier.time ?? 0)}. ` +
          "Run trains a new pulse, and Continue training goes on from this one.",
      );
      return this.restore(earlier);
    }
    this.#waiting = is_result && document ? openedRecord(document, lineage, text) : undefined;
    // It enters the history before its test, which may have to wait for Run.
    if (this.#waiting && !error) this.runs.keep(this.#waiting);
    if (this.runner.busy && (error || seconds > longest)) await this.runner.halt();
    if (error) return this.runner.refuse(errorFrom(error));
    if (seconds <= longest) return this.run();
    if (longest > 0) showNotice(`This may take ${duration(seconds)}, so it waits for Run.`);
    this.runner.enter("ready");
  }

  /**
   * Finds the run that is shown again with what is being opened, if there is one.
   * @param {Inspection} inspection
   * @param {string[]} lineage
   * @param {Opening} opening
   */
  async #earlierRun({ is_result, document }, lineage, { isReturn }) {
    const shownId = this.shownBeforeReload;
    this.shownBeforeReload = undefined;
    if (!is_result)
      return isReturn ? runForReturn(this.runs, lineage, document, shownId) : runForVisit(this.runs, lineage);
    // A result brings its own pulse. Only what the user has made of it since takes its place.
    const run = isReturn ? await runForReturn(this.runs, lineage.slice(-1), document, shownId) : undefined;
    return run?.kind === "opened" ? undefined : run;
  }

  /**
   * Shows an earlier run again, and tests its pulse afresh.
   * @param {RunRecord} record
   */
  restore(record) {
    this.#waiting = undefined;
    const saved = record.sweep ? withoutSweepRequest(record.saved) : record.saved;
    return this.runner.start(saved, { record, isRestored: true });
  }

  async run() {
    this.rerun.cancel();
    if (!this.runner.busy) this.runner.enter("running");
    await this.draft.settled;
    const { text, inspection, lineage } = this.draft;
    const problem = inspection?.document ?? "";
    const opened = this.#waiting?.problem === problem ? this.#waiting : undefined;
    // A result opens even if its problem would be refused as a new run.
    if (inspection?.error && !opened) return this.runner.refuse(errorFrom(inspection.error));
    this.#waiting = undefined;
    if (opened) await this.runner.start(opened.saved, { record: opened });
    else await this.runner.start(text, { record: newRecord({ problem, lineage }), estimate: inspection?.seconds });
  }

  /** Resolves to the problem in the editor, as strict JSON. */
  async document() {
    this.rerun.cancel();
    await this.draft.settled;
    const { document, error } = this.draft.inspection ?? {};
    if (!document) throw error ? errorFrom(error) : new Error("The problem could not be checked.");
    return document;
  }

  /**
   * Makes an edit that does not rerun by itself. Resolves to the new problem.
   * @param {string} text
   * @param {string} [field]
   */
  edit(text, field) {
    this.draft.edit(text, "outside", field);
    return this.document();
  }

  /**
   * Runs `text` as the result of the problem in the editor, from which it differs in how it starts.
   * @param {string} text
   * @param {string[]} notices
   */
  async runInstead(text, notices = []) {
    const problem = await this.document();
    const own = this.ownRecord();
    const inherited = own && isCostly(own) ? costOf(own) : 0;
    this.#waiting = undefined;
    await this.runner.start(text, { record: newRecord({ problem, lineage: this.draft.lineage, inherited }) }, notices);
  }

  /**
   * Gives the problem a new guess, and trains or only tests that. Its settings for training stay as they are.
   * @param {(problem: string) => Promise<ChangedProblem>} withGuess
   * @param {boolean} trains
   */
  async runFrom(withGuess, trains) {
    const problem = JSON.parse(await this.document());
    const { training } = problem;
    const withIterations = (/** @type {number} */ iterations) =>
      withGuess(JSON.stringify({ ...problem, training: { ...training, iterations, start: undefined } }));
    const iterations = trains ? training.iterations || DEFAULT_ITERATIONS : 0;
    const toRun = await withIterations(iterations);
    const toEdit = iterations === training.iterations ? toRun : await withIterations(training.iterations);
    await this.edit(JSON.stringify({ ...JSON.parse(toEdit.text), training }));
    await this.runInstead(toRun.text, toRun.notices);
  }

  /**
   * Runs a cured problem as an edit of this one, so that Undo brings this one back. The run may have trained with other
   * settings than the editor's, as after an import, so only those that the cure changes are taken.
   * @param {string} text
   */
  runCured(text) {
    const cured = JSON.parse(text);
    const own = JSON.parse(this.runner.problem);
    const run = JSON.parse(this.runner.snapshot?.saved ?? "").problem;
    for (const key of ["iterations", "start", "restarts", "rounds"]) {
      if (cured.training[key] === run.training[key]) cured.training[key] = own.training[key];
    }
    cured.testing.baselines = own.testing.baselines;
    followCure(this.runner.problem, text);
    this.draft.edit(JSON.stringify(cured), "outside");
    return this.run();
  }

  continueTraining() {
    const saved = this.runner.snapshot?.saved ?? "";
    return this.runFrom((problem) => this.core.call("carryPulse", problem, saved), true);
  }

  /**
   * Changes one quantity, and trains on from the current pulse if that fits.
   * @param {string} name
   * @param {number} value
   */
  async slide(name, value) {
    const text = await this.core.call("setQuantity", await this.document(), name, value);
    // A value that gives no valid problem is not taken, so that the slider can move on from there.
    const { error } = await this.core.call("inspect", text);
    if (error) throw errorFrom(error);
    const problem = await this.edit(text, `slider ${name}`);
    const saved = this.hasOwnResult() && this.runner.snapshot?.saved;
    const warm = saved && (await this.core.call("warmStart", problem, saved).catch(() => undefined));
    await (warm ? this.runInstead(warm) : this.run());
  }
}
