// The buttons that drive a run, and the card that says in words what it is doing or what it found.
import { button, byId, h, inline, setText } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { cards, example } from "../app/examples.js";
import { counted, duration } from "../app/words.js";
import { inFormWords } from "../editor/labels.js";
/** @import { Workbench } from "../app/workbench.js" */
/** @import { Card } from "../app/examples.js" */
/** @import { Note, Stage } from "../slc.js" */

/**
 * What is said while a pulse is not yet tested.
 * @type {Partial<Record<Stage["activity"], string>>}
 */
const STORIES = {
  training:
    "One pulse is learning to work on many sampled versions of an uncertain quantum system. " +
    "It will then be tested on newly drawn versions.",
  validating: "The pulse is being tried on samples of its own, to decide whether it needs more training.",
  retraining: "Validation rejected the pulse, so it trains again with more samples.",
  testing: "The pulse is being tried on newly drawn systems.",
};

/** @param {Stage} stage @param {boolean} isPaused */
function describeStage({ words, done, total, seconds_left }, isPaused) {
  const steps = `${done.toLocaleString("en")} of ${total.toLocaleString("en")}`;
  if (isPaused) return `Paused while ${words}: ${steps}`;
  const left = seconds_left ? `, ${duration(seconds_left)} left` : "";
  return `${words[0].toUpperCase()}${words.slice(1)}: ${steps}${left}`;
}

export class Verdict {
  #listed = "";
  #problem = "";
  /** @type {Promise<{ published?: number, document: string | null }[]> | undefined} */
  #papers;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
  }

  show() {
    this.#showButtons();
    const { runner, draft } = this.bench;
    const { snapshot, busy } = runner;
    const stale = this.bench.isStale();
    byId("stale").hidden = !stale;
    setText(byId("obstacle"), stale ? this.bench.rerun.obstacle() : "");
    byId("outcome").classList.toggle("stale", stale);
    setText(byId("subject"), titleOf(snapshot ? runner.problem : draft.text));
    document.title = `${titleOf(draft.text)}: SLC`;

    const progress = /** @type {HTMLProgressElement} */ (byId("progress"));
    progress.hidden = !busy;
    if (snapshot) progress.value = snapshot.stage.fraction;
    const { headline, story } = this.#words();
    setText(byId("verdict"), headline);
    setText(byId("proved"), snapshot?.proved ?? "");
    byId("proved").hidden = !snapshot?.proved;
    setText(byId("story"), story);
    if (!busy) setText(byId("announcer"), headline);
    byId("verdict-card").dataset.verdict = snapshot?.notes.some((note) => note.is_doubt)
      ? "doubt"
      : String(snapshot?.accepted ?? "");
    this.#showLists();
    if (runner.problem === this.#problem) return;
    this.#problem = runner.problem;
    this.#showPublished(runner.problem).catch(() => {});
    // The verdict gives the parameters' values, and only the description can say what they are.
    const { parameters, description = "" } = JSON.parse(runner.problem);
    setText(byId("description"), parameters ? description : "");
  }

  #words() {
    const { snapshot, busy, state } = this.bench.runner;
    if (!snapshot) {
      const headline = state === "error" ? "Nothing has run yet" : "Ready";
      return { headline, story: "Edit the problem, then press Run." };
    }
    if (!busy) return { headline: snapshot.verdict, story: snapshot.history };
    const doing = describeStage(snapshot.stage, state === "paused");
    if (snapshot.tested) return { headline: snapshot.verdict, story: doing };
    return { headline: doing, story: STORIES[snapshot.stage.activity] ?? "" };
  }

  #showButtons() {
    const { runner, draft } = this.bench;
    const { snapshot, busy, state } = runner;
    button("run").disabled = state === "loading";
    for (const id of ["pause", "stop"]) button(id).disabled = !busy;
    button("download").disabled = !snapshot || (busy && state !== "paused");
    for (const id of ["continue", "export", "pin"]) button(id).disabled = !snapshot || busy;
    button("test").hidden = busy || !snapshot || snapshot.tested;
    setText(button("pause"), state === "paused" ? "Resume" : "Pause");
    setText(byId("estimate"), this.#estimate());
    button("find-error").hidden = !draft.inspection?.error;
  }

  #estimate() {
    const { inspection } = this.bench.draft;
    if (!inspection || inspection.error) return "";
    const training = counted(inspection.training_samples, "training sample");
    const testing = counted(inspection.test_samples, "test sample");
    return `${training}, ${testing}; ${duration(this.bench.expectedSeconds())}`;
  }

  #showLists() {
    const { facts = [], notes = [] } = this.bench.runner.snapshot ?? {};
    const listed = JSON.stringify([facts, notes]);
    if (listed === this.#listed) return;
    this.#listed = listed;
    byId("facts").replaceChildren(
      ...facts.map(({ label, value }) => h("div", {}, h("dt", {}, label), h("dd", {}, value))),
    );
    const item = (/** @type {Note} */ { text, cure }) => {
      const apply =
        cure && h("button", { click: () => this.bench.guard(() => this.bench.runCured(cure.problem)) }, cure.label);
      return h(
        "li",
        { class: "note" },
        h("span", {}, ...inline(inFormWords(text, this.bench.runner.problem))),
        apply ?? false,
      );
    };
    byId("doubts").replaceChildren(...notes.filter((note) => note.is_doubt).map(item));
    byId("warnings").replaceChildren(...notes.filter((note) => !note.is_doubt).map(item));
  }

  /**
   * The paper's figure stands only beside the paper's own problem, unedited.
   * @param {string} problem
   */
  async #showPublished(problem) {
    const note = byId("published");
    note.hidden = true;
    const read = async (/** @type {Card} */ { id, published }) => ({
      published,
      ...(await this.bench.core.call("inspect", await example(id))),
    });
    this.#papers ??= cards().then((all) => Promise.all(all.filter((card) => card.published).map(read)));
    for (const { document, published } of await this.#papers) {
      if (document !== problem || problem !== this.#problem) continue;
      note.hidden = false;
      note.replaceChildren(
        h("strong", {}, `The paper reports ${published}.`),
        " Its printed settings land a little lower, because they train on constant errors but test on " +
          "errors that vary as cos t. ",
        h("a", { href: "#example=v-two-matched" }, "Train on the tested model"),
        " to pass it.",
      );
    }
  }
}
