// One figure: its canvas, its legend, its summary and its downloads.
import { download, fileStem, h, setText } from "../app/dom.js";
import { Plot } from "../slc.js";
import { ARROWS, Gestures } from "./gestures.js";
import { Viewport } from "./viewport.js";

/** Downloads are light, and this many CSS pixels in size. A PNG has four pixels for each. */
const PAPER = { width: 560, height: 350, dark: false, legend: true };
const PNG_DENSITY = 4;

/** Each button, its name, and its factor. @type {[string, string, number][]} */
const ZOOMS = [
  ["+", "Zoom into", 2],
  ["−", "Zoom out of", 0.5],
  ["Reset", "Reset the zoom of", 1e-9],
];

/** @type {Set<FigureCard>} */
const outdated = new Set();

/** One figure in each frame: the browser paints canvases after the script, and several at once would stall the page. */
function drawOutdated() {
  const [card] = outdated;
  outdated.delete(card);
  if (outdated.size > 0) requestAnimationFrame(drawOutdated);
  card?.draw();
}

export class FigureCard {
  /** @type {Plot | undefined} */
  #plot;
  #stem = "";
  #sphere = { turn: 0.6, tilt: 0.35, moment: 1 };
  #title = h("h3");
  #summary = h("figcaption");
  #canvas = h("canvas", { role: "img", tabindex: 0 });
  #legend = h("div", { class: "legend", role: "group" });
  #keys = "";
  /** The labels of the series that are switched off. @type {Set<string>} */
  #hidden = new Set();
  #viewport = new Viewport();
  #gestures = new Gestures(this);
  /** Is given the x of a datum that is clicked. @type {((x: number) => void) | undefined} */
  onPick;
  #zooms = ZOOMS.map(([symbol, , factor]) =>
    h("button", { class: "zoom", click: () => this.change((viewport) => viewport.zoom(factor)) }, symbol),
  );
  #slider = h("input", {
    type: "range",
    min: 0,
    max: 240,
    value: 240,
    input: () => this.#look({ moment: this.#slider.valueAsNumber / 240 }),
  });
  #timeline = h("label", { class: "timeline" }, "Time", this.#slider);
  #buttons = /** @type {const} */ (["png", "svg", "csv"]).map((kind) =>
    h("button", { click: () => this.#save(kind) }, kind.toUpperCase()),
  );
  #resizing = new ResizeObserver(() => this.invalidate());

  /** @param {HTMLElement} parent @param {() => boolean} isLog */
  constructor(parent, isLog) {
    this.isLog = isLog;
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
    this.#canvas.onpointermove = this.#canvas.onpointerdown = this.#canvas.onpointerup = (event) => this.#point(event);
    this.#canvas.onblur = this.#canvas.onpointercancel = () => this.#gestures.leave();
    // A finger leaves as it lifts, and its values should stay.
    this.#canvas.onpointerleave = ({ pointerType }) => pointerType === "touch" || this.#gestures.leave();
    this.#canvas.ondblclick = () => this.change((viewport) => viewport.reset());
    this.#canvas.addEventListener("wheel", (event) => this.#isSphere() || this.#gestures.wheel(event), {
      passive: false,
    });
    this.#canvas.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const arrow = ARROWS[event.key];
      if (this.#isSphere() && arrow) this.#turn(20 * arrow[0], 20 * arrow[1]);
      if (this.#isSphere() ? arrow : this.#gestures.key(event)) event.preventDefault();
    };
  }

  #isSphere() {
    return this.element.dataset.kind === "sphere";
  }

  /** @param {Uint8Array} packed @param {string} problemTitle @param {(x: number) => void} [onPick] */
  show(packed, problemTitle, onPick) {
    this.#plot?.free();
    this.#plot = new Plot(packed);
    const [id, title, summary, kind] = this.#plot.words();
    const stem = `${fileStem(problemTitle)}-${id}`;
    if (stem !== this.#stem) {
      this.#hidden.clear();
      this.#viewport.reset();
      this.#gestures.leave();
    }
    Object.assign(this.element.dataset, { figure: id, kind });
    [this.#stem, this.onPick] = [stem, onPick];
    setText(this.#title, title);
    setText(this.#summary, kind === "sphere" ? `${summary} Drag it, or use the arrow keys, to turn it.` : summary);
    this.#canvas.setAttribute("aria-label", title);
    for (const button of this.#buttons) button.setAttribute("aria-label", `${button.textContent} of ${title}`);
    this.#timeline.hidden = kind !== "sphere";
    this.#legend.setAttribute("aria-label", `Series of ${title}`);
    this.#zooms.forEach((button, k) => {
      button.hidden = kind === "sphere";
      button.setAttribute("aria-label", `${ZOOMS[k][1]} ${title}`);
    });
    this.#canvas.setAttribute("aria-describedby", kind === "sphere" ? "" : "figure-help");
    this.invalidate();
  }

  #showLegend() {
    /** @type {[string, string, number][]} */
    const keys = this.#plot?.legend(this.#view().dark) ?? [];
    if (JSON.stringify([this.#stem, keys]) === this.#keys) return;
    this.#keys = JSON.stringify([this.#stem, keys]);
    this.#legend.replaceChildren(
      ...keys.map(([label, style, colour]) => {
        const swatch = h("span", { class: `key ${style.toLowerCase()}` });
        swatch.style.color = `#${colour.toString(16).padStart(6, "0")}`;
        const click = () => {
          if (!this.#hidden.delete(label)) this.#hidden.add(label);
          button.setAttribute("aria-pressed", String(!this.#hidden.has(label)));
          this.invalidate();
        };
        const button = h(
          "button",
          { "aria-pressed": String(!this.#hidden.has(label)), title: "Show or hide", click },
          swatch,
          label,
        );
        return button;
      }),
    );
  }

  /** @param {(viewport: Viewport) => void} move */
  change(move) {
    move(this.#viewport);
    this.invalidate();
  }

  /** The left, top, right and bottom of the box that holds the data. */
  edges() {
    return [...(this.#plot?.edges(this.#view()) ?? [0, 0, 1, 1])];
  }

  /** Where it is, its values in words, and its x. @param {number[]} pixels @returns {[number[], string, number] | undefined} */
  datumNear([x, y]) {
    return this.#plot?.readout(this.#view(), x, y) ?? undefined;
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
      dark: document.documentElement.dataset.theme === "dark",
      log: this.isLog(),
      legend: false,
      hidden: [...this.#hidden],
      window: this.#viewport.window,
      ...this.#sphere,
    };
  }

  /** @param {HTMLCanvasElement} canvas @param {{ width: number, height: number }} view @param {number} density */
  #paint(canvas, view, density) {
    const [width, height] = [Math.round(view.width * density), Math.round(view.height * density)];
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

  /** By a drag of this many pixels. @param {number} right @param {number} down */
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
    const [name, view] = [`${this.#stem}.${kind}`, { ...this.#view(), ...PAPER }];
    if (kind !== "png") return download(name, (kind === "svg" ? this.#plot?.svg(view) : this.#plot?.csv()) ?? "");
    const canvas = h("canvas");
    this.#paint(canvas, view, PNG_DENSITY);
    canvas.toBlob((image) => image && download(name, image));
  }
}
