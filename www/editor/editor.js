// Keeps the form, the JSON view and the typeset Hamiltonian in step with the draft.
import { button, byId, h, tabs } from "../app/dom.js";
import { attempt } from "../app/storage.js";
import { Form } from "./form.js";
import { inFormWords } from "./labels.js";
import { hamiltonian, matrix } from "./mathematics.js";
import { sections } from "./sections.js";
/** @import { Draft, Origin } from "../app/draft.js" */

export class Editor {
  #json = /** @type {HTMLTextAreaElement} */ (byId("json"));
  #error = h("p", { id: "field-error", class: "alert" });

  /** @param {Draft} draft */
  constructor(draft) {
    this.draft = draft;
    this.form = new Form(byId("form"), sections, (problem, field) =>
      draft.edit(JSON.stringify(problem), "form", field),
    );
    this.#json.oninput = () => draft.edit(this.#json.value, "json", "json");
    this.choose = tabs(byId("editor-tabs"), byId("editor"), { form: "Form", json: "JSON" }, (name) => {
      byId("form-view").hidden = name !== "form";
      byId("json-view").hidden = name !== "json";
      this.#showError();
    });
  }

  /** Brings the problem into view, at its error if it has one. */
  reveal() {
    /** @type {HTMLElement} */ (byId("editor").querySelector("[aria-invalid]") ?? byId("problem")).focus();
    if (this.#error.isConnected) this.#error.scrollIntoView({ block: "center" });
  }

  /** @param {Origin} origin */
  show(origin) {
    const { text, inspection, history } = this.draft;
    const problem = origin === "form" ? this.form.problem : attempt(() => JSON.parse(inspection?.document ?? text));
    if (origin !== "json")
      this.#json.value =
        text.includes("\n") || !problem ? text : (inspection?.readable ?? JSON.stringify(problem, null, 2));
    if (origin !== "form") this.form.load(problem);
    button("undo").disabled = history.undo.length === 0;
    button("redo").disabled = history.redo.length === 0;
    // While there is an error the last mathematics is invisible, but keeps its room, so that the form does not jump.
    byId("form-view").classList.toggle("faulty", Boolean(inspection?.error));
    if (inspection && !inspection.error) {
      byId("hamiltonian").replaceChildren(...hamiltonian(problem, inspection.terms));
      for (const slot of byId("form").querySelectorAll("[data-matrix]")) slot.replaceChildren();
      for (const shown of inspection.matrices) this.form.slot(shown.place)?.replaceChildren(matrix(shown));
    } else if (origin === "outside") {
      byId("hamiltonian").replaceChildren();
    }
    this.#showError();
    if (origin === "form" && this.#error.previousElementSibling?.contains(document.activeElement))
      this.#error.scrollIntoView({ block: "nearest" });
  }

  #showError() {
    const [place, message] = this.draft.inspection?.error ?? [];
    for (const marked of byId("editor").querySelectorAll("[aria-invalid]")) {
      marked.removeAttribute("aria-invalid");
      marked.removeAttribute("aria-describedby");
    }
    if (place === undefined) return this.#error.remove();
    const inForm = byId("json-view").hidden;
    const holder = inForm ? this.form.nearest(place) : byId("json-view");
    if (holder?.matches(".field, #json-view")) {
      const input = holder.querySelector("input, textarea, select");
      input?.setAttribute("aria-invalid", "true");
      input?.setAttribute("aria-describedby", this.#error.id);
    }
    const refit = async () => this.draft.edit((await this.draft.core.call("refit", this.draft.text))[0], "outside");
    this.#error.replaceChildren(
      inFormWords(message ?? "", (inForm && this.draft.inspection?.document) || ""),
      ...(message?.includes("one for each slice") ? [" ", h("button", { click: refit }, "Resample it")] : []),
    );
    if (document.getElementById("error")) this.#error.removeAttribute("role");
    else this.#error.setAttribute("role", "alert");
    if (!holder) byId("form").prepend(this.#error);
    else if (holder.matches(".field")) holder.after(this.#error);
    else holder.append(this.#error);
    for (let fold = this.#error.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
      fold.open = true;
  }
}
