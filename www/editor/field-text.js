// Turns the text of a field into a value of the problem, and back.
import { attempt } from "../app/storage.js";
import { has_ambiguous_comma } from "../slc.js";

/** @typedef {"text" | "expression" | "operator" | "list" | "bounds" | "names" | "rows"} Kind */

/** A list longer than this is summed up in its field, and edited in the JSON view. */
const LONG_LIST = 40;

/** These words leave a side of some bounds open, as does an empty side. */
const OPEN_SIDE = /^(|none|null|[-+]?inf)$/;

/** Plain numbers may be parted by spaces alone. */
const SPACED_NUMBERS = /^(-?[\d.]+(,\d+)? +)+-?[\d.]+(,\d+)?$/;

/** These are digits with one comma among them, and perhaps a unit. */
const ONE_COMMA = /^-?\d+,\d+[\p{L} ]*$/u;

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
 * @param {boolean} keepsNumbers Whether a comma between two digits belongs to a number.
 */
function split(text, keepsNumbers) {
  const found = [""];
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if ("([".includes(character)) depth++;
    if (")]".includes(character)) depth--;
    const isInNumber = keepsNumbers && at > 0 && /^\d,\d$/.test(text.slice(at - 1, at + 2));
    if (depth === 0 && ",;".includes(character) && !isInNumber) found.push("");
    else found[found.length - 1] += character;
  }
  return found.map((entry) => entry.trim());
}

/**
 * Splits a list that may have brackets around the whole of it.
 * @param {string} text
 */
function cells(text, keepsNumbers = false) {
  const found = split(text, keepsNumbers);
  return found.length === 1 ? split(text.replace(/^\[(.*)\]$/, "$1"), keepsNumbers) : found;
}

/**
 * Splits a list of numbers. If a semicolon or a comma with a space parts its entries, as in `0,25; 0,5`, the other
 * commas are left in their numbers, for the core to read.
 * @param {string} text
 */
const numberCells = (text) => cells(text, /;|,\s/.test(text));

/** @param {string} text */
const names = (text) => cells(text).filter(Boolean);

/** @param {string} text */
function list(text) {
  // A lone 1,500 may be one number or two, so the core asks about it.
  if (ONE_COMMA.test(text) && has_ambiguous_comma(text)) return [text];
  const entries = SPACED_NUMBERS.test(text) ? text.split(/ +/) : numberCells(text).filter(Boolean);
  return entries.map(expression);
}

/** @param {string} text */
function bounds(text) {
  const sides = numberCells(text);
  if (sides.length !== 2) return list(text);
  return sides.map((side) => (OPEN_SIDE.test(side) ? null : expression(side)));
}

/**
 * Reads the rows of a table, each in brackets. The whole may have brackets too.
 * @param {string} text
 */
function rows(text) {
  const inner = /^\[\s*\[/.test(text) ? text.replace(/^\[(.*)\]$/, "$1") : text;
  return split(inner, false).map((row) => cells(row).map(expression));
}

/** @type {Record<Kind, (text: string) => unknown>} */
const READERS = { text: (text) => text, expression, operator: expression, list, bounds, names, rows };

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
  if (kind === "rows") return value.map((row) => `[${[row].flat().map(written).join(", ")}]`).join(", ");
  if (!["list", "bounds", "names"].includes(kind)) return written(value);
  return value.map((entry) => (entry === null ? "none" : written(entry))).join(", ");
}
