// What the user can do with a problem: open it, run it, train on, and find it again by its address.
import { Address } from "./address.js";
import { Core } from "./core.js";
import { download, fileStem, h } from "./dom.js";
import { Draft, titleOf } from "./draft.js";
import { FIRST_EXAMPLE, example } from "./examples.js";
import { errorFrom } from "./failure.js";
import { KeptResults, isCostly } from "./kept.js";
import { clearError, clearNotice, showNotice } from "./messages.js";
import { Rerun } from "./rerun.js";
import { Runner } from "./runner.js";
import { Storage, newId } from "./storage.js";
import { duration, moment } from "./words.js";
/** @import { HeldSweep } from "../results/sweep.js" */
/** @import { ChangedProblem } from "../slc.js" */
/** @import { Kept } from "./kept.js" */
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
  results = new KeptResults();
  address = new Address();
  /** @type {HeldSweep | undefined} */
  sweep;
  /**
   * A result that was opened, but waits for Run because its test is long.
   * @type {{ text: string, problem: string } | undefined}
   */
  #waiting;
  #opened = 0;
  onLeave = () => {};

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.core = new Core(module);
    this.draft = new Draft(this.core, this.drafts);
    this.runner = new Runner(this.core);
    this.rerun = new Rerun(this);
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

  /** Returns whether the result on the page is of this problem, or of one that it was edited from. */
  hasOwnResult() {
    return Boolean(this.runner.snapshot) && this.draft.lineage.includes(this.runner.lineage.at(-1) ?? "?");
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
    const [kept] = await this.results.list();
    if (kept && kept.time > (draft?.time ?? 0)) return this.#entryOf(kept);
    return draft ? { draft: draft.id } : { example: FIRST_EXAMPLE };
  }

  /** @param {Kept} kept */
  #entryOf({ id, problem, lineage }) {
    return this.drafts.get(id) ? { draft: id } : { text: problem, lineage };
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

  /** @param {Kept} kept */
  openKept(kept) {
    this.address.visit({ ...this.#entryOf(kept), view: { ...this.address.view, sliders: [] } }, "");
    return this.route();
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
  async #open(text, { id, lineage, longest = LONG_RUN, isReturn = false }) {
    const opened = ++this.#opened;
    this.rerun.cancel();
    this.onLeave();
    this.runner.isLeft = true;
    const { is_result, readable, document, error, seconds, fingerprint } = await this.core.call("inspect", text);
    lineage ??= [fingerprint || newId()];
    const kept = await this.results.find(lineage);
    if (opened !== this.#opened) return;
    clearError();
    clearNotice();
    this.sweep = kept?.sweep;
    // A draft, or a problem on several lines, keeps the user's own layout.
    const keepsLayout = Boolean(id) || (!is_result && text.trim().includes("\n"));
    this.draft.open(keepsLayout ? text : (readable ?? text), id, lineage);
    await this.draft.settled;
    if (opened !== this.#opened) return;
    this.#waiting = is_result && document ? { text, problem: document } : undefined;
    if (kept) {
      const isCurrent = kept.problem === document && (!is_result || kept.id === lineage.at(-1));
      // A cheap pulse is trained again unless the user comes back to it. A result that is opened afresh stays as it is.
      if ((isReturn && isCurrent) || (!is_result && isCostly(kept))) return this.#restore(kept);
    }
    if (this.runner.busy && (error || seconds > longest)) await this.runner.halt();
    if (error) return this.runner.refuse(errorFrom(error));
    if (seconds <= longest) return this.run();
    if (longest > 0) showNotice(`This may take ${duration(seconds)}, so it waits for Run.`);
    this.runner.enter("ready");
  }

  /** @param {Kept} kept */
  #restore({ saved, problem, lineage, seconds, time }) {
    this.#waiting = undefined;
    showNotice(
      `This pulse was kept in this browser on ${moment(time)}. ` +
        "Run trains a new one, and Continue training goes on from it.",
    );
    return this.runner.start(saved, { problem, lineage, seconds, isOpened: true });
  }

  async run() {
    this.rerun.cancel();
    if (!this.runner.busy) this.runner.enter("running");
    await this.draft.settled;
    const { text, inspection, lineage } = this.draft;
    const problem = inspection?.document ?? "";
    const opened = this.#waiting?.problem === problem ? this.#waiting.text : text;
    // A result opens even if its problem would be refused as a new run.
    if (inspection?.error && opened === text) return this.runner.refuse(errorFrom(inspection.error));
    this.#waiting = undefined;
    await this.runner.start(opened, {
      problem,
      lineage,
      isOpened: opened !== text,
      estimate: opened === text ? inspection?.seconds : undefined,
    });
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
    const { runner } = this;
    const seconds = this.hasOwnResult() && isCostly(runner) ? runner.seconds : 0;
    this.#waiting = undefined;
    await runner.start(text, { problem, lineage: this.draft.lineage, seconds }, notices);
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
