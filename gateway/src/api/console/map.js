// @ts-check
// The map, in kilometres east and south of a point in central Japan.

import { byId, grade, isDrill } from "./page.js";

/** @typedef {import("./page.js").Json} Json */

const KM = 111.2;
/** A convex outline longer than this is mostly sea between islets, and is drawn as a small island. */
const LONGEST_OUTLINE_KM = 75;
/** A disc, a diamond and a triangle of radius 1, by level. */
const MARKS = ["M-.8 0a.8 .8 0 1 0 1.6 0a.8 .8 0 1 0-1.6 0", "M0-1.1L1.1 0 0 1.1-1.1 0Z", "M0-1.2L1.1.8H-1.1Z"];

/** @type {Map<string, {centre: number[], path: string}>} */
const shapes = new Map();
let drawn = "";

/** @param {number[]} degrees @returns {number[]} */
const project = ([longitude, latitude]) => [(longitude - 137) * KM * 0.81, (36 - latitude) * KM];

/** @param {number[][]} points @returns {string} */
const ring = (points) => `M${points.map((point) => point.map((it) => it.toFixed(1)).join(" ")).join("L")}Z`;

/** @param {number[][]} points @returns {number[]} Left, top, width and height. */
function box(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs) - Math.min(...xs), Math.max(...ys) - Math.min(...ys)];
}

/** @param {Json} ellipse @returns {number[][]} */
function rim({ latitude, longitude, semi_major_km: major, semi_minor_km: minor, azimuth }) {
  const [sin, cos] = [Math.sin, Math.cos].map((it) => it((azimuth * Math.PI) / 180));
  return Array.from({ length: 48 }, (_, step) => {
    const [x, y] = [major * Math.cos((step * Math.PI) / 24), minor * Math.sin((step * Math.PI) / 24)];
    const north = latitude + (x * sin + y * cos) / KM;
    return project([longitude + (x * cos - y * sin) / KM / Math.cos((north * Math.PI) / 180), north]);
  });
}

/** @param {string} tag @param {Record<string, string>} attributes @returns {SVGElement} */
function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  return made;
}

/** @param {Json[]} places */
export function drawLand(places) {
  for (const { code, centre, outline } of places) {
    const corners = outline.map(project);
    const [east, north] = [centre[0], centre[1]];
    const isCompact = Math.hypot(...box(corners).slice(2)) < LONGEST_OUTLINE_KM * (north > 41.3 ? 1.6 : 1.15);
    const island = rim({ latitude: north, longitude: east, semi_major_km: 9, semi_minor_km: 9, azimuth: 0 });
    shapes.set(code, { centre: project(centre), path: ring(isCompact ? corners : island) });
  }
  const d = [...shapes.values()].map((it) => it.path).join("");
  byId("map").replaceChildren(shape("path", { d, class: "coast" }), shape("path", { d, class: "land" }), shape("g", {}));
}

/** @param {Json} air @param {boolean} isZoomed @param {(alert: Json) => string} describe */
export function drawAlerts(air, isZoomed, describe) {
  const alerts = air.alerts.filter((/** @type {Json} */ it) => shapes.has(it.place));
  const ellipses = air.messages.filter((/** @type {Json} */ it) => it.ellipse && it.sent > 0);
  const key = JSON.stringify([alerts, ellipses.map((/** @type {Json} */ it) => it.ellipse), isZoomed, document.documentElement.lang]);
  if (key === drawn) return;
  drawn = key;

  const centres = alerts.map((/** @type {Json} */ it) => shapes.get(it.place)?.centre);
  const [left, top, width, height] = box(isZoomed && alerts.length ? centres : [project([123, 45.4]), project([146, 24.2])]);
  const size = Math.max(width * 0.8, height, 160) * (isZoomed && alerts.length ? 1.35 : 1.04);
  byId("map").setAttribute("viewBox", `${left + width / 2 - size * 0.625} ${top + height / 2 - size / 2} ${size * 1.25} ${size}`);

  const classes = (/** @type {Json} */ it) => (isDrill(it.status) ? "is-drill" : grade(it));
  const layers = /** @type {SVGElement[][]} */ ([[], [], []]);
  const areas = /** @type {Map<string, string>} */ (new Map());
  for (const [place, here] of Map.groupBy(alerts, (/** @type {Json} */ it) => it.place)) {
    const rank = (/** @type {Json} */ it) => it.level + (isDrill(it.status) ? 0 : 4);
    const highest = here.reduce((a, b) => (rank(b) > rank(a) ? b : a));
    const { centre, path } = shapes.get(place) ?? { centre: [], path: "" };
    if (!isDrill(highest.status)) areas.set(grade(highest), (areas.get(grade(highest)) ?? "") + path);
    const transform = `translate(${centre}) scale(${size / (size > 900 ? 130 : 85)})`;
    const mark = shape("path", { d: MARKS[Math.max(highest.level - 1, 0)], transform, class: `mark ${classes(highest)}` });
    mark.appendChild(shape("title", {})).textContent = here.map(describe).join("\n");
    layers[2].push(mark);
  }
  areas.forEach((d, name) => layers[0].push(shape("path", { d, class: `area ${name}` })));
  for (const it of ellipses) layers[1].push(shape("path", { d: ring(rim(it.ellipse)), class: `ellipse ${classes(it)}` }));
  byId("map").lastChild.replaceChildren(...layers.flat());
}
