// Keeps what was last typed into each template, in the browser's storage.
import { template_origin } from "../slc.js";
import { attempt } from "./storage.js";

/** @param {string} name The template's name. */
const storageKey = (name) => `slc.template.${name}`;

/**
 * Returns whatever is stored for a template, which may have any shape.
 * @param {string} name
 * @returns {any}
 */
export const loadAnswers = (name) => attempt(() => JSON.parse(localStorage.getItem(storageKey(name)) ?? ""));

/** @param {string} name @param {Record<string, string>} answers */
export function storeAnswers(name, answers) {
  attempt(() => localStorage.setItem(storageKey(name), JSON.stringify(answers)));
}

/**
 * If a cure has changed the answer to a template's question, the template offers the new answer from now on.
 * @param {string} before The problem's text.
 * @param {string} after The cured problem's text.
 */
export function followCure(before, after) {
  const [old, cured] = [before, after].map((problem) => template_origin(problem));
  if (!old || !cured) return;
  const earlier = Object.fromEntries(old.answers);
  const changed = cured.answers.filter(([key, answer]) => answer !== earlier[key]);
  storeAnswers(cured.name, { ...loadAnswers(cured.name), ...Object.fromEntries(changed) });
}
