// The network on a canvas, from the gateway's geometry. Only what is in view is drawn, so a large one stays fluid.

import { PanZoom } from "../pan-zoom.js";

const MAX_LABELS = 70;
const LABEL_HEIGHT = 16;
const MAX_LABEL_LENGTH = 30;
const PARALLEL_GAP = 3.5;
const REACH = 6; // pixels beyond a disc in which it is still pointed at
const SIDE_ANGLES = [0, Math.PI, -Math.PI / 2, Math.PI / 2];
const SPECK_RADIUS = 1.5;
const MAX_DISCS_IN_A_FRAME = 600;
const REST_MS = 120;
const INK = "#1b2733";

export class NetworkMap {
  #canvas;
  #geometry = { width: 1, height: 1, discs: [], lines: [] };
  #labels = [];
  #neighbours = new Map();
  #planned = new Set();
  #marked = -1;
  #fitScale = 1;
  #fittedTo = null;
  #isMoved = false;
  // The view at the last drawing, and how many discs that had.
  #drawn = null;
  #resting = 0;

  // `onPoint` is given the place of the disc under the pointer, or -1, and the event. `onOpen` is given a place.
  constructor(viewport, { onPoint, onOpen }) {
    this.#canvas = viewport.querySelector("canvas");
    const bounds = () => ({ x: 0, y: 0, width: this.#geometry.width, height: this.#geometry.height });
    this.view = new PanZoom(viewport, { onChange: () => this.#follow(), bounds, minScale: 0.2, maxScale: 120, maxFitScale: 2 });
    viewport.addEventListener("pointermove", (event) => onPoint(event.buttons ? -1 : this.#discAt(event), event));
    viewport.addEventListener("pointerleave", (event) => onPoint(-1, event));
    viewport.addEventListener("click", (event) => this.#discAt(event) >= 0 && onOpen(this.#discAt(event)));
  }

  // The discs and `labels` are in the order of risk. `planned` holds the places at which something is bought.
  show(geometry, labels, planned) {
    const isOtherNetwork = geometry.discs.length !== this.#geometry.discs.length;
    this.#geometry = { ...geometry, lines: geometry.lines.map((line) => ({ ...line, ends: sideBySide(line.ends) })) };
    this.#labels = labels.map((text) => (text.length > MAX_LABEL_LENGTH ? `${text.slice(0, 18)}…${text.slice(-10)}` : text));
    this.#neighbours = Map.groupBy(geometry.lines.flatMap(({ ends }) => ends.flatMap((pair) => [pair, pair.toReversed()])), ([start]) => start);
    this.#planned = planned;
    this.#marked = -1;
    this.#drawn = null;
    if (isOtherNetwork) [this.#fittedTo, this.#isMoved] = [null, false];
    this.view.moveTo({});
  }

  mark(place) {
    this.#marked = place;
    if (place >= 0) this.view.reveal({ ...this.#geometry.discs[place], width: 0, height: 0 }, 60);
    else this.view.moveTo({});
  }

  // Near enough to tell its neighbours apart.
  zoomTo(place) {
    const { discs } = this.#geometry;
    this.#marked = place;
    this.view.centre({ ...discs[place], width: 0, height: 0 }, Math.max(this.view.scale, this.#fitScale * Math.sqrt(discs.length / 40)));
  }

  // Discs grow more slowly than distances, so that zooming in parts them.
  #radius(disc) {
    const zoom = this.view.scale;
    return Math.max(disc.radius * Math.min(zoom ** 0.4, 2.5), Math.min(disc.radius * zoom, 3.5), 1);
  }

  #discAt(event) {
    const point = this.view.pointAt(event);
    let [nearest, least] = [-1, Infinity];
    this.#geometry.discs.forEach((disc, place) => {
      const distance = Math.hypot(disc.x - point.x, disc.y - point.y) * this.view.scale;
      if (distance < least && distance <= this.#radius(disc) + REACH) [nearest, least] = [place, distance];
    });
    return nearest;
  }

  // A crowded picture is moved as it is, and drawn again when the movement rests.
  #follow() {
    clearTimeout(this.#resting);
    if (!(this.#drawn?.count > MAX_DISCS_IN_A_FRAME)) return this.#draw();
    const { x, y, scale } = this.view;
    const zoom = scale / this.#drawn.scale;
    this.#canvas.style.transform = `matrix(${zoom},0,0,${zoom},${x - zoom * this.#drawn.x},${y - zoom * this.#drawn.y})`;
    return (this.#resting = setTimeout(() => this.#draw(), REST_MS));
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.#canvas.parentElement;
    if (!width || !this.#geometry.discs.length) return;
    this.#keepFitted(width, height);
    const [canvas, { x, y, scale }] = [this.#canvas, this.view];
    const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    const spots = this.#geometry.discs.map((disc, place) => ({ place, x: disc.x * scale + x, y: disc.y * scale + y, radius: this.#radius(disc), colour: disc.colour }));
    const seen = spots.filter((spot) => spot.x > -spot.radius && spot.x < width + spot.radius && spot.y > -spot.radius && spot.y < height + spot.radius);
    this.#drawn = { x, y, scale, count: seen.length };
    canvas.style.transform = "";
    // Specks would only cut gaps into the lines.
    for (const spot of seen) if (spot.radius < SPECK_RADIUS) drawDisc(pen, spot);
    this.#drawLines(pen, spots, width, height);
    for (const spot of seen.toReversed()) if (spot.radius >= SPECK_RADIUS) drawDisc(pen, spot);
    for (const spot of seen) if (this.#planned.has(spot.place)) drawFrame(pen, spot);
    if (spots[this.#marked]) drawRing(pen, spots[this.#marked]);
    this.#drawLabels(pen, [...(spots[this.#marked] ? [spots[this.#marked]] : []), ...seen.filter(({ place }) => place !== this.#marked)], width, height);
  }

  // Until the user moves it, the map fills its frame whatever that frame's size.
  #keepFitted(width, height) {
    const now = () => [this.view.x, this.view.y, this.view.scale].join();
    if (this.#fittedTo && this.#fittedTo.view !== now()) this.#isMoved = true;
    if (this.#isMoved || this.#fittedTo?.size === `${width} ${height}`) return;
    this.view.fit();
    this.#fitScale = this.view.scale;
    this.#fittedTo = { size: `${width} ${height}`, view: now() };
  }

  #drawLines(pen, spots, width, height) {
    const growth = Math.min(this.view.scale ** 0.3, 1.8);
    const gap = Math.min(PARALLEL_GAP, (growth * 100) / Math.sqrt(spots.length));
    for (const line of this.#geometry.lines.toReversed()) {
      Object.assign(pen, { strokeStyle: line.colour, lineWidth: line.width * growth });
      for (const { start, end, lane } of line.ends) {
        const [from, to] = [spots[start], spots[end]];
        const isOutside = Math.max(from.x, to.x) < 0 || Math.min(from.x, to.x) > width || Math.max(from.y, to.y) < 0 || Math.min(from.y, to.y) > height;
        if (isOutside) continue;
        const shift = lane && (lane * gap) / (Math.hypot(to.x - from.x, to.y - from.y) || 1);
        const [right, down] = [(from.y - to.y) * shift, (to.x - from.x) * shift];
        // One long path of many strokes is far slower to fill than each by itself.
        pen.beginPath();
        pen.moveTo(from.x + right, from.y + down);
        pen.lineTo(to.x + right, to.y + down);
        pen.stroke();
      }
    }
  }

  // Right, left, above and below are 0 to 3. The side that is furthest from any of its circuits comes first.
  #sideOrder(place) {
    const { discs } = this.#geometry;
    const angles = (this.#neighbours.get(place) ?? []).map(([, other]) => Math.atan2(discs[other].y - discs[place].y, discs[other].x - discs[place].x));
    const crowding = SIDE_ANGLES.map((side) => Math.max(0.5, ...angles.map((angle) => Math.cos(angle - side))));
    return [...SIDE_ANGLES.keys()].sort((first, second) => crowding[first] - crowding[second]);
  }

  // The greatest risks get their labels first, each on the first side where it covers no other label or labelled disc.
  #drawLabels(pen, spots, width, height) {
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
    const wanted = spots.slice(0, spots.length > 4 * MAX_LABELS ? 12 : MAX_LABELS);
    const taken = wanted.map(({ x, y, radius }) => ({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius }));
    const overlaps = (one) => taken.some((other) => one.x < other.x + other.width && other.x < one.x + one.width && one.y < other.y + other.height && other.y < one.y + one.height);
    for (const spot of wanted) {
      const [text, away] = [this.#labels[spot.place], spot.radius + (this.#planned.has(spot.place) || spot.place === this.#marked ? 7 : 2)];
      const size = { width: pen.measureText(text).width + 6, height: LABEL_HEIGHT };
      const sides = [[away, -size.height / 2], [-away - size.width, -size.height / 2], [-size.width / 2, -away - size.height], [-size.width / 2, away]];
      const boxes = this.#sideOrder(spot.place).map((side) => ({ x: spot.x + sides[side][0], y: spot.y + sides[side][1], ...size }));
      const isInside = (own) => own.x >= 0 && own.y >= 0 && own.x + own.width <= width && own.y + own.height <= height;
      const box = boxes.find((own) => isInside(own) && !overlaps(own)) ?? (spot.place === this.#marked && boxes[0]);
      if (!box) continue;
      taken.push(box);
      pen.fillStyle = spot.place === this.#marked ? INK : "#ffffffdd";
      pen.fillRect(box.x, box.y, box.width, box.height);
      pen.fillStyle = spot.place === this.#marked ? "#fff" : INK;
      pen.fillText(text, box.x + 3, box.y + LABEL_HEIGHT / 2 + 1);
    }
  }
}

// Gives each of several circuits between two substations a lane of its own.
function sideBySide(ends) {
  const pairs = Map.groupBy(ends.map((pair) => pair.toSorted((first, second) => first - second)), String);
  return [...pairs.values()].flatMap((own) => own.map(([start, end], place) => ({ start, end, lane: place - (own.length - 1) / 2 })));
}

function drawDisc(pen, { x, y, radius, colour }) {
  pen.fillStyle = colour;
  if (radius < SPECK_RADIUS) return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  Object.assign(pen, { strokeStyle: "#4a1d12", lineWidth: radius > 3 ? 0.8 : 0.4 });
  return pen.stroke();
}

function drawFrame(pen, { x, y, radius }) {
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1.6 });
  pen.strokeRect(x - radius - 3, y - radius - 3, 2 * radius + 6, 2 * radius + 6);
}

function drawRing(pen, { x, y, radius }) {
  Object.assign(pen, { strokeStyle: "#005a8f", lineWidth: 3 });
  pen.beginPath();
  pen.arc(x, y, radius + 4, 0, 2 * Math.PI);
  pen.stroke();
}
