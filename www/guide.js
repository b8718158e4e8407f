// Shows docs/guide.md, which keeps to headings, paragraphs, numbered lists, bold and code.
import { byId, h, inline } from "./app/dom.js";

/** @param {string} text */
function block(text) {
  if (text.startsWith("# ")) return h("h1", {}, text.slice(2));
  if (text.startsWith("## ")) return h("h2", {}, text.slice(3));
  if (!/^(1\.|-) /.test(text)) return h("p", {}, ...inline(text));
  const items = text.split(/^(?:\d+\.|-) /m).slice(1);
  return h(text.startsWith("-") ? "ul" : "ol", {}, ...items.map((item) => h("li", {}, ...inline(item))));
}

const source = await (await fetch(new URL("guide.md", import.meta.url))).text();
byId("guide").prepend(...source.trim().split(/\n{2,}/).map(block));
