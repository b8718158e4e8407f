// The last trained pulse of each problem, in IndexedDB. Where that is off, nothing is found and `put` fails.
/** @import { HeldSweep } from "../results/sweep.js" */

/**
 * @typedef {object} Kept
 * @property {string} id The last entry of the lineage.
 * @property {string[]} lineage
 * @property {string} problem The problem that the editor held.
 * @property {string} saved The result.
 * @property {number} seconds The time that the pulse has cost.
 * @property {number} time The moment at which it was stored.
 * @property {HeldSweep} [sweep]
 */

/** A record of another version is left as it is. */
const VERSION = 1;
const STORE = "results";

/** Beside the costly pulses, this many others are kept. */
const MAX_CHEAP = 50;

/** A pulse that trained for more seconds than this is never replaced unasked. */
const COSTLY = 5;

/** @param {{ seconds: number }} result */
export const isCostly = ({ seconds }) => seconds > COSTLY;

/** @template T @param {IDBRequest<T>} request @returns {Promise<T>} */
const answer = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** @param {any} record @returns {record is Kept} */
const isReadable = (record) =>
  record?.version === VERSION &&
  typeof record.saved === "string" &&
  typeof record.problem === "string" &&
  Array.isArray(record.lineage);

export class KeptResults {
  /** @type {Promise<IDBDatabase> | undefined} */
  #database;

  /** @param {IDBTransactionMode} mode */
  async #store(mode) {
    const open = async () => {
      const request = indexedDB.open("slc");
      request.onupgradeneeded = () => request.result.createObjectStore(STORE, { keyPath: "id" });
      const database = await answer(request);
      const forget = () => {
        database.close();
        this.#database = undefined;
      };
      database.onclose = forget;
      database.onversionchange = forget;
      return database;
    };
    this.#database ??= open();
    const database = await this.#database;
    return database.transaction(STORE, mode).objectStore(STORE);
  }

  /**
   * Finds the pulse of a problem, or else that of the nearest one that it was made from.
   * @param {string[]} lineage
   */
  async find(lineage) {
    const records = await this.#store("readonly")
      .then((store) => Promise.all(lineage.map((id) => answer(store.get(id)))))
      .catch(() => []);
    return records.filter(isReadable).at(-1);
  }

  /** Lists the records, with the newest first. */
  async list() {
    const records = await this.#store("readonly")
      .then((store) => answer(store.getAll()))
      .catch(() => []);
    return records.filter(isReadable).sort((a, b) => b.time - a.time);
  }

  /** @param {Omit<Kept, "id" | "time">} record */
  async put(record) {
    const store = await this.#store("readwrite");
    store.put({ ...record, version: VERSION, id: record.lineage.at(-1), time: Date.now() });
    store.transaction.commit();
    await new Promise((resolve, reject) => Object.assign(store.transaction, { oncomplete: resolve, onabort: reject }));
  }

  /** @param {string} id */
  async remove(id) {
    await this.#store("readwrite")
      .then((store) => answer(store.delete(id)))
      .catch(() => {});
  }

  async prune() {
    const cheap = (await this.list()).filter((record) => !isCostly(record) && !record.sweep);
    await Promise.all(cheap.slice(MAX_CHEAP).map(({ id }) => this.remove(id)));
  }
}
