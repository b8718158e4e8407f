// Fields that are bound to places in the problem. They only move text; the core judges it.
import { h, select } from "../app/dom.js";
import { attempt } from "../app/storage.js";
import { Renaming, has_unit, keeping_units } from "../slc.js";
import { textOf, valueOf } from "./field-text.js";
/** @import { Kind } from "./field-text.js" */
/** @import { Path, Problem } from "./problem.js" */

/** The form shows this many items of a list, and leaves the rest to the JSON view. */
export const MAX_ITEMS = 100;

/** These sections are removed when their last key is. */
const OPTIONAL_SECTIONS = ["units", "constraints"];

/**
 * @typedef {object} FieldOptions
 * @property {Kind} [kind]
 * @property {string} [hint] The placeholder.
 * @property {"wide" | "half"} [size]
 * @property {string | unknown[]} [empty] The value of an emptied field. Without it, the key is removed.
 * @property {string} [unit] The unit that is shown beside the label.
 * @property {(text: string) => void} [before] It is called with each new text, before the problem takes that.
 */

/**
 * Writes a path as the core names places in its errors.
 * @param {Path} path
 */
const placeOf = (path) =>
  path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`))
    .join("")
    .slice(1);

/** In fields of these kinds a number may have a unit. */
const KINDS_WITH_UNITS = ["expression", "list", "bounds"];

/**
 * Makes a function that gives each bare number the last unit that its field held.
 * A 40 that is typed over 70 MHz would otherwise be wrong by powers of ten.
 * @param {unknown} first The field's first value.
 * @returns {(typed: unknown) => unknown}
 */
function unitKeeper(first) {
  let earlier = JSON.stringify(first ?? null);
  return (typed) => {
    const kept = keeping_units(earlier, JSON.stringify(typed));
    if (has_unit(kept)) earlier = kept;
    return JSON.parse(kept);
  };
}

export class Form {
  /** @type {Problem} */
  problem = {};
  /**
   * The element under each operator that shows its matrix, by the operator's place.
   * @type {Map<string, HTMLElement>}
   */
  matrixSlots = new Map();
  /**
   * Whether each fold that the user has touched is open.
   * @type {Map<string, boolean>}
   */
  #folds = new Map();
  /**
   * The function that shows each field's value anew, by the field's place.
   * @type {Map<string, () => void>}
   */
  #refreshers = new Map();

  /**
   * @param {HTMLElement} root
   * @param {(form: Form) => Node[]} layout
   * @param {(text: string, field?: string) => void} onEdit
   */
  constructor(root, layout, onEdit) {
    this.root = root;
    this.layout = layout;
    this.onEdit = onEdit;
  }

  /** @param {any} problem Whatever the text held, which may have any shape. */
  load(problem) {
    this.problem = problem;
    this.#refreshers.clear();
    this.matrixSlots.clear();
    const focused = this.root.contains(document.activeElement)
      ? document.activeElement?.closest("[data-focus]")?.getAttribute("data-focus")
      : undefined;
    const { selectionStart, selectionEnd } = /** @type {HTMLInputElement} */ (document.activeElement ?? document.body);
    const nodes = problem?.constructor === Object ? attempt(() => this.layout(this)) : undefined;
    this.root.replaceChildren(
      ...(nodes ?? [h("p", { class: "muted" }, "The form cannot show this text. Mend it in the JSON view, or undo.")]),
    );
    const input = focused ? this.#focus(focused) : undefined;
    if (input instanceof HTMLInputElement && input.type === "text") {
      input.setSelectionRange(selectionStart, selectionEnd);
    }
  }

  /** @param {string} key */
  #focus(key) {
    const holder = this.root.querySelector(`[data-focus="${CSS.escape(key)}"]`);
    const target = /** @type {HTMLElement | null} */ (holder?.querySelector("input, textarea, select") ?? holder);
    target?.focus();
    return target;
  }

  json() {
    return JSON.stringify(this.problem);
  }

  /**
   * Makes the `before` of a name's field, by which the uses of that name follow it.
   * @param {Path} path The path of the uncertainty, the parameter or the control.
   * @returns {(typed: string) => void}
   */
  renamer(path) {
    /** @type {Renaming | undefined} */
    let renaming;
    return (typed) => {
      const problem = this.json();
      renaming ??= new Renaming(problem, String(this.get(path).name ?? ""), path[0] === "controls");
      for (const change of renaming.follow(problem, typed)) {
        this.set(change.path, change.text);
        this.#showAgain(change.path);
      }
    };
  }

  /**
   * Shows a changed value in its field, which may be that of a list around it.
   * @param {Path} path
   */
  #showAgain(path) {
    for (let length = path.length; length > 0; length--) this.#refreshers.get(placeOf(path.slice(0, length)))?.();
  }

  /**
   * Makes a change after which other fields are needed.
   * @param {() => void} change
   * @param {string} [focus]
   */
  reshape(change, focus) {
    change();
    this.load(this.problem);
    if (focus) this.#focus(focus);
    this.onEdit(this.json());
  }

  /** @param {Path} path @returns {any} */
  get(path) {
    return path.reduce((node, step) => node?.[step], this.problem);
  }

  /**
   * Sets a value. `undefined` removes the key, and with it an optional section that is left empty.
   * @param {Path} path
   * @param {unknown} value
   */
  set(path, value) {
    let parent = this.problem;
    for (const [k, step] of path.slice(0, -1).entries()) {
      parent[step] ??= typeof path[k + 1] === "number" ? [] : {};
      parent = parent[step];
    }
    const key = path[path.length - 1];
    if (value === undefined) delete parent[key];
    else parent[key] = value;
    const section = String(path[0]);
    if (OPTIONAL_SECTIONS.includes(section) && Object.keys(this.problem[section]).length === 0) {
      delete this.problem[section];
    }
  }

  /**
   * Sets a list, or removes its key if the list is empty.
   * @param {Path} path
   * @param {unknown[]} items
   */
  setList(path, items) {
    this.set(path, items.length > 0 ? items : undefined);
  }

  /**
   * Returns the element for the longest part of a place that the form shows.
   * @param {string} place
   */
  nearest(place) {
    const holders = [.../** @type {NodeListOf<HTMLElement>} */ (this.root.querySelectorAll("[data-place]"))];
    const fits = (/** @type {string} */ own) => place.startsWith(own) && /^($|[.[])/.test(place.slice(own.length));
    return holders
      .filter(({ dataset }) => fits(dataset.place ?? ""))
      .sort((a, b) => (b.dataset.place ?? "").length - (a.dataset.place ?? "").length)[0];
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

  /** @param {Path} path @param {string} label @param {FieldOptions} options */
  field(path, label, { kind = "expression", hint, size, empty, unit, before } = {}) {
    const place = placeOf(path);
    const input = h(kind === "operator" ? "textarea" : "input", {
      placeholder: hint,
      spellcheck: "false",
      autocomplete: "off",
      autocapitalize: "off",
      class: kind !== "text" && "code",
      rows: kind === "operator" && 1,
    });
    /** @type {(typed: unknown) => unknown} */
    let withUnits = (typed) => typed;
    const show = () => {
      input.value = textOf(this.get(path), kind);
    };
    const refresh = () => {
      show();
      if (KINDS_WITH_UNITS.includes(kind)) withUnits = unitKeeper(this.get(path));
    };
    refresh();
    this.#refreshers.set(place, refresh);
    // Once the typing is over, the field shows the units that were kept, and where a list was split.
    input.onchange = () => {
      const value = this.get(path);
      const isList = Array.isArray(value) && kind !== "expression";
      if (KINDS_WITH_UNITS.includes(kind) && (isList || typeof value === "string")) show();
    };
    input.oninput = () => {
      const text = input.value.trim();
      before?.(text);
      this.set(path, text === "" ? empty : withUnits(valueOf(text, kind)));
      this.onEdit(this.json(), place);
    };
    const field = this.frame(place, label, input, kind === "operator" ? "wide" : size);
    if (unit) field.firstElementChild?.setAttribute("data-unit", unit);
    if (kind !== "operator") return field;
    const slot = h("div", { "data-matrix": place });
    this.matrixSlots.set(place, slot);
    return h("div", { class: "wide" }, field, slot);
  }

  /**
   * Makes a menu, whose first choice is the default.
   * @param {Path} path
   * @param {string} label
   * @param {Record<string, string>} choices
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
   * Makes a list whose entries can be added and removed.
   * @param {Path} path
   * @param {string} noun
   * @param {() => object} fresh
   * @param {(path: Path) => (Node | false)[]} fields
   */
  list(path, noun, fresh, fields) {
    const place = placeOf(path);
    /** @type {unknown[]} */
    const items = this.get(path) ?? [];
    const remove = (/** @type {number} */ k) => {
      const others = items.filter((_, other) => other !== k);
      this.reshape(() => this.setList(path, others), `add ${place}`);
    };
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
