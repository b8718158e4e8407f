// The examples, and the user's own drafts.
import { dialog, h } from "../app/dom.js";
import { cards } from "../app/examples.js";
/** @import { Workbench } from "../app/workbench.js" */

/** @param {Workbench} bench */
export async function showGallery(bench) {
  /** @param {string} label @param {() => unknown} open */
  const opener = (label, open) => h("button", { class: "opener", click: () => (box.close(), bench.guard(open)) }, label);
  const examples = (await cards()).map(({ id, name, physics, source, claim }) =>
    h("li", { class: "card" },
      h("h3", {}, opener(name, () => bench.openLink(`#example=${id}`))),
      h("p", {}, physics),
      h("p", { class: "claim" }, claim.text),
      source && h("p", { class: "muted" }, source),
    ),
  );
  const drafts = bench.drafts.list().map(({ id, title, time }) => {
    const remove = () => {
      if (!confirm(`Delete the draft “${title}”?`)) return;
      bench.drafts.remove(id);
      item.remove();
    };
    const edited = h("span", { class: "muted" }, new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" }));
    const item = h("li", {}, opener(title, () => bench.openDraft(id)), edited, h("button", { "aria-label": `Delete ${title}`, click: remove }, "Delete"));
    return item;
  });
  const own = drafts.length > 0 && h("section", {}, h("h3", {}, "Your drafts"), h("ul", { class: "drafts" }, ...drafts));
  const box = dialog("Examples and drafts", own, h("ul", { class: "gallery" }, ...examples));
  box.classList.add("broad");
}
