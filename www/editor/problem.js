// Looks into a problem while it is edited, when any key may be missing or wrong.

/** @typedef {Record<string, any>} Problem */
/** @typedef {import("../slc.js").PathStep[]} Path */

/**
 * Returns the number of levels. A problem whose `dims` cannot be read counts as a qubit.
 * @param {Problem} problem
 * @returns {number}
 */
export function dimension({ dims }) {
  if (!Array.isArray(dims)) return 2;
  return dims.reduce((product, size) => product * size, 1) || 2;
}

/**
 * Returns the first of `stem`, `stem2`, `stem3` and so on that is not taken.
 * @param {string} stem
 * @param {string[]} taken
 */
export function unused(stem, taken) {
  let name = stem;
  for (let k = 2; taken.includes(name); k++) name = stem + k;
  return name;
}

/** @param {any[] | undefined} items @returns {string[]} */
export const namesOf = (items) => (items ?? []).flatMap((item) => item.names ?? item.name);

/**
 * Returns a name like `stem` that no uncertainty, parameter or constant has.
 * @param {Problem} problem
 * @param {string} stem
 */
export function newSymbol({ uncertainties, parameters, constants }, stem) {
  return unused(stem, [...namesOf(uncertainties), ...namesOf(parameters), ...Object.keys(constants ?? {})]);
}

/**
 * Adds a parameter with a new name like `stem`, and returns that name.
 * @param {Problem} problem
 * @param {string} stem
 * @param {{ guess: unknown, bounds?: unknown[] }} settings
 */
export function addParameter(problem, stem, settings) {
  const name = newSymbol(problem, stem);
  problem.parameters ??= [];
  problem.parameters.push({ name, ...settings });
  return name;
}
