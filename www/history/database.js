// The history's tables in IndexedDB. Entries and their long texts lie apart, so that listing reads little.
/** @import { Entry } from "./record.js" */
/** @import { HeldSweep } from "./sweep.js" */

/** @typedef {{ problem: string, saved: string, sweep?: HeldSweep }} Texts */

const TABLES = ["entries", "texts"];

/** An entry of another version is left as it is. */
const VERSION = 1;

/** @template T @param {IDBRequest<T>} request @returns {Promise<T>} */
export const answer = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Every method rejects if the browser's storage is off. A write also rejects if it is full. */
export class Database {
  /** @type {Promise<IDBDatabase> | undefined} */
  #connection;

  constructor(name = "slc.history") {
    this.name = name;
  }

  async #connect() {
    const request = indexedDB.open(this.name);
    request.onupgradeneeded = () => {
      for (const table of TABLES) request.result.createObjectStore(table, { keyPath: "id" });
    };
    const connection = await answer(request);
    const forget = () => {
      connection.close();
      this.#connection = undefined;
    };
    connection.onclose = forget;
    connection.onversionchange = forget;
    return connection;
  }

  /** @param {IDBTransactionMode} mode */
  async #begin(mode) {
    this.#connection ??= this.#connect().catch((error) => {
      this.#connection = undefined;
      throw error;
    });
    const transaction = (await this.#connection).transaction(TABLES, mode);
    return { transaction, entries: transaction.objectStore("entries"), texts: transaction.objectStore("texts") };
  }

  /**
   * Changes both tables or neither, so a write that fails leaves what was stored before.
   * @param {(entries: IDBObjectStore, texts: IDBObjectStore) => void} change
   */
  async #write(change) {
    const { transaction, entries, texts } = await this.#begin("readwrite");
    change(entries, texts);
    // Without this, a write that begins as the tab closes would be dropped.
    transaction.commit();
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
  }

  /** @returns {Promise<Entry[]>} */
  async entries() {
    const { entries } = await this.#begin("readonly");
    const all = await answer(entries.getAll());
    return all.filter((entry) => entry.version === VERSION);
  }

  /** @param {string} id @returns {Promise<Texts | undefined>} */
  async texts(id) {
    const { texts } = await this.#begin("readonly");
    return answer(texts.get(id));
  }

  /** @param {Entry} entry @param {Texts} itsTexts */
  put(entry, itsTexts) {
    return this.#write((entries, texts) => {
      texts.put({ ...itsTexts, id: entry.id });
      entries.put({ ...entry, version: VERSION });
    });
  }

  /** @param {string} id */
  remove(id) {
    return this.#write((entries, texts) => {
      entries.delete(id);
      texts.delete(id);
    });
  }
}
