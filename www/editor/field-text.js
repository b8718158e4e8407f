// Turns the text of a field into a value of the problem, and back.
import { attempt } from "../app/storage.js";

/** @typedef {"text" | "expression" | "operator" | "list" | "bounds" | "names"} Kind */

/** A list longer than this is summed up in its field, and edited in the JSON view. */
const LONG_LIST = 40;

/** These words leave a side of some bounds open, as does an empty side. */
const OPEN_SIDE = /^(|none|null|[-+]?inf)$/;

/** Plain numbers may be parted by spaces alone. */
const SPACED_NUMBERS = /^(-?[\d.]+ +)+-?[\d.]+$/;

/**
 * Reads a number or a list as JSON. Anything else stays text, for the core to parse.
 * @param {string} text
 */
function expression(text) {
  if (!/^[-\d[]/.test(text)) return text;
  return attempt(() => JSON.parse(text)) ?? text;
}

/**
 * Splits a text at the commas and semicolons that are not inside brackets.
 * @param {string} text
 */
function split(text) {
  const found = [""];
  let depth = 0;
  for (const character of text) {
    if ("([".includes(character)) depth++;
    if (")]".includes(character)) depth--;
    if (depth === 0 && ",;".includes(character)) found.push("");
    else found[found.length - 1] += character;
  }
  return found.map((entry) => entry.trim());
}

/**
 * Splits a list that may have brackets around the whole of it.
 * @param {string} text
 */
function cells(text) {
  const found = split(text);
  return found.length === 1 ? split(text.replace(/^\[(.*)\]$/, "$1")) : found;
}

/** @param {string} text */
const names = (text) => cells(text).filter(Boolean);

/** @param {string} text */
function list(text) {
  const entries = SPACED_NUMBERS.test(text) ? text.split(/ +/) : names(text);
  return entries.map(expression);
}

/** @param {string} text */
function bounds(text) {
  const sides = cells(text);
  if (sides.length !== 2) return list(text);
  return sides.map((side) => (OPEN_SIDE.test(side) ? null : expression(side)));
}

/** @type {Record<Kind, (text: string) => unknown>} */
const READERS = { text: (text) => text, expression, operator: expression, list, bounds, names };

/** @param {string} text @param {Kind} kind */
export const valueOf = (text, kind) => READERS[kind](text);

/** @param {unknown} value */
function written(value) {
  if (typeof value === "string") return value;
  return JSON.stringify(value)?.replaceAll(",", ", ") ?? "";
}

/** @param {unknown} value @param {Kind} kind */
export function textOf(value, kind) {
  if (!Array.isArray(value)) return written(value);
  if (kind === "expression" && value.length > LONG_LIST) return `[${value.length} numbers]`;
  if (!["list", "bounds", "names"].includes(kind)) return written(value);
  return value.map((entry) => (entry === null ? "none" : written(entry))).join(", ");
}
