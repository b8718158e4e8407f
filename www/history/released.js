// The pulses that release 3fe0382 stored: one for each problem, in a database of its own. They are copied and not
// moved, because a tab of that release may still be open and using them.
import { answer } from "./database.js";
import { newRecord } from "./record.js";
/** @import { Entry } from "./record.js" */

const NAME = "slc";
const TABLE = "results";
const PREFIX = "released-";

/**
 * That release overwrites a problem's record with each run, so the time is part of the copy's id.
 * @param {{ id: string, time: number }} original
 */
const idOfCopy = ({ id, time }) => `${PREFIX}${time}-${id}`;

/** @param {any} original */
const isReadable = (original) =>
  original?.version === 1 &&
  typeof original.saved === "string" &&
  typeof original.problem === "string" &&
  Array.isArray(original.lineage);

/**
 * Resolves to `undefined` if the database does not exist or cannot be used.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(table: IDBObjectStore) => Promise<T>} use
 */
async function withTable(mode, use) {
  let connection;
  try {
    const request = indexedDB.open(NAME);
    // An empty database must not be made here, since that release would then never add its table.
    request.onupgradeneeded = () => request.transaction?.abort();
    connection = await answer(request);
    return await use(connection.transaction(TABLE, mode).objectStore(TABLE));
  } catch {
    return undefined;
  } finally {
    connection?.close();
  }
}

/** Resolves to each stored pulse as a record of the history, with the moment at which it was stored. */
export async function releasedRuns() {
  const originals = (await withTable("readonly", (table) => answer(table.getAll()))) ?? [];
  return originals.filter(isReadable).map((original) => {
    const { problem, lineage, saved, seconds, sweep, time } = original;
    const id = idOfCopy(original);
    const record = newRecord({ id, problem, lineage, saved, seconds, isFinished: true });
    if (sweep) Object.assign(record, { kind: "sweep", sweep: { ...sweep, id } });
    return { record, time };
  });
}

/**
 * Removes the original of an entry, if it has one, so that it is not copied again.
 * @param {Entry} entry
 */
export async function removeOriginal({ id, lineage }) {
  if (!id.startsWith(PREFIX)) return;
  await withTable("readwrite", async (table) => {
    const original = await answer(table.get(lineage.at(-1) ?? ""));
    if (original && idOfCopy(original) === id) await answer(table.delete(original.id));
  });
}
