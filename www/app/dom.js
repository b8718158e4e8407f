// Builds elements. Strings always become text nodes, never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | undefined | ((event: any) => void)>} attributes
 *   A function is a listener for the event of that name.
 * @param {(Node | string | false | undefined)[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const button = (id) => /** @type {HTMLButtonElement} */ (byId(id));

/**
 * Leaves equal text alone, which keeps a selection in it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Makes the nodes for a text with `code` and **bold** in it.
 * @param {string} text
 */
export const inline = (text) =>
  text.split(/(`[^`]+`|\*\*[^*]+\*\*)/).map((part, index) => {
    if (index % 2 === 0) return part;
    return part.startsWith("`") ? h("code", {}, part.slice(1, -1)) : h("strong", {}, part.slice(2, -2));
  });

/** @param {string} name @param {BlobPart} content */
export function download(name, content) {
  const url = URL.createObjectURL(content instanceof Blob ? content : new Blob([content]));
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

/** @param {string} title */
export const fileStem = (title) =>
  title
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 48)
    .replace(/^-|-$/g, "") || "slc";

/**
 * Fills a tab list. Arrow keys move the focus and Enter chooses, since choosing may start a computation.
 * @param {HTMLElement} list
 * @param {HTMLElement} panel
 * @param {Record<string, string>} labels
 * @param {(name: string) => void} onChoose
 * @returns {(name: string) => void} Chooses a tab.
 */
export function tabs(list, panel, labels, onChoose) {
  const names = Object.keys(labels);
  const mark = (/** @type {string} */ chosen) => {
    for (const [k, tab] of buttons.entries()) {
      tab.setAttribute("aria-selected", String(names[k] === chosen));
      tab.tabIndex = names[k] === chosen ? 0 : -1;
    }
    panel.setAttribute("aria-labelledby", `tab-${chosen}`);
  };
  const choose = (/** @type {string} */ name) => {
    mark(name);
    onChoose(name);
  };
  /** @type {HTMLButtonElement[]} */
  const buttons = names.map((name, k) => {
    const keydown = (/** @type {KeyboardEvent} */ { key }) => {
      if (key === "ArrowLeft") buttons.at(k - 1)?.focus();
      if (key === "ArrowRight") buttons[(k + 1) % names.length].focus();
    };
    return h(
      "button",
      { role: "tab", id: `tab-${name}`, "aria-controls": panel.id, click: () => choose(name), keydown },
      labels[name],
    );
  });
  list.replaceChildren(...buttons);
  mark(names[0]);
  return choose;
}

/** @type {HTMLDialogElement | undefined} */
let openDialog;

export const isDialogOpen = () => openDialog !== undefined;

/**
 * Shows a modal dialog in place of any other. It is removed when it closes.
 * @param {string} title
 * @param {(Node | false)[]} content
 */
export function dialog(title, ...content) {
  const close = h("button", { click: () => box.close() }, "Close");
  const remove = () => {
    box.remove();
    if (openDialog === box) openDialog = undefined;
  };
  const box = h(
    "dialog",
    { "aria-label": title, close: remove },
    h("div", { class: "dialog-head" }, h("h2", {}, title), close),
    ...content,
  );
  openDialog?.remove();
  openDialog = box;
  document.body.append(box);
  box.showModal();
  return box;
}

/**
 * Makes the picture of an example or a template. It needs no `alt`, since the text beside it says the same.
 * @param {string} id
 */
export const picture = (id) =>
  h("img", { src: new URL(`../pictures/${id}.svg`, import.meta.url).href, alt: "", width: 240, height: 64 });

/** @param {string} label @param {HTMLElement} control */
export const labelled = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

/** @param {[value: string, label: string][]} choices @param {string} [chosen] */
export const select = (choices, chosen) =>
  h("select", {}, ...choices.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));

/**
 * Makes the choices of a menu whose labels are their own values.
 * @param {string[]} values
 * @returns {[string, string][]}
 */
export const choicesOf = (values) => values.map((value) => [value, value]);
