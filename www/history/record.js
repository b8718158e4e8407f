// What the history holds of one run, and the rule that says how long it stays.
import { titleOf } from "../app/draft.js";
import { attempt, newId } from "../app/storage.js";
import { counted, rounded } from "../app/words.js";
/** @import { HeldSweep } from "./sweep.js" */

/**
 * A problem with its pulse.
 * @typedef {object} RunRecord
 * @property {string} id
 * @property {"training" | "sweep" | "opened"} kind An opened result came from a file, a link or a pin.
 * @property {string[]} lineage The lineage of the problem.
 * @property {string} problem The problem that the editor held, as strict JSON.
 * @property {string} saved The result, from which the run can be reopened. It is empty until the run has reported.
 * @property {string} verdict
 * @property {number} seconds The time for which this run trained.
 * @property {number} inherited The seconds that its starting pulse had cost. For an opened result that is not known,
 *   and counts as infinite.
 * @property {boolean} isFinished Whether training has ended. Until then the record is a checkpoint.
 * @property {HeldSweep} [sweep] The sweep that this run made, or that was on the page beside it.
 * @property {number} [time] The moment at which it was stored, if it was read from the history.
 * @property {boolean} [isReproducible] Whether a run of the problem gives this very pulse. It is not stored, since
 *   another release may train differently.
 */

/**
 * A record without its long texts, as the history lists it.
 * @typedef {Omit<RunRecord, "problem" | "saved" | "sweep" | "isReproducible"> & Listing} Entry
 *
 * @typedef {object} Listing
 * @property {number} time The moment at which it was last stored.
 * @property {string} title
 * @property {string} size The duration and the slices, or the points of a sweep, in words.
 * @property {string} [sweepId] The id of the entry that holds its sweep.
 */

/** A run that trained for more seconds than this is long. */
const LONG = 5;

/** This many quick runs are kept, beside the last run of each problem. */
const QUICK_RUNS = 50;

export const PRUNING_RULE =
  `Runs of over ${LONG} s, sweeps, opened results and the last run of each draft, example or link ` +
  `stay until you delete them. Of the other runs, the newest ${QUICK_RUNS} stay.`;

/**
 * @param {Pick<RunRecord, "problem" | "lineage"> & Partial<RunRecord>} parts
 * @returns {RunRecord}
 */
export const newRecord = (parts) => ({
  id: newId(),
  kind: "training",
  saved: "",
  verdict: "",
  seconds: 0,
  inherited: 0,
  isFinished: false,
  ...parts,
});

/**
 * The id follows from the lineage, so a file that is opened twice has one entry.
 * @param {string} problem
 * @param {string[]} lineage
 * @param {string} saved
 */
export const openedRecord = (problem, lineage, saved) =>
  newRecord({
    id: `opened-${lineage.at(-1)}`,
    kind: "opened",
    problem,
    lineage,
    saved,
    inherited: Infinity,
    isFinished: true,
  });

/**
 * Returns the seconds that a pulse has cost in all.
 * @param {RunRecord | Entry} run
 */
export const costOf = ({ seconds, inherited }) => seconds + inherited;

/**
 * A costly pulse is never taken off the page unasked.
 * @param {RunRecord | Entry} run
 */
export const isCostly = (run) => costOf(run) > LONG;

/**
 * A lasting run is never pruned.
 * @param {RunRecord | Entry} run
 */
export const isLasting = ({ kind, seconds }) => kind !== "training" || seconds > LONG;

/**
 * Returns whether a run was made of the problem with this lineage, or of one that it was edited from.
 * @param {{ lineage: string[] }} run
 * @param {string[]} lineage
 */
export const belongsTo = (run, lineage) => lineage.includes(run.lineage.at(-1) ?? "?");

/**
 * Returns the entries that `PRUNING_RULE` does not keep.
 * @param {Entry[]} entries The newest comes first.
 */
export function surplus(entries) {
  const problems = new Set();
  const others = [];
  for (const entry of entries) {
    const problem = entry.lineage.at(-1);
    if (problems.has(problem) && !isLasting(entry)) others.push(entry);
    problems.add(problem);
  }
  return others.slice(QUICK_RUNS);
}

/** @param {RunRecord} record */
function sizeOf({ kind, problem, sweep }) {
  if (kind === "sweep" && sweep) {
    const { label, runs } = JSON.parse(sweep.text);
    return `${label}, ${counted(runs.length, "point")}`;
  }
  const { duration, units, slices } = JSON.parse(problem);
  const length = typeof duration === "number" ? `${rounded(duration)} ${units?.time ?? ""}`.trim() : duration;
  return `T = ${length}, ${counted(slices, "slice")}`;
}

/**
 * @param {RunRecord} record
 * @param {number} time
 * @returns {Entry}
 */
export function entryOf(record, time) {
  const { id, kind, lineage, verdict, seconds, inherited, isFinished } = record;
  const title = titleOf(record.problem);
  const size = attempt(() => sizeOf(record)) ?? "";
  return { id, kind, lineage, verdict, seconds, inherited, isFinished, time, title, size, sweepId: record.sweep?.id };
}
