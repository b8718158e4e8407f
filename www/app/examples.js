// The example problems and their cards.

/**
 * An entry of examples/gallery.json.
 * @typedef {object} Card
 * @property {string} id
 * @property {string} name
 * @property {string} physics
 * @property {string} [source]
 * @property {{ text: string }} claim
 * @property {number} [published] The fidelity that the paper reports.
 */

/** @param {string} file */
async function read(file) {
  const response = await fetch(new URL(`../examples/${file}.json`, import.meta.url));
  if (!response.ok) throw new Error("The example could not be loaded. Reload the page.");
  return response.text();
}

/** @type {Promise<Card[]> | undefined} */
let loaded;

/** @returns {Promise<Card[]>} */
export const cards = () => (loaded ??= read("gallery").then(JSON.parse));

/** @param {string} id */
export async function example(id) {
  if (!(await cards()).some((card) => card.id === id)) {
    throw new Error("This link names an example that does not exist.");
  }
  return read(id);
}

/** The paper's second example, which a first visit shows. */
export const FIRST_EXAMPLE = "v-two";

/** The problem that the button New opens. */
export const BLANK = `{
  "version": 1,
  "title": "My qubit",
  "dims": [2],
  "duration": 10,
  "slices": 100,
  "controls": [
    {"name": "x", "operator": "X/2"}
  ],
  "target": {"kind": "state", "initial": "ket(2, 0)", "final": "ket(2, 1)"},
  "training": {"method": "auto", "iterations": 200},
  "testing": {"samples": 200, "seed": 1, "accept": 0.999}
}
`;
