// @ts-check
// Building blocks. Text only ever becomes text nodes, never markup.

import { word } from "./words.js";

/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {Record<string, any>} Json An object as /v1/openapi.json describes it. */

/** @param {string} id @returns {any} */
export const byId = (id) => document.getElementById(id);

/** @param {string} tag @param {string} classes @param {...Child} children @returns {HTMLElement} */
export function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children.filter((it) => it || it === 0).map((it) => (it instanceof Node ? it : String(it))));
  return made;
}

/** @param {string} key @param {Child} [before] @returns {HTMLElement} */
export const badge = (key, before) => element("span", `badge ${key}`, before, word(key));

/** @param {string} status @returns {boolean} */
export const isDrill = (status) => ["exercise", "test"].includes(status.toLowerCase());

const TSUNAMI = 44;

/** JMA has other names and colours for a tsunami. @param {Json} alert @returns {string} */
export const grade = ({ hazard, level }) => (level === null ? "clear" : `${hazard === TSUNAMI ? "tsunami" : "level"}-${level}`);

/** @param {string} status @returns {Child} */
export const drillMark = (status) => isDrill(status) && badge("drill");

/** @param {string} text @param {Record<string, string>} data What a click does. @returns {HTMLElement} */
export function button(text, data) {
  const made = element("button", data.open ? "link" : "", text);
  Object.assign(made.dataset, data);
  return made;
}

/**
 * @param {string[]} columns Each a word's key, and then the classes of its cells.
 * @param {(Child | Child[])[][]} rows
 * @returns {HTMLElement}
 */
export function table(columns, rows) {
  if (!rows.length) return element("p", "none", word("nothing"));
  const labels = columns.map((column) => word(column.split(" ")[0]));
  const cells = rows.map((row) => row.map((content, index) => {
    const cell = element("td", columns[index].split(" ").slice(1).join(" "), ...[content].flat());
    cell.dataset.label = labels[index];
    return cell;
  }));
  const head = element("thead", "", element("tr", "", ...labels.map((label) => element("th", "", label))));
  return element("table", "", head, element("tbody", "", ...cells.map((row) => element("tr", "", ...row))));
}

/** Changes only what differs, so that focus and selection outlast an update. @param {Node} old @param {Node} fresh */
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const isAlike = old.cloneNode().isEqualNode(fresh.cloneNode()) && old.childNodes.length === fresh.childNodes.length;
  if (isAlike) [...fresh.childNodes].forEach((child, index) => patch(old.childNodes[index], child));
  else old.parentNode?.replaceChild(fresh, old);
}

/** @param {string} id @param {Node} content */
export function show(id, content) {
  const box = byId(id);
  if (box.firstChild) patch(box.firstChild, content);
  else box.append(content);
}

/** @param {string} path @param {string} [method] @returns {Promise<Response>} */
export async function call(path, method = "GET") {
  const token = sessionStorage.getItem("token");
  const headers = token ? { Authorization: `Bearer ${token}` } : undefined;
  const response = await fetch(`v1/${path}`, { method, headers, signal: AbortSignal.timeout(8000) });
  if (!response.ok) throw new Error((await response.json()).error, { cause: response.status });
  return response;
}

/** @param {string} path @returns {Promise<Json>} */
export const get = async (path) => (await call(path)).json();
