// Lists the user's own drafts and pins, and then the examples.
import { dialog, h, picture } from "../app/dom.js";
import { cards } from "../app/examples.js";
import { evictionWarning, newId } from "../app/storage.js";
import { moment } from "../app/words.js";
/** @import { Workbench } from "../app/workbench.js" */

/** @param {Workbench} bench */
export async function showGallery(bench) {
  /** @param {string} label @param {() => unknown} open */
  function opener(label, open) {
    const click = () => {
      box.close();
      bench.guard(open);
    };
    return h("button", { class: "opener", click }, label);
  }
  const examples = (await cards()).map(({ id, name, physics, source, claim }) =>
    h(
      "li",
      { class: "card" },
      picture(id),
      h(
        "h3",
        {},
        opener(name, () => bench.openLink(`#example=${id}`)),
      ),
      h("p", {}, physics),
      h("p", { class: "claim" }, claim.text),
      source && h("p", { class: "muted" }, source),
    ),
  );
  /** @param {string} title @param {number} time @param {() => unknown} open @param {() => unknown} remove */
  const entry = (title, time, open, remove) => {
    const click = () => {
      if (!confirm(`Delete “${title}”?`)) return;
      remove();
      item.remove();
    };
    const item = h(
      "li",
      {},
      opener(title, open),
      h("span", { class: "muted" }, moment(time)),
      h("button", { "aria-label": `Delete ${title}`, click }, "Delete"),
    );
    return item;
  };
  const { drafts, pins } = bench;
  const edited = drafts.list().map(({ id, title, time }) =>
    entry(
      title,
      time,
      () => bench.openDraft(id),
      () => drafts.remove(id),
    ),
  );
  const pinned = pins.list().map(({ id, title, time, text, lineage }) =>
    entry(
      title,
      time,
      () => bench.openText(text, { lineage: [...lineage, newId()] }),
      () => pins.remove(id),
    ),
  );
  /** @param {string} heading @param {string} kind @param {Node[]} items */
  const section = (heading, kind, items) =>
    items.length > 0 && h("section", {}, h("h3", {}, heading), h("ul", { class: `stored ${kind}` }, ...items));
  const own = [section("Your drafts", "drafts", edited), section("Your pinned pulses", "pulses", pinned)];
  const warning = own.some(Boolean) && h("p", { class: "note" }, await evictionWarning());
  const box = dialog("Examples and drafts", ...own, warning, h("ul", { class: "gallery" }, ...examples));
  box.classList.add("broad");
}
