// Drafts and pinned pulses in the browser's storage. Each has its own key, so tabs cannot overwrite each other's.

/**
 * @typedef {object} Stored
 * @property {string} id
 * @property {string} title
 * @property {string} text A draft's problem, or a pin's result.
 * @property {number} time The moment at which it was stored.
 * @property {string[]} lineage
 */

/** A record of another version is left as it is. */
const VERSION = 1;

/** Session storage takes what no longer fits in local storage, and lasts until the tab closes. */
const AREAS = /** @type {const} */ (["localStorage", "sessionStorage"]);

/**
 * Returns `undefined` in place of an error. Any use of storage needs this, since it may be full or forbidden.
 * @template T
 * @param {() => T} use
 */
export function attempt(use) {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export const newId = () => `${Date.now().toString(36)}-${Math.random().toString(36).slice(2, 8)}`;

/** The first entry in the lineage of records that were stored without one. Their pins went with all their drafts. */
const UNOWNED = "";

let hasAsked = false;

/** Some browsers put this question to the user, so it waits until there is something to keep. */
export function askForPersistence() {
  if (!hasAsked) navigator.storage?.persist?.().catch(() => {});
  hasAsked = true;
}

export async function evictionWarning() {
  const isPersistent = await navigator.storage?.persisted?.().catch(() => false);
  const risk = isPersistent
    ? "It has agreed to keep them until you clear this site's data"
    : "It may delete them when space runs low, and Safari does after seven days of use without a visit";
  return `These are stored in this browser only. ${risk}. Download what you must not lose.`;
}

/**
 * Returns the area that took the value, if any did.
 * @param {string} key
 * @param {string} value
 */
function storeInFirstFreeArea(key, value) {
  for (const area of AREAS) {
    try {
      window[area].setItem(key, value);
      return area;
    } catch {
      // This area is full or forbidden, so the next one is tried.
    }
  }
  return undefined;
}

export class Storage {
  onChange = () => {};
  /**
   * The records that no storage would take.
   * @type {Map<string, Stored>}
   */
  #unstored = new Map();

  /** @param {"draft" | "pin"} kind @param {(record: Stored, outlivesReload: boolean) => void} onFull */
  constructor(kind, onFull) {
    this.kind = kind;
    this.prefix = `slc.${kind}.`;
    this.onFull = onFull;
  }

  /** @param {string} id @returns {Stored | undefined} */
  get(id) {
    const records = AREAS.map((area) => attempt(() => JSON.parse(window[area].getItem(this.prefix + id) ?? "")));
    const valid = records.filter((record) => record?.version === VERSION && typeof record.text === "string");
    const unowned = this.kind === "draft" ? [UNOWNED, id] : [UNOWNED];
    const stored = valid.map(({ title, text, time, lineage }) => ({
      id,
      title: String(title),
      text,
      time: Number(time) || 0,
      lineage: Array.isArray(lineage) ? lineage.map(String) : unowned,
    }));
    return this.#unstored.get(id) ?? stored.sort((a, b) => b.time - a.time)[0];
  }

  /** Lists the records, with the newest first. */
  list() {
    const keys = AREAS.flatMap((area) => attempt(() => Object.keys(window[area])) ?? []);
    const ids = keys.filter((key) => key.startsWith(this.prefix)).map((key) => key.slice(this.prefix.length));
    return [...new Set([...ids, ...this.#unstored.keys()])]
      .flatMap((id) => this.get(id) ?? [])
      .sort((a, b) => b.time - a.time);
  }

  /** @param {string} id @param {string} title @param {string} text @param {string[]} lineage */
  put(id, title, text, lineage) {
    const record = { id, title, text, time: Date.now(), lineage };
    const stored = JSON.stringify({ version: VERSION, title, text, time: record.time, lineage });
    const area = storeInFirstFreeArea(this.prefix + id, stored);
    this.#unstored.delete(id);
    if (!area) this.#unstored.set(id, record);
    if (area !== "localStorage") this.onFull(record, Boolean(area));
    askForPersistence();
    this.onChange();
  }

  /** @param {string} id */
  remove(id) {
    this.#unstored.delete(id);
    for (const area of AREAS) attempt(() => window[area].removeItem(this.prefix + id));
    this.onChange();
  }
}
