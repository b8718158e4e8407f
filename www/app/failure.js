// Errors as the core reports them. The page tells them apart by their code and their place, never by their words.
/** @import { Failure } from "../slc.js" */

/**
 * Returns whether the core threw this for bad input. Anything else that it throws is a crash.
 * @param {unknown} error
 * @returns {error is Error & Failure}
 */
export const isBadInput = (error) => error instanceof Error && "place" in error;

/**
 * Makes an error that can be thrown from a failure that came as plain data.
 * @param {Failure} failure
 */
export const errorFrom = (failure) => Object.assign(new Error(failure.message), failure);

/**
 * Describes anything that was thrown as plain data, which can pass between workers.
 * @param {unknown} error
 * @returns {Failure}
 */
export function failureOf(error) {
  if (isBadInput(error)) return { code: error.code, place: error.place, message: error.message };
  return { code: "invalid", place: "", message: error instanceof Error ? error.message : String(error) };
}
