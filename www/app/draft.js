// The problem's text: the one state behind the form, the JSON view, undo and the stored draft.
import { attempt, newId } from "./storage.js";
/** @import { Storage } from "./storage.js" */
/** @import { Core } from "./core.js" */
/** @import { RunRecord } from "../history/record.js" */
/** @import { Inspection } from "../slc.js" */

/** Keystrokes in one field within this many milliseconds are undone together. */
const TYPING = 800;
const UNDO_DEPTH = 200;

/**
 * Where a change was made. That view is not redrawn, since the user is typing in it.
 * @typedef {"form" | "json" | "outside"} Origin
 */

/**
 * What Undo goes back to.
 * @typedef {object} Step
 * @property {string} text
 * @property {string | undefined} id
 * @property {string[]} lineage
 * @property {RunRecord | undefined} run The run that was on the page beside that text.
 */

/**
 * Finds a problem's title without parsing the rest, which may be long or invalid.
 * @param {string} text
 * @returns {string}
 */
export function titleOf(text) {
  const literal = /"title"\s*:\s*("(?:[^"\\]|\\.){0,400}")/.exec(text)?.[1] ?? "";
  return attempt(() => JSON.parse(literal)) || "Untitled problem";
}

export class Draft {
  text = "";
  /**
   * The draft's key in storage. What was opened has none until it is edited, so opening overwrites nothing.
   * @type {string | undefined}
   */
  id;
  /**
   * The draft's ancestry: the fingerprint of what was opened, then the keys of the drafts up to this one.
   * @type {string[]}
   */
  lineage = [];
  /** @type {Inspection | undefined} */
  inspection;
  /** @type {Record<"undo" | "redo", Step[]>} */
  history = { undo: [], redo: [] };
  /** @type {(origin: Origin) => void} */
  onInspected = () => {};
  /** @type {(id: string) => void} */
  onStored = () => {};
  onEdit = () => {};
  /** @type {() => RunRecord | undefined} */
  runOfStep = () => undefined;
  /**
   * Resolves when `inspection` belongs to `text`.
   * @type {Promise<void>}
   */
  settled = Promise.resolve();
  #typing = { field: "", until: 0 };
  #inspecting = false;
  /** @type {Origin} */
  #origin = "outside";

  /** @param {Core} core @param {Storage} storage */
  constructor(core, storage) {
    this.core = core;
    this.storage = storage;
  }

  /**
   * @param {string} text
   * @param {string | undefined} id
   * @param {string[]} lineage
   * @param {boolean} changesRun Whether another pulse comes with it. That is a step to undo even if the text stays.
   */
  open(text, id, lineage, changesRun = false) {
    this.#remember(changesRun || text !== this.text, "");
    this.id = id;
    this.lineage = lineage;
    this.#set(text, "outside");
  }

  /** @param {string} text @param {Origin} origin @param {string} [field] The field being typed in. */
  edit(text, origin, field = "") {
    this.#remember(text !== this.text, field);
    this.#store(text);
    this.#set(text, origin);
  }

  /**
   * Returns the run that was on the page at that step.
   * @param {"undo" | "redo"} direction
   */
  undoOrRedo(direction) {
    const state = this.history[direction].pop();
    if (!state) return undefined;
    const opposite = direction === "undo" ? "redo" : "undo";
    this.history[opposite].push(this.#state());
    this.#typing.until = 0;
    const { run, ...place } = state;
    // A step back to another draft takes that draft's text too, so that it is not taken for a change by another tab.
    if (state.lineage !== this.lineage) Object.assign(this, place);
    this.#store(state.text);
    this.#set(state.text, "outside");
    return run;
  }

  #state() {
    return { text: this.text, id: this.id, lineage: this.lineage, run: this.runOfStep() };
  }

  /** @param {boolean} isChange @param {string} field */
  #remember(isChange, field) {
    const goesOn = field !== "" && field === this.#typing.field && performance.now() < this.#typing.until;
    this.#typing = { field, until: performance.now() + TYPING };
    if (goesOn || !isChange || this.text === "") return;
    this.history = {
      undo: [...this.history.undo.slice(1 - UNDO_DEPTH), this.#state()],
      redo: [],
    };
  }

  /**
   * If another tab has changed the stored draft, this one goes on under a new key, and both are kept.
   * @param {string} text
   */
  #store(text) {
    this.onEdit();
    if (!this.id || this.storage.get(this.id)?.text !== this.text) {
      const parent = this.lineage;
      this.id = newId();
      this.lineage = [...parent, this.id];
      // Undo then stays within the new draft.
      for (const state of [...this.history.undo, ...this.history.redo]) {
        if (state.lineage === parent) Object.assign(state, { id: this.id, lineage: this.lineage });
      }
    }
    this.storage.put(this.id, titleOf(text), text, this.lineage);
    this.onStored(this.id);
  }

  /** @param {string} text @param {Origin} origin */
  #set(text, origin) {
    this.#origin = this.#inspecting && origin !== this.#origin ? "outside" : origin;
    this.text = text;
    if (!this.#inspecting) this.settled = this.#inspect();
  }

  async #inspect() {
    this.#inspecting = true;
    // Typing goes on while the worker looks, and only the last text matters.
    let text;
    while (text !== this.text) {
      text = this.text;
      this.inspection = await this.core.call("inspect", text).catch(() => undefined);
    }
    this.#inspecting = false;
    this.onInspected(this.#origin);
  }
}
