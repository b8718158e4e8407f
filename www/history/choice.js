// Chooses the pulse that the page shows again when a problem is opened, in place of training a new one.
import { isCostly } from "./record.js";
/** @import { RunHistory } from "./history.js" */
/** @import { Entry } from "./record.js" */

/** @param {Entry} entry */
const isSlowToRedo = (entry) => isCostly(entry) || Boolean(entry.sweepId);

/**
 * A problem that is opened afresh gets its last long run, if it has one.
 * @param {RunHistory} runs
 * @param {string[]} lineage
 */
export async function runForVisit(runs, lineage) {
  const entry = (await runs.listFor(lineage)).find(isSlowToRedo);
  return entry && runs.read(entry);
}

/**
 * A problem that the user comes back to gets the pulse that this tab showed, whatever other tabs have run since.
 * Failing that, it gets its last run, or else a long run from before its last edits.
 * @param {RunHistory} runs
 * @param {string[]} lineage
 * @param {string | null} problem
 * @param {string} [shownId] The run that this tab showed before it was reloaded.
 */
export async function runForReturn(runs, lineage, problem, shownId) {
  const entries = await runs.listFor(lineage);
  const shown = entries.find(({ id }) => id === shownId);
  if (shown) return runs.read(shown);
  for (const entry of entries) {
    const record = await runs.read(entry);
    if (record?.problem === problem) return record;
  }
  const [last] = entries;
  return last && isSlowToRedo(last) ? runs.read(last) : undefined;
}
