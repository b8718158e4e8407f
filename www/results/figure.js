// One figure: its canvas, its legend, its summary and its downloads.
import { download, fileStem, h, setText } from "../app/dom.js";
import { Plot } from "../slc.js";
import { ARROWS, Gestures } from "./gestures.js";
import { Viewport } from "./viewport.js";
/** @import { FigureKind, LegendKey } from "../slc.js" */

/** Downloads are light, and this many CSS pixels in size. A PNG has four pixels for each. */
const PAPER = { width: 560, height: 350, dark: false, legend: true };
const PNG_DENSITY = 4;

/** The zoom buttons. A zoom out by a large enough factor shows the whole figure. */
const ZOOMS = [
  { symbol: "+", action: "Zoom into", factor: 2 },
  { symbol: "−", action: "Zoom out of", factor: 0.5 },
  { symbol: "Reset", action: "Reset the zoom of", factor: 1e-9 },
];

/** The slider for the time on the Bloch sphere has this many steps. */
const TIME_STEPS = 240;

/** An arrow key turns the sphere as a drag of this many pixels does. */
const KEY_DRAG = 20;

const DOWNLOADS = /** @type {const} */ (["png", "svg", "csv"]);

/** @type {Set<FigureCard>} */
const outdated = new Set();

/**
 * Draws one figure in each frame. The browser paints canvases after the script, and several at once would stall the
 * page.
 */
function drawOutdated() {
  const [card] = outdated;
  outdated.delete(card);
  if (outdated.size > 0) requestAnimationFrame(drawOutdated);
  card?.draw();
}

