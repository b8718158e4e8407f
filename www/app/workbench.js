// What the user can do with a problem: open it, run it, train on, and find it again by its address.
import { Core } from "./core.js";
import { download, fileStem, h } from "./dom.js";
import { Draft } from "./draft.js";
import { FIRST_EXAMPLE, example } from "./examples.js";
import { clearError, clearNotice, showNotice } from "./messages.js";
import { Runner } from "./runner.js";
import { Storage } from "./storage.js";
/** @import { Stored } from "../types" */

/** What is opened runs by itself, unless it is estimated to take more seconds than this. */
const LONG_RUN = 30;

/** The iterations that a problem gets when it is asked to train but has none. */
const DEFAULT_ITERATIONS = 200;

/** @param {Stored} record @param {boolean} outlivesReload */
function storageIsFull({ title, text }, outlivesReload) {
  const save = h("button", { click: () => download(`${fileStem(title)}.json`, text) }, "Save as a file");
  showNotice(`The browser's storage is full or off, so this is kept only until you ${outlivesReload ? "close the tab" : "leave the page"}. What was stored before is safe.`, save);
}

export class Workbench {
  drafts = new Storage("draft", storageIsFull);
  pins = new Storage("pin", storageIsFull);
  /** A result that was opened, but waits for Run because its test is long. @type {{ text: string, problem: string } | undefined} */
  #waiting;
  #opened = 0;

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.core = new Core(module);
    this.draft = new Draft(this.core, this.drafts);
    this.runner = new Runner(this.core);
    // The first edit leaves the link behind in the history, where Back finds it.
    this.draft.onStored = (id) => {
      if (history.state?.draft !== id || location.hash) this.#visit({ draft: id }, "", Boolean(history.state?.draft) && !location.hash);
    };
  }

  /** @param {object | null} state @param {string} fragment */
  #visit(state, fragment, replace = false) {
    history[replace ? "replaceState" : "pushState"](state, "", location.pathname + location.search + fragment);
  }

  /** Reports a failure instead of throwing it. @param {() => unknown} action */
  async guard(action) {
    try {
      await action();
    } catch (error) {
      this.runner.refuse(error);
    }
  }

  /** Opens what the address, or this entry of the history, stands for. */
  async route() {
    const { hash } = location;
    if (hash.startsWith("#example=")) return this.#open(await example(hash.slice("#example=".length)));
    if (hash.length > 1) return this.#open(await this.core.call("unpackLink", hash));
    if (typeof history.state?.text === "string") return this.#open(history.state.text);
    if (typeof history.state?.example === "string") return this.#open(await example(history.state.example));
    const draft = this.drafts.get(history.state?.draft) ?? this.drafts.list()[0];
    this.#visit(draft ? { draft: draft.id } : { example: FIRST_EXAMPLE }, "", true);
    return draft ? this.#open(draft.text, draft.id) : this.#open(await example(FIRST_EXAMPLE));
  }

  /** @param {string} fragment */
  openLink(fragment) {
    this.#visit(null, fragment, fragment === location.hash);
    return this.route();
  }

  /** @param {string} id */
  openDraft(id) {
    this.#visit({ draft: id }, "");
    return this.route();
  }

  /** A problem or a result. @param {string} text */
  openText(text, runs = true) {
    // Browsers refuse a very large entry in the history.
    this.#visit(text.length < 2e6 ? { text } : null, "");
    return this.#open(text, undefined, runs);
  }

  /** @param {string} text @param {string} [id] */
  async #open(text, id, runs = true) {
    const opened = ++this.#opened;
    const { is_result, readable, document, error, seconds } = await this.core.call("inspect", text);
    if (opened !== this.#opened) return;
    clearError();
    clearNotice();
    this.draft.open(readable && (is_result || !text.trim().includes("\n")) && !id ? readable : text, id);
    await this.draft.settled;
    if (opened !== this.#opened) return;
    if (this.runner.busy && (error || !runs || seconds > LONG_RUN)) await this.runner.halt();
    if (error || !document) return this.runner.refuse(error?.[1]);
    this.#waiting = is_result ? { text, problem: document } : undefined;
    if (runs && seconds <= LONG_RUN) return this.run();
    if (runs) showNotice(`This may take ${duration(seconds)}, so it waits for Run.`);
    this.runner.enter("ready");
  }

  /** @param {string[]} notices */
  async run(notices = []) {
    const wasWaiting = this.runner.state === "ready";
    if (!this.runner.busy) this.runner.enter("running");
    await this.draft.settled;
    const { text, inspection } = this.draft;
    const problem = inspection?.document ?? "";
    const opened = this.#waiting?.problem === problem ? this.#waiting.text : text;
    // A result opens even if its problem would be refused as a new run.
    if (inspection?.error && opened === text) return this.runner.refuse(inspection.error[1]);
    this.#waiting = undefined;
    if (wasWaiting) clearNotice();
    await this.runner.start(opened, problem, notices);
  }

  /**
   * Puts a problem with a new guess in the editor, and trains or only tests it.
   * @param {(problem: string) => Promise<string[]>} withGuess Gives the changed problem, then notices.
   * @param {boolean} trains
   */
  async runFrom(withGuess, trains) {
    await this.draft.settled;
    const { document, error } = this.draft.inspection ?? {};
    if (!document) throw new Error(error?.[1]);
    const problem = JSON.parse(document);
    problem.training.iterations = trains ? problem.training.iterations || DEFAULT_ITERATIONS : 0;
    const [text, ...notices] = await withGuess(JSON.stringify(problem));
    await this.runChanged(text, notices);
  }

  /** Runs another problem as an edit of this one, so that Undo brings this one back. @param {string} text @param {string[]} notices */
  runChanged(text, notices = []) {
    this.draft.edit(text, "outside");
    return this.run(notices);
  }

  continueTraining() {
    return this.runFrom((problem) => this.core.call("carryPulse", problem, this.runner.snapshot?.saved ?? ""), true);
  }
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 0.95) return "under a second";
  const [size, unit] = seconds < 90 ? [1, "s"] : seconds < 5400 ? [60, "min"] : seconds < 2e5 ? [3600, "h"] : [86400, "days"];
  return `about ${Math.round(Number((seconds / size).toPrecision(2))).toLocaleString("en")} ${unit}`;
}
