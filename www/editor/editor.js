// Keeps the form, the JSON view and the typeset Hamiltonian in step with the draft.
import { button, byId, h, tabs } from "../app/dom.js";
import { showsError } from "../app/messages.js";
import { attempt } from "../app/storage.js";
import { Form } from "./form.js";
import { failureInFormWords } from "./labels.js";
import { hamiltonian, matrix } from "./mathematics.js";
import { sections } from "./sections.js";
/** @import { Draft, Origin } from "../app/draft.js" */
/** @import { Problem } from "./problem.js" */

export class Editor {
  #json = /** @type {HTMLTextAreaElement} */ (byId("json"));
  #error = h("p", { id: "field-error", class: "alert" });
  #showsForm = true;
  /**
   * The input that is marked as the error's place.
   * @type {HTMLElement | null}
   */
  #faultyInput = null;

  /** @param {Draft} draft */
  constructor(draft) {
    this.draft = draft;
    this.form = new Form(byId("form"), sections, (text, field) => draft.edit(text, "form", field));
    this.#json.oninput = () => draft.edit(this.#json.value, "json", "json");
    tabs(byId("editor-tabs"), byId("editor"), { form: "Form", json: "JSON" }, (name) => {
      this.#showsForm = name === "form";
      byId("form-view").hidden = !this.#showsForm;
      byId("json-view").hidden = this.#showsForm;
      this.#showError();
    });
  }

  /** Brings the problem into view, at its error if it has one. */
  reveal() {
    (this.#faultyInput ?? byId("problem")).focus();
    if (this.draft.inspection?.error) this.#error.scrollIntoView({ block: "center" });
  }

  /** @param {Origin} origin */
  show(origin) {
    const { text, inspection, history } = this.draft;
    const problem = origin === "form" ? this.form.problem : attempt(() => JSON.parse(inspection?.document ?? text));
    if (origin !== "json") {
      // Text on several lines has the user's own layout, which is kept.
      const staysAsItIs = text.includes("\n") || !problem;
      this.#json.value = staysAsItIs ? text : (inspection?.readable ?? JSON.stringify(problem, null, 2));
    }
    if (origin !== "form") this.form.load(problem);
    button("undo").disabled = history.undo.length === 0;
    button("redo").disabled = history.redo.length === 0;
    this.#showMathematics(problem, origin);
    this.#showError();
    if (origin === "form" && this.#error.previousElementSibling?.contains(document.activeElement)) {
      this.#error.scrollIntoView({ block: "nearest" });
    }
  }

  /** @param {Problem} problem @param {Origin} origin */
  #showMathematics(problem, origin) {
    const { inspection } = this.draft;
    // While there is an error the last mathematics is invisible, but keeps its room, so that the form does not jump.
    byId("form-view").classList.toggle("faulty", Boolean(inspection?.error));
    if (inspection && !inspection.error) {
      byId("hamiltonian").replaceChildren(...hamiltonian(problem, inspection.terms));
      for (const slot of this.form.matrixSlots.values()) slot.replaceChildren();
      for (const shown of inspection.matrices) this.form.matrixSlots.get(shown.place)?.replaceChildren(matrix(shown));
    } else if (origin === "outside") {
      byId("hamiltonian").replaceChildren();
    }
  }

  #showError() {
    const { error, document } = this.draft.inspection ?? {};
    this.#markInput(null);
    if (!error) return this.#error.remove();

    // The JSON view shows the keys themselves, so there they are not replaced by the form's labels.
    this.#error.replaceChildren(this.#showsForm ? failureInFormWords(error, document ?? "") : error.message);
    if (error.code === "list-length") {
      this.#error.append(" ", h("button", { click: () => this.#resample() }, "Resample it"));
    }
    // One announcement is enough, if the same error also stands above the verdict.
    if (showsError()) this.#error.removeAttribute("role");
    else this.#error.setAttribute("role", "alert");

    if (this.#showsForm) return this.#placeErrorInForm(error.place);
    this.#markInput(this.#json);
    byId("json-view").append(this.#error);
  }

  /** @param {string} place */
  #placeErrorInForm(place) {
    const holder = this.form.nearest(place);
    if (!holder) {
      byId("form").prepend(this.#error);
    } else if (holder.matches(".field")) {
      this.#markInput(holder.querySelector("input, textarea, select"));
      holder.after(this.#error);
    } else {
      holder.append(this.#error);
    }
    for (let outer = this.#error.parentElement; outer; outer = outer.parentElement) {
      if (outer instanceof HTMLDetailsElement) outer.open = true;
    }
  }

  /** @param {HTMLElement | null} input */
  #markInput(input) {
    this.#faultyInput?.removeAttribute("aria-invalid");
    this.#faultyInput?.removeAttribute("aria-describedby");
    this.#faultyInput = input;
    input?.setAttribute("aria-invalid", "true");
    input?.setAttribute("aria-describedby", this.#error.id);
  }

  async #resample() {
    const { draft } = this;
    draft.edit(await draft.core.call("refit", draft.text), "outside");
  }
}
