// The Hamiltonian as typeset mathematics, and operators as matrices.
import { h } from "../app/dom.js";
/** @import { Inspection, Matrix, Problem } from "../types" */

const MATHML = "http://www.w3.org/1998/Math/MathML";
const MAX_TERMS = 24;

/** @param {string} tag @param {(Node | string)[]} children */
function m(tag, ...children) {
  const element = document.createElementNS(MATHML, tag);
  element.append(...children);
  return element;
}

/** The core writes this markup from a parsed expression, so it holds none of the user's text but names. @param {string} markup */
const typeset = (markup) =>
  new DOMParser().parseFromString(`<mrow xmlns="${MATHML}">${markup}</mrow>`, "application/xml").documentElement;

/** @param {(Node | string)[]} parts */
const spaced = (...parts) => m("math", ...parts.flatMap((part) => [part, typeset('<mspace width="0.2em"/>')]));

/**
 * One `math` element for each term, so that a long sum wraps.
 * @param {Problem} problem @param {Inspection["terms"]} terms
 */
export function hamiltonian(problem, terms) {
  const drifts = problem.drift?.length ?? 0;
  const driven = (problem.controls ?? []).filter(
    (/** @type {{ operator?: unknown }} */ control) => control.operator !== undefined,
  );
  const coherent = drifts + driven.length;
  const parts = terms.slice(0, MAX_TERMS).map(([factor, operator], k) => {
    const symbol = m("msub", m("mi", k < coherent ? "H" : "L"), m("mn", String(k < coherent ? k : k - coherent)));
    const [scale, body] = [factor ? [typeset(factor)] : [], operator ? typeset(operator) : symbol];
    if (k >= coherent)
      return spaced(
        m("mtext", k === coherent ? "Decay:" : "and"),
        body,
        m("mtext", problem.collapse[k - coherent].lost ? "lost at rate" : "at rate"),
        ...(problem.collapse[k - coherent].rate === undefined ? [m("mn", "1")] : scale),
      );
    const drive =
      k < drifts
        ? []
        : [
            m(
              "mrow",
              m("mi", driven[k - drifts].name),
              typeset('<mo stretchy="false">(</mo><mi>t</mi><mo stretchy="false">)</mo>'),
            ),
          ];
    drive[0]?.classList.add("drive");
    return spaced(k === 0 ? typeset("<mi>H</mi><mo>=</mo><mrow/>") : m("mo", "+"), ...scale, ...drive, body);
  });
  const lines = [h("div", {}, ...parts.slice(0, coherent), terms.length > MAX_TERMS && "…")];
  return parts.length > coherent ? [...lines, h("div", {}, ...parts.slice(coherent))] : lines;
}

/** @param {Matrix} shown */
export function matrix({ size: [height, width], rows }) {
  const cut = rows[0].length < width;
  const cell = (/** @type {string} */ entry) => h("span", { class: entry === "0" && "zero" }, entry);
  const grid = h("div", { class: "matrix" }, ...rows.flat().map(cell));
  grid.style.gridTemplateColumns = `repeat(${rows[0].length}, auto)`;
  const words = `${height === 1 ? "Ket" : "Matrix"}: ${rows.map((row) => row.join(", ")).join("; ")}`;
  const note =
    cut &&
    h(
      "span",
      { class: "muted" },
      height === 1 ? `the first ${rows[0].length} of ${width}` : `the corner of ${height} × ${width}`,
    );
  return h("div", { class: "matrix-holder", role: "img", "aria-label": words }, grid, note);
}
