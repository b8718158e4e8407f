// The introduction with the templates, which stands above the editor on a first visit.
import { templateList } from "../dialogs/templates.js";
import { byId } from "./dom.js";
import { FIRST_VISIT } from "./workbench.js";
/** @import { Workbench } from "./workbench.js" */

export class Welcome {
  #isShown = false;
  #isClosed = false;

  /** @param {Workbench} bench */
  constructor(bench) {
    this.bench = bench;
    byId("start").append(templateList(bench));
  }

  /**
   * The introduction appears beside the first example. It outlasts an edit of that, but does not return for a draft.
   */
  show() {
    const { lineage, id } = this.bench.draft;
    this.#isShown = !this.#isClosed && lineage[0] === FIRST_VISIT && (this.#isShown || !id);
    byId("start").hidden = !this.#isShown;
  }

  close() {
    this.#isClosed = true;
    this.show();
  }
}
