// Pans and zooms a drawing by mouse, touch and keyboard. A box is {x, y, width, height}, in the drawing's own units.

import { element } from "./dom.js";

const ZOOM_STEP = 1.25;
const ARROW_STEP = 60;
const DRAG_THRESHOLD = 4;
const LINE_HEIGHT = 16;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

// A point p of the drawing is shown at p × scale + (x, y) pixels from the viewport's corner.
export class PanZoom {
  x = 0;
  y = 0;
  scale = 1;
  #viewport;
  #options;
  #pointers = new Map();
  #isDragging = false;
  #frame = 0;

  // `onChange` is called at most once a frame, also after a resize, and should apply `transform`. `bounds` gives the
  // drawing's box. `mayPan` can keep a pointerdown for the caller. With `arrows`, the arrow keys pan; + - 0 always zoom.
  // Below the scale that `minScaleDown` gives, a wide and flat drawing shrinks only across.
  constructor(viewport, {
    onChange, bounds, mayPan = () => true, arrows = true, minScale = 0.02, maxScale = 8, maxFitScale = maxScale, minScaleDown = () => 0,
  }) {
    this.#viewport = viewport;
    this.#options = { onChange, bounds, mayPan, arrows, minScale, maxScale, maxFitScale, minScaleDown };
    viewport.style.touchAction = "none";
    viewport.addEventListener("pointerdown", (event) => this.#press(event));
    viewport.addEventListener("pointermove", (event) => this.#drag(event));
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    // The end of a drag is no click.
    viewport.addEventListener("click", (event) => this.#isDragging && event.detail && event.stopPropagation(), true);
    viewport.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    viewport.addEventListener("keydown", (event) => this.#key(event));
    new ResizeObserver(() => this.#changed()).observe(viewport);
  }

  // For an SVG group's `transform` attribute, or for CSS with `transform-origin: 0 0`.
  get transform() { return `matrix(${this.scale},0,0,${this.scaleDown},${this.x},${this.y})`; }
  get scaleDown() { return Math.max(this.scale, this.#options.minScaleDown()); }

  get visibleBox() {
    const { clientWidth, clientHeight } = this.#viewport;
    return { x: -this.x / this.scale, y: -this.y / this.scaleDown, width: clientWidth / this.scale, height: clientHeight / this.scaleDown };
  }

  // The drawing's point under a pointer.
  pointAt({ clientX, clientY }) {
    const { left, top } = this.#viewport.getBoundingClientRect();
    return { x: (clientX - left - this.x) / this.scale, y: (clientY - top - this.y) / this.scaleDown };
  }

  moveTo({ x = this.x, y = this.y, scale = this.scale }) {
    Object.assign(this, { x, y, scale });
    this.#changed();
  }

  panBy(right, down) {
    this.moveTo({ x: this.x + right, y: this.y + down });
  }

  // The drawing's point `fixed` stays where it is; by default the middle one.
  zoomBy(factor, fixed = middleOf(this.visibleBox)) {
    const scale = Math.min(Math.max(this.scale * factor, Math.min(this.#options.minScale, this.scale)), this.#options.maxScale);
    const scaleDown = Math.max(scale, this.#options.minScaleDown());
    this.moveTo({ x: this.x + fixed.x * (this.scale - scale), y: this.y + fixed.y * (this.scaleDown - scaleDown), scale });
  }

  fit(box = this.#options.bounds(), margin = 16) {
    const { clientWidth, clientHeight } = this.#viewport;
    const fitting = Math.min((clientWidth - 2 * margin) / box.width, (clientHeight - 2 * margin) / box.height);
    if (fitting > 0) this.centre(box, Math.min(Math.max(fitting, this.#options.minScale), this.#options.maxFitScale));
  }

  centre(box, scale = this.scale) {
    const { x, y } = middleOf(box);
    this.scale = scale;
    this.moveTo({ x: this.#viewport.clientWidth / 2 - x * scale, y: this.#viewport.clientHeight / 2 - y * this.scaleDown });
  }

  // Pans no further than is needed to show the box.
  reveal(box, margin = 24) {
    const seen = this.visibleBox;
    const shift = (start, size, scale) => {
      const gap = margin / scale;
      const [before, after] = [seen[start] - (box[start] - gap), seen[start] + seen[size] - (box[start] + box[size] + gap)];
      return scale * (before > 0 ? before : Math.max(before, Math.min(after, 0)));
    };
    this.panBy(shift("x", "width", this.scale), shift("y", "height", this.scaleDown));
  }

  buttons() {
    const button = (text, name, onclick) => element("button", { type: "button", ariaLabel: name, title: name, onclick }, text);
    return [
      button("+", "Zoom in", () => this.zoomBy(ZOOM_STEP)),
      button("−", "Zoom out", () => this.zoomBy(1 / ZOOM_STEP)),
      button("Fit", "Fit to the window", () => this.fit()),
    ];
  }

  #changed() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#options.onChange(this);
    });
  }

  #press(event) {
    if (!this.#pointers.size) this.#isDragging = false;
    if (event.button < 2 && this.#options.mayPan(event)) this.#pointers.set(event.pointerId, event);
  }

  #drag(event) {
    const last = this.#pointers.get(event.pointerId);
    if (!last || (!this.#isDragging && distance(last, event) < DRAG_THRESHOLD)) return;
    this.#isDragging = true;
    this.#viewport.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, event);
    const otherFinger = [...this.#pointers.values()].find((pointer) => pointer !== event);
    if (!otherFinger) this.panBy(event.clientX - last.clientX, event.clientY - last.clientY);
    else if (distance(last, otherFinger)) this.zoomBy(distance(event, otherFinger) / distance(last, otherFinger), this.pointAt(otherFinger));
  }

  // A sideways scroll pans. A pinch on a touchpad comes as a wheel with Ctrl.
  #wheel(event) {
    event.preventDefault();
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? LINE_HEIGHT : 1));
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) this.panBy(-(across || down), 0);
    else this.zoomBy(Math.exp(-Math.max(-25, Math.min(25, event.ctrlKey ? down : down / 5)) / 100), this.pointAt(event));
  }

  #key(event) {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select, textarea")) return;
    if (event.key === "+" || event.key === "=") this.zoomBy(ZOOM_STEP);
    else if (event.key === "-") this.zoomBy(1 / ZOOM_STEP);
    else if (event.key === "0") this.fit();
    else if (this.#options.arrows && event.key in ARROWS) this.panBy(...ARROWS[event.key].map((sign) => sign * ARROW_STEP));
    else return;
    event.preventDefault();
  }
}

const middleOf = ({ x, y, width, height }) => ({ x: x + width / 2, y: y + height / 2 });
const distance = (first, second) => Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY);
