// The Hamiltonian as typeset mathematics, and operators as matrices.
import { h } from "../app/dom.js";
/** @import { ShownMatrix, TypesetTerm } from "../slc.js" */
/** @import { Problem } from "./problem.js" */

const MATHML = "http://www.w3.org/1998/Math/MathML";
const MAX_TERMS = 24;

/** @param {string} tag @param {(Node | string)[]} children */
function m(tag, ...children) {
  const element = document.createElementNS(MATHML, tag);
  element.append(...children);
  return element;
}

/**
 * The core writes this markup from a parsed expression, so it holds none of the user's text but names.
 * @param {string} markup
 */
const typeset = (markup) =>
  new DOMParser().parseFromString(`<mrow xmlns="${MATHML}">${markup}</mrow>`, "application/xml").documentElement;

/** @param {(Node | string)[]} parts */
const spaced = (...parts) => m("math", ...parts.flatMap((part) => [part, typeset('<mspace width="0.2em"/>')]));

/** @param {TypesetTerm} term @returns {Element[]} */
const factorOf = ({ factor }) => (factor ? [typeset(factor)] : []);

/**
 * An operator that is not a short expression is shown as a letter with an index.
 * @param {TypesetTerm} term
 * @param {string} letter
 * @param {number} index
 */
const operatorOf = ({ operator }, letter, index) =>
  operator ? typeset(operator) : m("msub", m("mi", letter), m("mn", String(index)));

/** @param {TypesetTerm} term @param {number} index @param {string | undefined} control Its control's name. */
function coherentTerm(term, index, control) {
  const parts = [index === 0 ? typeset("<mi>H</mi><mo>=</mo><mrow/>") : m("mo", "+"), ...factorOf(term)];
  if (control !== undefined) {
    const ofTime = typeset('<mo stretchy="false">(</mo><mi>t</mi><mo stretchy="false">)</mo>');
    const drive = m("mrow", m("mi", control), ofTime);
    drive.classList.add("drive");
    parts.push(drive);
  }
  return spaced(...parts, operatorOf(term, "H", index));
}

/** @param {TypesetTerm} term @param {number} index @param {{ lost?: boolean, rate?: unknown }} written */
function collapseTerm(term, index, { lost, rate }) {
  return spaced(
    m("mtext", index === 0 ? "Decay:" : "and"),
    operatorOf(term, "L", index),
    m("mtext", lost ? "lost at rate" : "at rate"),
    ...(rate === undefined ? [m("mn", "1")] : factorOf(term)),
  );
}

/**
 * Makes a line for the Hamiltonian and one for the decay. Each term is a `math` element, so that a long sum wraps.
 * @param {Problem} problem
 * @param {TypesetTerm[]} terms
 */
export function hamiltonian(problem, terms) {
  const drifts = problem.drift?.length ?? 0;
  /** @type {{ name: string, operator?: unknown }[]} */
  const controls = problem.controls ?? [];
  const driving = controls.filter((control) => control.operator !== undefined);
  const shown = terms.slice(0, MAX_TERMS);
  const coherent = shown.slice(0, drifts + driving.length);
  const sum = coherent.map((term, k) => coherentTerm(term, k, k < drifts ? undefined : driving[k - drifts].name));
  const decay = shown.slice(coherent.length).map((term, k) => collapseTerm(term, k, problem.collapse[k]));
  const lines = [h("div", {}, ...sum, terms.length > MAX_TERMS && "…")];
  if (decay.length > 0) lines.push(h("div", {}, ...decay));
  return lines;
}

/** @param {ShownMatrix} shown */
export function matrix({ height, width, rows }) {
  const isCut = rows[0].length < width;
  const cell = (/** @type {string} */ entry) => h("span", { class: entry === "0" && "zero" }, entry);
  const grid = h("div", { class: "matrix" }, ...rows.flat().map(cell));
  grid.style.gridTemplateColumns = `repeat(${rows[0].length}, auto)`;
  const words = `${height === 1 ? "Ket" : "Matrix"}: ${rows.map((row) => row.join(", ")).join("; ")}`;
  const part = height === 1 ? `the first ${rows[0].length} of ${width}` : `the corner of ${height} × ${width}`;
  const note = isCut && h("span", { class: "muted" }, part);
  return h("div", { class: "matrix-holder", role: "img", "aria-label": words }, grid, note);
}
