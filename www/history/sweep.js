// A sweep stays on the page while its points are looked at, so it is held apart from the run that made it.

/**
 * @typedef {object} HeldSweep
 * @property {string} id The id of its entry in the history.
 * @property {string} problem The problem that was swept.
 * @property {string} text The `testing.sweep` of its result.
 * @property {string[]} problems The essence of each problem at whose result the sweep is shown.
 */

/**
 * Returns a problem without what has no bearing on a sweep of it.
 * @param {string} problem
 */
function essence(problem) {
  const { testing, ...rest } = JSON.parse(problem);
  return JSON.stringify({ ...rest, title: undefined, testing: { ...testing, baselines: undefined, sweep: undefined } });
}

/** @param {HeldSweep | undefined} sweep @param {string} problem */
export const isShownAt = (sweep, problem) => Boolean(sweep && problem && sweep.problems.includes(essence(problem)));

/**
 * Returns the sweep, set to be shown at the result of this problem too.
 * @param {HeldSweep} sweep
 * @param {string} problem
 */
export const alsoShownAt = (sweep, problem) => ({
  ...sweep,
  problems: [...new Set([...sweep.problems, essence(problem)])],
});

/** @param {string} id @param {string} problem @param {string} text @returns {HeldSweep} */
export const holdSweep = (id, problem, text) => ({ id, problem, text, problems: [essence(problem)] });

/**
 * Returns a result whose problem asks for no sweep, so that reopening it does not train the points again.
 * @param {string} saved
 */
export function withoutSweepRequest(saved) {
  const result = JSON.parse(saved);
  if (!result.problem.testing?.sweep) return saved;
  delete result.problem.testing.sweep;
  return JSON.stringify(result);
}
