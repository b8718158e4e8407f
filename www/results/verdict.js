// The buttons that drive a run, and the card that says in words what it is doing or what it found.
import { button, byId, h, inline, setText } from "../app/dom.js";
import { titleOf } from "../app/draft.js";
import { cards, example } from "../app/examples.js";
import { duration } from "../app/words.js";
import { inFormWords } from "../editor/labels.js";
/** @import { Workbench } from "../app/workbench.js" */

/** @type {Record<string, string>} */
const STORIES = {
  training:
    "One pulse is learning to work on many sampled versions of an uncertain quantum system. It will then be tested on newly drawn versions.",
  validating: "The pulse is being tried on samples of its own, to decide whether it needs more training.",
  retraining: "Validation rejected the pulse, so it trains again with more samples.",
  testing: "The pulse is being tried on newly drawn systems.",
};

/** @param {number} n @param {string} noun */
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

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
    const { snapshot, busy, state } = runner;
    const stale = this.bench.isStale();
    byId("stale").hidden = !stale;
    setText(byId("obstacle"), stale ? this.bench.rerun.obstacle() : "");
    byId("outcome").classList.toggle("stale", stale);
    setText(byId("subject"), titleOf(snapshot ? runner.problem : draft.text));
    document.title = `${titleOf(draft.text)}: SLC`;

    const progress = /** @type {HTMLProgressElement} */ (byId("progress"));
    progress.hidden = !busy;
    let [headline, story] = [state === "error" ? "Nothing has run yet" : "Ready", "Edit the problem, then press Run."];
    if (snapshot) {
      const { stage, done, total, fraction } = snapshot.progress;
      const left = snapshot.seconds_left && state !== "paused" ? `, ${duration(snapshot.seconds_left)} left` : "";
      const doing = `${state === "paused" ? `Paused while ${stage}` : stage[0].toUpperCase() + stage.slice(1)}: ${done.toLocaleString("en")} of ${total.toLocaleString("en")}${left}`;
      [headline, story] = !busy
        ? [snapshot.verdict, snapshot.history]
        : snapshot.tested
          ? [snapshot.verdict, doing]
          : [doing, STORIES[stage] ?? ""];
      progress.value = fraction;
    }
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
    this.#showPublished((this.#problem = runner.problem)).catch(() => {});
    // The verdict gives the parameters' values, and only the description can say what they are.
    const { parameters, description = "" } = JSON.parse(runner.problem);
    setText(byId("description"), parameters ? description : "");
  }

  #showButtons() {
    const { runner, draft } = this.bench;
    const { snapshot, busy, state } = runner;
    const usable = {
      run: state !== "loading",
      pause: busy,
      stop: busy,
      download: snapshot && (!busy || state === "paused"),
    };
    const needResult = Object.fromEntries(["continue", "export", "pin"].map((id) => [id, snapshot && !busy]));
    for (const [id, on] of Object.entries({ ...usable, ...needResult })) button(id).disabled = !on;
    button("test").hidden = busy || !snapshot || snapshot.tested;
    setText(button("pause"), state === "paused" ? "Resume" : "Pause");
    const { inspection } = draft;
    const sizes =
      inspection &&
      `${counted(inspection.training_samples, "training sample")}, ${counted(inspection.test_samples, "test sample")}; ${duration(this.bench.expectedSeconds())}`;
    setText(byId("estimate"), inspection?.error ? "" : (sizes ?? ""));
    button("find-error").hidden = !inspection?.error;
  }

  #showLists() {
    const { facts = [], notes = [] } = this.bench.runner.snapshot ?? {};
    const listed = JSON.stringify([facts, notes]);
    if (listed === this.#listed) return;
    this.#listed = listed;
    byId("facts").replaceChildren(
      ...facts.map(([label, value]) => h("div", {}, h("dt", {}, label), h("dd", {}, value))),
    );
    const item = (/** @type {import("../types").Note} */ { text, cure }) => {
      const apply = cure && h("button", { click: () => this.bench.guard(() => this.bench.runCured(cure[1])) }, cure[0]);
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

  /** The paper's figure stands only beside the paper's own problem, unedited. @param {string} problem */
  async #showPublished(problem) {
    const note = byId("published");
    note.hidden = true;
    const read = async (/** @type {import("../types").Card} */ { id, published }) => ({
      published,
      ...(await this.bench.core.call("inspect", await example(id))),
    });
    this.#papers ??= cards().then((all) => Promise.all(all.filter((card) => card.published).map(read)));
    for (const { document, published } of await this.#papers) {
      if (document !== problem || problem !== this.#problem) continue;
      note.hidden = false;
      note.replaceChildren(
        h("strong", {}, `The paper reports ${published}.`),
        " Its printed settings land a little lower, because they train on constant errors but test on errors that vary as cos t. ",
        h("a", { href: "#example=v-two-matched" }, "Train on the tested model"),
        " to pass it.",
      );
    }
  }
}
