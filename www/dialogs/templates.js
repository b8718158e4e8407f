// Shows the templates and their questions. The core reads the answers and writes the problem.
import { loadAnswers, storeAnswers } from "../app/answers.js";
import { choicesOf, dialog, h, labelled, picture, select } from "../app/dom.js";
import { failureOf } from "../app/failure.js";
import { withUnit } from "../app/words.js";
import { failureInFormWords } from "../editor/labels.js";
import { list_templates, template_problem } from "../slc.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Question, Template } from "../slc.js" */

/**
 * Returns what was last typed into a template, by the question's key.
 * @param {Template} template
 * @returns {Record<string, string>}
 */
function storedAnswers(template) {
  const stored = loadAnswers(template.name);
  /** @param {Question} question */
  const isAnswered = ({ key, choices }) =>
    choices ? choices.includes(stored?.[key]) : typeof stored?.[key] === "string";
  return Object.fromEntries(template.questions.filter(isAnswered).map(({ key }) => [key, stored[key]]));
}

/** @param {Workbench} bench */
export function templateList(bench) {
  const cards = list_templates().map((template) => {
    const opener = h("button", { class: "opener", click: () => showQuestions(bench, template) }, template.title);
    const about = h("p", { class: "muted" }, template.about);
    return h("li", { class: "card" }, picture(template.name), h("h3", {}, opener), about);
  });
  return h("ul", { class: "gallery templates" }, ...cards);
}

/** @param {Workbench} bench */
export function showTemplates(bench) {
  dialog("Start from your lab's numbers", templateList(bench)).classList.add("middling");
}

/** @param {Question} question @param {string} answer */
function inputFor({ choices, hint, is_signed }, answer) {
  if (choices) return select(choicesOf(choices), answer);
  const input = h("input", {
    value: answer,
    placeholder: hint ?? undefined,
    // A phone's decimal keypad has no minus sign.
    inputmode: !is_signed && "decimal",
    autocomplete: "off",
    focus: () => input.select(),
  });
  return input;
}

/** @param {Workbench} bench @param {Template} template */
function showQuestions(bench, template) {
  const answers = storedAnswers(template);
  const outcome = h("div", { class: "wide" });
  /** @type {Map<string, HTMLElement>} */
  const inputs = new Map();

  const fields = template.questions.map((question) => {
    const input = inputFor(question, answers[question.key] ?? question.default_answer);
    input.oninput = () => {
      answers[question.key] = input.value;
      storeAnswers(template.name, answers);
      outcome.replaceChildren();
      for (const other of inputs.values()) other.removeAttribute("aria-invalid");
    };
    inputs.set(question.key, input);
    return labelled(withUnit(question), input);
  });

  async function design() {
    const problem = template_problem(template.name, JSON.stringify(answers));
    const { document, error } = await bench.core.call("inspect", problem);
    if (error) throw new Error(`These numbers give no valid problem. ${failureInFormWords(error, document ?? "")}`);
    box.close();
    await bench.guard(() => bench.openNew(problem));
  }

  /** @param {unknown} error */
  function refuse(error) {
    const { code, place, message } = failureOf(error);
    outcome.replaceChildren(h("p", { class: "alert", role: "alert" }, message));
    if (code !== "answer") return;
    inputs.get(place)?.setAttribute("aria-invalid", "true");
    inputs.get(place)?.focus();
  }

  /** @param {Event} event */
  function submit(event) {
    event.preventDefault();
    design().catch(refuse);
  }

  const start = h(
    "div",
    { class: "row wide" },
    h("button", { class: "primary" }, "Design the pulse"),
    h("span", { class: "muted" }, "You can change everything afterwards."),
  );
  const box = dialog(
    template.title,
    h("p", {}, `${template.about} Frequencies are without 2π, as instruments show them.`),
    h("form", { class: "questions", submit }, ...fields, outcome, start),
  );
  inputs.get(template.questions[0].key)?.focus();
}
