// Fields that are bound to places in the problem. They only move text; the core judges it.
import { h, select } from "../app/dom.js";
import { attempt } from "../app/storage.js";
/** @import { Path, Problem } from "../types" */

/** A list longer than this is summed up in its field, and edited in the JSON view. */
const LONG_LIST = 40;
const MAX_ITEMS = 100;

/** A number, and its unit if it has one. */
const MEASURE = /^([-−]?[\d.]+(?:e[-+]?\d+)?) *([kMG]?Hz|[mµμunp]?s|deg)?$/;

/** As the core names places in its errors. @param {Path} path */
const placeOf = (path) =>
  path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`))
    .join("")
    .slice(1);

/** @param {string} text */
const expression = (text) => (/^[-\d[]/.test(text) ? (attempt(() => JSON.parse(text)) ?? text) : text);

/** Commas inside brackets do not part entries. @param {string} text */
function parts(text) {
  const found = [""];
  let depth = 0;
  for (const character of text) {
    depth += Number("([".includes(character)) - Number(")]".includes(character));
    if (depth === 0 && ",;".includes(character)) found.push("");
    else found[found.length - 1] += character;
  }
  return found.map((entry) => entry.trim());
}

/** Brackets around the whole list are dropped. @param {string} text */
const unwrapped = (text) => parts(parts(text).length === 1 ? text.replace(/^\[(.*)\]$/, "$1") : text);

/** @param {string} text */
const entries = (text) => unwrapped(text).filter(Boolean);

/** A side that is left empty, or says "none", is open. @param {string} text */
const sides = (text) =>
  unwrapped(text).length === 2
    ? unwrapped(text).map((side) => (/^(|none|null|[-+]?inf)$/.test(side) ? null : expression(side)))
    : numbers(text);

/** Plain numbers may also part at spaces. @param {string} text */
const numbers = (text) => (/^(-?[\d.]+ +)+-?[\d.]+$/.test(text) ? text.split(/ +/) : entries(text)).map(expression);

/** @param {unknown} value */
const written = (value) => (typeof value === "string" ? value : (JSON.stringify(value)?.replaceAll(",", ", ") ?? ""));

/** @typedef {"text" | "expression" | "operator" | "list" | "bounds" | "names"} Kind */

/** @type {Record<Kind, (text: string) => unknown>} */
const READERS = {
  text: (text) => text,
  expression,
  operator: expression,
  list: numbers,
  bounds: sides,
  names: entries,
};

export class Form {
  /** @type {Problem} */
  problem = {};
  /** Which folds the user has opened or closed. @type {Map<string, boolean>} */
  #folds = new Map();
  /** @type {(() => void)[]} */
  #refreshers = [];

  /** @param {HTMLElement} root @param {(form: Form) => Node[]} layout @param {(problem: Problem, field?: string) => void} onEdit */
  constructor(root, layout, onEdit) {
    this.root = root;
    this.layout = layout;
    this.onEdit = onEdit;
  }

  /** @param {any} problem Whatever the text held, which may have any shape. */
  load(problem) {
    this.problem = problem;
    this.#refreshers = [];
    const focused = this.root.contains(document.activeElement)
      ? document.activeElement?.closest("[data-focus]")?.getAttribute("data-focus")
      : undefined;
    const { selectionStart, selectionEnd } = /** @type {HTMLInputElement} */ (document.activeElement ?? document.body);
    const nodes = problem?.constructor === Object ? attempt(() => this.layout(this)) : undefined;
    this.root.replaceChildren(
      ...(nodes ?? [h("p", { class: "muted" }, "The form cannot show this text. Mend it in the JSON view, or undo.")]),
    );
    const input = focused ? this.#focus(focused) : undefined;
    if (input instanceof HTMLInputElement && input.type === "text")
      input.setSelectionRange(selectionStart, selectionEnd);
  }

  /** @param {string} key */
  #focus(key) {
    const holder = this.root.querySelector(`[data-focus="${CSS.escape(key)}"]`);
    const target = /** @type {HTMLElement | null} */ (holder?.querySelector("input, textarea, select") ?? holder);
    target?.focus();
    return target;
  }

  /** Shows the problem's values again in all fields of text but the one being typed in. */
  refresh() {
    this.#refreshers.forEach((refresh) => refresh());
  }

  /** Makes a change after which other fields are needed. @param {() => void} change @param {string} [focus] */
  reshape(change, focus) {
    change();
    this.load(this.problem);
    if (focus) this.#focus(focus);
    this.onEdit(this.problem);
  }

  /** @param {Path} path @returns {any} */
  get(path) {
    return path.reduce((node, step) => node?.[step], this.problem);
  }

  /** `undefined` removes the key, and an optional object that it leaves empty. @param {Path} path @param {unknown} value */
  set(path, value) {
    const parent = path
      .slice(0, -1)
      .reduce((node, step, k) => (node[step] ??= typeof path[k + 1] === "number" ? [] : {}), this.problem);
    const key = path[path.length - 1];
    if (value === undefined) delete parent[key];
    else parent[key] = value;
    if (["units", "constraints"].includes(String(path[0])) && Object.keys(this.problem[path[0]]).length === 0)
      delete this.problem[path[0]];
  }

  /** The element for the longest part of a place that the form shows. @param {string} place */
  nearest(place) {
    const holders = [.../** @type {NodeListOf<HTMLElement>} */ (this.root.querySelectorAll("[data-place]"))];
    const fits = (/** @type {string} */ own) => place.startsWith(own) && /^($|[.[])/.test(place.slice(own.length));
    return holders
      .filter(({ dataset }) => fits(dataset.place ?? ""))
      .sort((a, b) => (b.dataset.place ?? "").length - (a.dataset.place ?? "").length)[0];
  }

  /** Where an operator's matrix is shown. @param {string} place */
  slot(place) {
    return this.root.querySelector(`[data-matrix="${CSS.escape(place)}"]`);
  }

  /** @param {string} place @param {string} label @param {HTMLElement} input @param {string} [size] */
  frame(place, label, input, size = "") {
    return h(
      "label",
      { class: `field ${size}`, "data-place": place, "data-focus": place },
      h("span", {}, label),
      input,
    );
  }

  /**
   * @param {Path} path @param {string} label
   * @param {{ kind?: Kind, hint?: string, size?: "wide" | "half", empty?: string, unit?: string, before?: (text: string) => void }} options
   * An emptied field removes its key, unless `empty` gives it a value.
   */
  field(path, label, { kind = "expression", hint, size, empty, unit, before } = {}) {
    const [place, value] = [placeOf(path), this.get(path)];
    const input = h(kind === "operator" ? "textarea" : "input", {
      placeholder: hint,
      spellcheck: "false",
      autocomplete: "off",
      autocapitalize: "off",
      class: kind !== "text" && "code",
      rows: kind === "operator" && 1,
    });
    const isLong = Array.isArray(value) && value.length > LONG_LIST && kind === "expression";
    this.#refreshers.push(
      () => input !== document.activeElement && typeof this.get(path) === "string" && (input.value = this.get(path)),
    );
    input.value = isLong
      ? `[${value.length} numbers]`
      : ["list", "bounds", "names"].includes(kind) && Array.isArray(value)
        ? value.map((entry) => (entry === null ? "none" : written(entry))).join(", ")
        : written(value);
    // A bare number typed over one with a unit keeps that unit. Taken as it is, it would be wrong by powers of ten.
    let ownUnit = "";
    const completed = () => {
      const text = input.value.trim();
      const [, number, typedUnit] = (kind === "expression" && MEASURE.exec(text)) || [];
      ownUnit = typedUnit ?? ownUnit;
      return number && !typedUnit && ownUnit ? `${number} ${ownUnit}` : text;
    };
    completed();
    input.onchange = () => ownUnit && (input.value = completed());
    input.oninput = () => {
      const text = completed();
      before?.(text);
      this.set(path, text === "" ? empty : READERS[kind](text));
      this.onEdit(this.problem, place);
    };
    const field = this.frame(place, label, input, kind === "operator" ? "wide" : size);
    if (unit) field.firstElementChild?.setAttribute("data-unit", unit);
    return kind === "operator" ? h("div", { class: "wide" }, field, h("div", { "data-matrix": place })) : field;
  }

  /**
   * The first choice is the default.
   * @param {Path} path @param {string} label @param {Record<string, string>} choices
   * @param {{ chosen?: string, apply?: (choice: string) => void }} options
   */
  choice(path, label, choices, { chosen = this.get(path), apply = (choice) => this.set(path, choice) } = {}) {
    const input = select(Object.entries(choices), chosen);
    input.onchange = () => this.reshape(() => apply(input.value));
    return this.frame(placeOf(path), label, input, "half");
  }

  /** @param {Path} path @param {string} label @param {{ checked?: boolean, apply?: (on: boolean) => void }} options */
  check(path, label, { checked = this.get(path) === true, apply = (on) => this.set(path, on || undefined) } = {}) {
    const input = h("input", { type: "checkbox", checked, change: () => this.reshape(() => apply(input.checked)) });
    return h(
      "label",
      { class: "check half", "data-place": placeOf(path), "data-focus": `${placeOf(path)} ${label}` },
      input,
      label,
    );
  }

  /** @param {string} key @param {string} title @param {boolean} open @param {(Node | false)[]} content */
  fold(key, title, open, ...content) {
    const summary = h("summary", { click: () => this.#folds.set(key, !fold.open) }, title);
    const fold = h(
      "details",
      { open: this.#folds.get(key) ?? open, class: "wide" },
      summary,
      h("div", { class: "fields", "data-place": key }, ...content),
    );
    return fold;
  }

  /**
   * A list whose entries can be added and removed.
   * @param {Path} path @param {string} noun @param {() => object} fresh
   * @param {(path: Path) => (Node | false)[]} fields
   */
  list(path, noun, fresh, fields) {
    const [place, items] = [placeOf(path), /** @type {unknown[]} */ (this.get(path) ?? [])];
    const remove = (/** @type {number} */ k) =>
      this.reshape(
        () => this.set(path, items.length > 1 ? items.filter((_, other) => other !== k) : undefined),
        `add ${place}`,
      );
    const groups = items
      .slice(0, MAX_ITEMS)
      .map((_, k) => this.group(`${place}[${k}]`, `${noun} ${k + 1}`, () => remove(k), ...fields([...path, k])));
    const rest = items.length > MAX_ITEMS && h("p", { class: "muted wide" }, "The rest are in the JSON view.");
    return [
      ...groups,
      rest,
      this.adder(place, noun, () => this.set(path, [...items, fresh()]), `${place}[${items.length}]`),
    ];
  }

  /** @param {string} place @param {string} name @param {() => void} remove @param {(Node | false)[]} fields */
  group(place, name, remove, ...fields) {
    const remover = h(
      "button",
      { class: "remove", "aria-label": `Remove ${name.toLowerCase()}`, title: "Remove", click: remove },
      "×",
    );
    return h(
      "div",
      { class: "item fields wide", role: "group", "aria-label": name, "data-place": place, "data-focus": place },
      ...fields,
      remover,
    );
  }

  /** @param {string} place @param {string} noun @param {() => void} add @param {string} focus */
  adder(place, noun, add, focus) {
    return h(
      "div",
      { class: "wide" },
      h("button", { "data-focus": `add ${place}`, click: () => this.reshape(add, focus) }, `Add ${noun.toLowerCase()}`),
    );
  }
}
