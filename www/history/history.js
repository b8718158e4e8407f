// The history of runs, which all tabs share. It is append-only: each run has an entry of its own, and only that run
// writes to it, first its checkpoints and then its result. An entry goes when the user deletes it, or by PRUNING_RULE.
import { Database } from "./database.js";
import { belongsTo, entryOf, surplus } from "./record.js";
import { releasedRuns, removeOriginal } from "./released.js";
import { alsoShownAt } from "./sweep.js";
/** @import { Texts } from "./database.js" */
/** @import { Entry, RunRecord } from "./record.js" */

/** @param {Entry[]} entries */
const newestFirst = (entries) => entries.sort((a, b) => b.time - a.time);

export class RunHistory {
  #database = new Database();
  /**
   * The runs that the browser's storage would not take. They last until the page is left.
   * @type {Map<string, { entry: Entry, texts: Texts }>}
   */
  #unstored = new Map();
  #lastTime = 0;

  /**
   * Adds a run, or brings its own entry up to date. Resolves to whether the browser's storage took it.
   * @param {RunRecord} record
   */
  keep(record) {
    // Runs that are stored within one millisecond must still keep their order.
    this.#lastTime = Math.max(Date.now(), this.#lastTime + 1);
    return this.#keepAsOf(record, this.#lastTime);
  }

  /** @param {RunRecord} record @param {number} time */
  #keepAsOf(record, time) {
    const { kind, problem, saved, sweep } = record;
    return this.#store(entryOf(record, time), { problem, saved, sweep: kind === "sweep" ? sweep : undefined });
  }

  /** @param {Entry} entry @param {Texts} texts */
  async #store(entry, texts) {
    try {
      await this.#database.put(entry, texts);
      this.#unstored.delete(entry.id);
      return true;
    } catch {
      this.#unstored.set(entry.id, { entry, texts });
      return false;
    }
  }

  /** @param {Entry} entry */
  isStored({ id }) {
    return !this.#unstored.has(id);
  }

  #storedEntries() {
    return this.#database.entries().catch(() => []);
  }

  #unstoredEntries() {
    return [...this.#unstored.values()].map(({ entry }) => entry);
  }

  /** Lists the entries, with the newest first. */
  async list() {
    const stored = await this.#storedEntries();
    return newestFirst([...stored.filter((entry) => this.isStored(entry)), ...this.#unstoredEntries()]);
  }

  /**
   * Lists the runs of a problem, and then those of the problems that it was edited from, the nearest first.
   * @param {string[]} lineage
   */
  async listFor(lineage) {
    const own = (await this.list()).filter((entry) => belongsTo(entry, lineage));
    const generation = (/** @type {Entry} */ entry) => lineage.indexOf(entry.lineage.at(-1) ?? "");
    return own.sort((a, b) => generation(b) - generation(a));
  }

  /** @param {string} id */
  async #texts(id) {
    return this.#unstored.get(id)?.texts ?? this.#database.texts(id).catch(() => undefined);
  }

  /**
   * Resolves to the whole record, unless it has been deleted since it was listed.
   * @param {Entry} entry
   * @returns {Promise<RunRecord | undefined>}
   */
  async read(entry) {
    const texts = await this.#texts(entry.id);
    if (!texts) return undefined;
    const record = { ...entry, ...texts };
    if (!record.sweep && entry.sweepId) {
      const sweep = (await this.#texts(entry.sweepId))?.sweep;
      record.sweep = sweep && alsoShownAt(sweep, record.problem);
    }
    return record;
  }

  /**
   * Deletes a run. That may make room, so the runs that did not fit are tried again.
   * @param {Entry} entry
   */
  async remove(entry) {
    await this.#remove(entry);
    for (const { entry, texts } of this.#unstored.values()) await this.#store(entry, texts);
  }

  /** @param {Entry} entry */
  async #remove(entry) {
    this.#unstored.delete(entry.id);
    await removeOriginal(entry);
    await this.#database.remove(entry.id).catch(() => {});
  }

  /** The stored runs are pruned by themselves, so that a run that was not stored never displaces one that was. */
  async prune() {
    for (const entries of [await this.#storedEntries(), this.#unstoredEntries()]) {
      for (const entry of surplus(newestFirst(entries))) await this.#remove(entry);
    }
  }

  /** Copies in what an earlier release has stored since the last time. */
  async migrate() {
    const released = await releasedRuns();
    if (released.length === 0) return;
    const known = new Set((await this.#storedEntries()).map(({ id }) => id));
    const unknown = released.filter(({ record }) => !known.has(record.id));
    await Promise.all(unknown.map(({ record, time }) => this.#keepAsOf(record, time)));
  }
}
