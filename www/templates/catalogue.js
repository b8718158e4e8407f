// The templates: each asks for the numbers that a lab knows, and writes an ordinary problem.
import { rounded } from "../app/words.js";
import { lambda, rydberg } from "./atoms.js";
import { nmr, spinQubit } from "./spins.js";
import { transmon, twoTransmons } from "./superconducting.js";
/** @import { Question, Template } from "../types" */

export const TEMPLATES = [transmon, twoTransmons, spinQubit, nmr, rydberg, lambda];

/** Units that convert into each other, as powers of ten. @type {Record<string, number>[]} */
const UNITS = [{ hz: 0, khz: 3, mhz: 6, ghz: 9 }, { ps: -12, ns: -9, us: -6, ms: -3, s: 0 }, { "%": 0 }];

/** @param {string} unit */
const plainUnit = (unit) => unit.toLowerCase().replace(/[µμ]/, "u");

/** A number as people type it, in the question's unit or with another one. @param {Question} question @param {string} typed */
function readNumber({ key, label, unit = "", mayBeZero, isSigned }, typed) {
  const refusal = (/** @type {string} */ rule) =>
    Object.assign(new Error(`${label.replace(", ±", "")} ${rule}.`), { key });
  // In 2,200 the comma groups thousands, and in 0,25 it is the decimal mark.
  const text = typed
    .replace(/[\s±]|\+\/?-/g, "")
    .replaceAll("−", "-")
    .replace(/^(-?[1-9]\d{0,2}),(?=\d{3}(?!\d))/, "$1")
    .replace(",", ".");
  if (mayBeZero && /^(|none|inf|∞)$/i.test(text)) return 0;
  const [, digits, written] = /^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(\D*)$/i.exec(text) ?? [];
  const [own, other] = [unit, written || unit].map(plainUnit);
  const powers = UNITS.find((family) => Object.hasOwn(family, own) && Object.hasOwn(family, other));
  const value = powers ? rounded(Number(digits) * 10 ** (powers[other] - powers[own]), 12) : NaN;
  if (!Number.isFinite(value)) throw refusal(`must be a number, in ${unit}`);
  if (value === 0 && !mayBeZero) throw refusal("must not be 0");
  if (value < 0 && !isSigned) throw refusal("must not be negative");
  return value;
}

/** An error has the `key` of the question at fault. @param {Template} template @param {Record<string, string>} typed By key; the others have their defaults. */
export function problemOf(template, typed = {}) {
  const answer = (/** @type {Question} */ question) => {
    const text = typed[question.key] ?? String(question.value);
    return [question.key, question.choices ? text : readNumber(question, text)];
  };
  return { version: 1, ...template.write(Object.fromEntries(template.questions.map(answer))) };
}
