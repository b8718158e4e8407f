// The choice of a template, and its few questions.
import { dialog, h, labelled, picture, select } from "../app/dom.js";
import { messageOf } from "../app/messages.js";
import { attempt } from "../app/storage.js";
import { withUnit } from "../app/words.js";
import { inFormWords } from "../editor/labels.js";
import { TEMPLATES, problemOf } from "../templates/catalogue.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Template } from "../types" */

/** What was last typed into it, by key. @param {Template} template @returns {Record<string, string>} */
function typedBefore({ id, questions }) {
  const stored = attempt(() => JSON.parse(localStorage.getItem(`slc.template.${id}`) ?? ""));
  const known = questions.filter(
    ({ key, choices }) => typeof stored?.[key] === "string" && (choices?.includes(stored[key]) ?? true),
  );
  return Object.fromEntries(known.map(({ key }) => [key, stored[key]]));
}

/** @param {Workbench} bench */
export const templateList = (bench) =>
  h(
    "ul",
    { class: "gallery templates" },
    ...TEMPLATES.map((template) =>
      h(
        "li",
        { class: "card" },
        picture(template.id),
        h("h3", {}, h("button", { class: "opener", click: () => showTemplate(bench, template) }, template.name)),
        h("p", { class: "muted" }, template.about),
      ),
    ),
  );

/** @param {Workbench} bench */
export function showTemplates(bench) {
  dialog("Start from your lab's numbers", templateList(bench)).classList.add("middling");
}

/** @param {Workbench} bench @param {Template} template */
function showTemplate(bench, template) {
  const typed = typedBefore(template);
  const inputs = template.questions.map(({ key, value, choices, hint, isSigned }) => {
    const text = typed[key] ?? String(value);
    const field = h("input", {
      value: text,
      placeholder: hint,
      inputmode: !isSigned && "decimal",
      autocomplete: "off",
      focus: () => field.select(),
    });
    const input = choices
      ? select(
          choices.map((choice) => [choice, choice]),
          text,
        )
      : field;
    input.oninput = () => {
      typed[key] = input.value;
      attempt(() => localStorage.setItem(`slc.template.${template.id}`, JSON.stringify(typed)));
      outcome.replaceChildren();
      inputs.forEach((other) => other.removeAttribute("aria-invalid"));
    };
    return input;
  });
  const outcome = h("div", { class: "wide" });
  const design = async () => {
    const { readable, document, error } = await bench.core.call("inspect", JSON.stringify(problemOf(template, typed)));
    if (error || !readable)
      throw new Error(`These numbers give no valid problem. ${inFormWords(error?.[1] ?? "", document ?? "")}`);
    box.close();
    await bench.guard(() => bench.openNew(readable));
  };
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    design().catch((error) => {
      outcome.replaceChildren(h("p", { class: "alert", role: "alert" }, messageOf(error)));
      const input = inputs[template.questions.findIndex(({ key }) => key === error.key)];
      input?.setAttribute("aria-invalid", "true");
      input?.focus();
    });
  };
  const fields = template.questions.map((question, k) => labelled(withUnit(question), inputs[k]));
  const start = h(
    "div",
    { class: "row wide" },
    h("button", { class: "primary" }, "Design the pulse"),
    h("span", { class: "muted" }, "You can change everything afterwards."),
  );
  const about = `${template.about} Frequencies are without 2π, as instruments show them.`;
  const box = dialog(
    template.name,
    h("p", {}, about),
    h("form", { class: "questions", submit }, ...fields, outcome, start),
  );
  inputs[0].focus();
}