export class FigureCard {
  /** @type {Plot | undefined} */
  #plot;
  /** @type {FigureKind} */
  #kind = "chart";
  #stem = "";
  #sphere = { turn: 0.6, tilt: 0.35, moment: 1 };
  #title = h("h3");
  #summary = h("figcaption");
  #canvas = h("canvas", { role: "img", tabindex: 0 });
  #legend = h("div", { class: "legend", role: "group" });
  #keys = "";
  /**
   * The labels of the series that are switched off.
   * @type {Set<string>}
   */
  #hidden = new Set();
  #viewport = new Viewport();
  #gestures = new Gestures(this);
  /**
   * This is called with the x of a datum that is clicked.
   * @type {((x: number) => void) | undefined}
   */
  onPick;
  #zooms = ZOOMS.map(({ symbol, factor }) =>
    h("button", { class: "zoom", click: () => this.change((viewport) => viewport.zoom(factor)) }, symbol),
  );
  #slider = h("input", {
    type: "range",
    min: 0,
    max: TIME_STEPS,
    value: TIME_STEPS,
    input: () => this.#look({ moment: this.#slider.valueAsNumber / TIME_STEPS }),
  });
  #timeline = h("label", { class: "timeline" }, "Time", this.#slider);
  #buttons = DOWNLOADS.map((kind) => h("button", { click: () => this.#save(kind) }, kind.toUpperCase()));
  #resizing = new ResizeObserver(() => this.invalidate());

  /**
   * @param {HTMLElement} parent
   * @param {() => { dark: boolean, log: boolean }} settings Gives what all figures share.
   */
  constructor(parent, settings) {
    this.settings = settings;
    const head = h("div", { class: "figure-head" }, this.#title, h("div", {}, ...this.#zooms, ...this.#buttons));
    const plot = h(
      "div",
      { class: "plot" },
      this.#canvas,
      this.#gestures.selection,
      this.#gestures.marker,
      this.#gestures.readout,
    );
    this.element = h("figure", { class: "card" }, head, this.#legend, plot, this.#timeline, this.#summary);
    parent.append(this.element);
    this.#resizing.observe(this.#canvas);
    this.#listen();
  }

  #listen() {
    const canvas = this.#canvas;
    for (const type of /** @type {const} */ (["pointermove", "pointerdown", "pointerup"])) {
      canvas.addEventListener(type, (event) => this.#point(event));
    }
    canvas.onblur = () => this.#gestures.leave();
    canvas.onpointercancel = () => this.#gestures.leave();
    canvas.onpointerleave = ({ pointerType }) => {
      // A finger leaves as it lifts, and its values should stay.
      if (pointerType !== "touch") this.#gestures.leave();
    };
    canvas.ondblclick = () => this.change((viewport) => viewport.reset());
    const wheel = (/** @type {WheelEvent} */ event) => {
      if (!this.#isSphere()) this.#gestures.wheel(event);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (this.#key(event)) event.preventDefault();
    };
  }

  /**
   * Returns whether the key did anything.
   * @param {KeyboardEvent} event
   */
  #key(event) {
    if (!this.#isSphere()) return this.#gestures.key(event);
    const arrow = ARROWS[event.key];
    if (arrow) this.#turn(KEY_DRAG * arrow[0], KEY_DRAG * arrow[1]);
    return Boolean(arrow);
  }

  #isSphere() {
    return this.#kind === "sphere";
  }

  /** @param {Uint8Array} packed @param {string} problemTitle @param {(x: number) => void} [onPick] */
  show(packed, problemTitle, onPick) {
    this.#plot?.free();
    this.#plot = new Plot(packed);
    const { id, title, summary, kind } = this.#plot.heading();
    const stem = `${fileStem(problemTitle)}-${id}`;
    if (stem !== this.#stem) {
      this.#hidden.clear();
      this.#viewport.reset();
      this.#gestures.leave();
    }
    Object.assign(this.element.dataset, { figure: id, kind });
    this.#kind = kind;
    this.#stem = stem;
    this.onPick = onPick;
    setText(this.#title, title);
    setText(this.#summary, kind === "sphere" ? `${summary} Drag it, or use the arrow keys, to turn it.` : summary);
    this.#canvas.setAttribute("aria-label", title);
    for (const [k, button] of this.#buttons.entries()) {
      button.setAttribute("aria-label", `${DOWNLOADS[k].toUpperCase()} of ${title}`);
    }
    this.#timeline.hidden = kind !== "sphere";
    this.#legend.setAttribute("aria-label", `Series of ${title}`);
    for (const [k, button] of this.#zooms.entries()) {
      button.hidden = kind === "sphere";
      button.setAttribute("aria-label", `${ZOOMS[k].action} ${title}`);
    }
    this.#canvas.setAttribute("aria-describedby", kind === "sphere" ? "" : "figure-help");
    this.invalidate();
  }

  #showLegend() {
    const keys = this.#plot?.legend(this.settings().dark) ?? [];
    const signature = JSON.stringify([this.#stem, keys]);
    if (signature === this.#keys) return;
    this.#keys = signature;
    this.#legend.replaceChildren(...keys.map((key) => this.#legendButton(key)));
  }

  /** @param {LegendKey} key */
  #legendButton({ label, style, colour }) {
    const swatch = h("span", { class: `key ${style.toLowerCase()}` });
    swatch.style.color = `#${colour.toString(16).padStart(6, "0")}`;
    const button = h("button", { title: "Show or hide" }, swatch, label);
    const mark = () => button.setAttribute("aria-pressed", String(!this.#hidden.has(label)));
    mark();
    button.onclick = () => {
      if (this.#hidden.has(label)) this.#hidden.delete(label);
      else this.#hidden.add(label);
      mark();
      this.invalidate();
    };
    return button;
  }

  /** @param {(viewport: Viewport) => void} move */
  change(move) {
    move(this.#viewport);
    this.invalidate();
  }

  /** Returns the left, top, right and bottom of the box that holds the data. */
  edges() {
    return [...(this.#plot?.edges(this.#view()) ?? [0, 0, 1, 1])];
  }

  /** @param {number[]} pixels */
  datumNear([x, y]) {
    return this.#plot?.datum_near(this.#view(), x, y);
  }

  remove() {
    outdated.delete(this);
    this.#resizing.disconnect();
    this.#plot?.free();
    this.#plot = undefined;
    this.element.remove();
  }

  invalidate() {
    if (outdated.size === 0) requestAnimationFrame(drawOutdated);
    outdated.add(this);
  }

  #view() {
    const { width, height } = this.#canvas.getBoundingClientRect();
    return {
      width,
      height,
      ...this.settings(),
      legend: false,
      hidden: [...this.#hidden],
      window: this.#viewport.window,
      ...this.#sphere,
    };
  }

  /** @param {HTMLCanvasElement} canvas @param {{ width: number, height: number }} view @param {number} density */
  #paint(canvas, view, density) {
    const width = Math.round(view.width * density);
    const height = Math.round(view.height * density);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")).lineJoin = "round";
    this.#plot?.draw(canvas, view);
  }

  draw() {
    this.#showLegend();
    this.element.classList.toggle("zoomed", this.#viewport.isZoomed);
    for (const button of this.#zooms.slice(1)) button.setAttribute("aria-disabled", String(!this.#viewport.isZoomed));
    this.#gestures.read();
    const view = this.#view();
    // plotters rounds to whole pixels, so even a plain screen gets two for each of its own, and smooth curves.
    if (view.width > 0) this.#paint(this.#canvas, view, devicePixelRatio < 2 ? 2 * devicePixelRatio : devicePixelRatio);
  }

  /** @param {object} change */
  #look(change) {
    Object.assign(this.#sphere, change);
    this.invalidate();
  }

  /**
   * Turns the sphere by a drag of this many pixels.
   * @param {number} right
   * @param {number} down
   */
  #turn(right, down) {
    this.#look({
      turn: this.#sphere.turn - right / 100,
      tilt: Math.max(-1.57, Math.min(1.57, this.#sphere.tilt + down / 100)),
    });
  }

  /** @param {PointerEvent} event */
  #point(event) {
    if (event.type === "pointerdown") this.#canvas.setPointerCapture(event.pointerId);
    if (!this.#isSphere()) this.#gestures.pointer(event);
    else if (event.type === "pointermove" && event.buttons) this.#turn(event.movementX, event.movementY);
  }

  /** @param {"png" | "svg" | "csv"} kind */
  #save(kind) {
    const name = `${this.#stem}.${kind}`;
    const view = { ...this.#view(), ...PAPER };
    if (kind === "svg") return download(name, this.#plot?.svg(view) ?? "");
    if (kind === "csv") return download(name, this.#plot?.csv() ?? "");
    const canvas = h("canvas");
    this.#paint(canvas, view, PNG_DENSITY);
    canvas.toBlob((image) => image && download(name, image));
  }
}
