// One figure: its canvas, its summary, its readout and its downloads.
import { download, fileStem, h, setText } from "../app/dom.js";
import { Plot } from "../slc.js";

/** Downloads are light, and this many CSS pixels in size. A PNG has four pixels for each. */
const PAPER = { width: 560, height: 350, dark: false };
const PNG_DENSITY = 4;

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
  #canvas = h("canvas", { role: "img" });
  #marker = h("div", { class: "marker", hidden: true });
  #readout = h("div", { class: "readout", hidden: true });
  #slider = h("input", { type: "range", min: 0, max: 240, value: 240, input: () => this.#look({ moment: this.#slider.valueAsNumber / 240 }) });
  #timeline = h("label", { class: "timeline" }, "Time", this.#slider);
  #buttons = /** @type {const} */ (["png", "svg", "csv"]).map((kind) => h("button", { click: () => this.#save(kind) }, kind.toUpperCase()));
  #resizing = new ResizeObserver(() => this.invalidate());

  /** @param {HTMLElement} parent @param {() => boolean} isLog */
  constructor(parent, isLog) {
    this.isLog = isLog;
    const head = h("div", { class: "figure-head" }, this.#title, h("div", {}, ...this.#buttons));
    const plot = h("div", { class: "plot" }, this.#canvas, this.#marker, this.#readout);
    this.element = h("figure", { class: "card" }, head, plot, this.#timeline, this.#summary);
    parent.append(this.element);
    this.#resizing.observe(this.#canvas);
    this.#canvas.onpointermove = this.#canvas.onpointerdown = (event) => this.#point(event);
    this.#canvas.onpointerleave = () => (this.#marker.hidden = this.#readout.hidden = true);
    this.#canvas.onkeydown = (event) => {
      const step = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
      if (!step) return;
      event.preventDefault();
      this.#turn(step[0], step[1]);
    };
  }

  /** @param {Uint8Array} packed @param {string} problemTitle */
  show(packed, problemTitle) {
    this.#plot?.free();
    this.#plot = new Plot(packed);
    const [id, title, summary, kind] = this.#plot.words();
    Object.assign(this.element.dataset, { figure: id, kind });
    this.#stem = `${fileStem(problemTitle)}-${id}`;
    setText(this.#title, title);
    setText(this.#summary, kind === "sphere" ? `${summary} Drag it, or use the arrow keys, to turn it.` : summary);
    this.#canvas.setAttribute("aria-label", title);
    for (const button of this.#buttons) button.setAttribute("aria-label", `${button.textContent} of ${title}`);
    this.#timeline.hidden = kind !== "sphere";
    if (kind === "sphere") this.#canvas.tabIndex = 0;
    else this.#canvas.removeAttribute("tabindex");
    this.invalidate();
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
    return { width, height, dark: document.documentElement.dataset.theme === "dark", log: this.isLog(), ...this.#sphere };
  }

  /** @param {HTMLCanvasElement} canvas @param {{ width: number, height: number }} view @param {number} density */
  #paint(canvas, view, density) {
    const [width, height] = [Math.round(view.width * density), Math.round(view.height * density)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")).lineJoin = "round";
    this.#plot?.draw(canvas, view);
  }

  draw() {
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
    this.#look({ turn: this.#sphere.turn - right / 100, tilt: Math.max(-1.57, Math.min(1.57, this.#sphere.tilt + down / 100)) });
  }

  /** @param {PointerEvent} event */
  #point(event) {
    if (this.element.dataset.kind === "sphere") {
      if (event.type === "pointerdown") this.#canvas.setPointerCapture(event.pointerId);
      else if (event.buttons) this.#turn(event.movementX, event.movementY);
      return;
    }
    const view = this.#view();
    /** @type {[[number, number], string] | null | undefined} */
    const found = this.#plot?.readout(view, event.offsetX, event.offsetY);
    this.#marker.hidden = this.#readout.hidden = !found;
    if (!found) return;
    const [[x, y], text] = found;
    this.#readout.textContent = text;
    const { offsetWidth, offsetHeight } = this.#readout;
    this.#marker.style.translate = `${x}px ${y}px`;
    this.#readout.style.translate = `${Math.max(0, x > view.width / 2 ? x - offsetWidth - 10 : x + 10)}px ${y > view.height / 2 ? y - offsetHeight - 10 : y + 10}px`;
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
