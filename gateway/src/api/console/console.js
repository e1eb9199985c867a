// @ts-check

import { drawAlerts, drawLand } from "./map.js";
import { badge, button, byId, call, drillMark, element, get, grade, isDrill, show, table } from "./page.js";
import { jst, language, span, word } from "./words.js";

/** @typedef {import("./page.js").Json} Json */

const TROUBLED = ["failing", "stalled", "paused"];
/** @type {{hazards: Json, names: Map<string, string>} | undefined} */
let atlas;
let [isAdmin, isZoomed, round] = [false, true, 0];

/** @param {string} text @returns {HTMLElement} */
const soft = (text) => element("span", "soft", text);
/** @param {Json} it @returns {string} */
const hazardOf = (it) => atlas?.hazards[it.hazard]?.[language()] ?? String(it.hazard);
/** @param {Json} it @returns {import("./page.js").Child[]} */
const levelOf = (it) => [drillMark(it.status), badge(grade(it))];

/** @param {string[]} codes @param {number} most @returns {string} */
function namesOf(codes, most) {
  const names = codes.map((code) => atlas?.names.get(code)).filter(Boolean);
  return names.slice(0, most).join("、") + (names.length > most ? ` +${names.length - most}` : "");
}

/** @param {string} kind @param {string} text */
function verdict(kind, text) {
  byId("verdict").className = kind;
  if (byId("verdict").textContent !== text) byId("verdict").textContent = text;
  document.title = kind === "good" ? "noroshi" : `${text} – noroshi`;
}

/** @param {Json} status */
function showStatus({ parts, now, dead_letters: dead, version, tables }) {
  const troubled = /** @type {Json[]} */ (parts).filter((it) => TROUBLED.includes(it.condition));
  if (troubled.length) verdict("bad", word("attention") + troubled.map((it) => it.name).join(", "));
  else verdict(dead ? "wary" : "good", dead ? word("someDead") + dead : word("flowing"));
  byId("clock").textContent = `${jst(now)} JST`;
  byId("versions").textContent = `noroshi ${version} · ${word("tables")} ${tables}`;
  const row = (/** @type {Json} */ it) => {
    const [error, action] = [it.last_error, it.condition === "paused" ? "resume" : "pause"];
    const cause = error && (["failing", "stalled"].includes(it.condition) ? element("span", "cause", error.cause) : soft(`${jst(error.at)} ${error.cause}`));
    const kind = [it.name !== it.role && word(it.role), it.kind !== it.role && it.kind, it.detail].filter(Boolean).join(" · ");
    return [
      badge(it.condition),
      [element("b", "", it.name === it.role ? word(it.role) : it.name), element("span", "soft beside", kind), cause],
      it.last_success && span(it.last_success, now) + word("ago"),
      ["sink", "source"].includes(it.role) && it.backlog,
      it.latency_ms !== null && `${it.latency_ms.toLocaleString("en")} ms`,
      isAdmin && it.role === "sink" && button(word(action), { post: `sinks/${it.name}/${action}` }),
    ];
  };
  const columns = ["state", "name wide", "lastSuccess tight labelled", "backlog labelled", "latency tight labelled", ""];
  show("parts", table(columns, [...new Set([...troubled, ...parts])].map(row)));
}

/** @param {Json} air @param {string} now */
function showAir(air, now) {
  const [alerts, messages] = /** @type {Json[][]} */ ([air.alerts, air.messages]);
  byId("drill").hidden = ![...alerts, ...messages].some((it) => isDrill(it.status));
  byId("zoom").textContent = word(isZoomed ? "allJapan" : "zoomIn");
  drawAlerts(air, isZoomed, (it) => `${isDrill(it.status) ? word("drill") : ""} ${namesOf([it.place], 1)} ${hazardOf(it)} ${word(grade(it))}`);
  const groups = [...Map.groupBy(alerts, (it) => `${+!isDrill(it.status)} ${it.level} ${it.hazard}`)].sort(([a], [b]) => b.localeCompare(a));
  const inForce = groups.map(([, all]) => [levelOf(all[0]), hazardOf(all[0]), namesOf(all.map((it) => it.place), 3)]);
  show("alerts", table(["severity tight", "alert", "places"], inForce));
  const queue = messages.filter((it) => it.waiting);
  byId("queue-length").textContent = queue.length;
  const waiting = queue.slice(0, 100).map((it) => [
    levelOf(it), [`${hazardOf(it)} ${namesOf(it.places, 1)}`, soft(it.sink)], word(it.waiting), it.since && span(it.since, now),
  ]);
  show("queue", table(["severity tight", "alert wide", "purpose", "waited tight labelled"], waiting));
}

/** @param {Json} it @returns {import("./page.js").Child[]} */
const titleOf = (it) => [drillMark(it.status), button(it.title || `#${it.id ?? it.input}`, { open: it.id ?? it.input })];

/** @param {Json[]} inputs */
function showInputs(inputs) {
  const counts = (/** @type {Json} */ it) => ["dead", "waiting", "delivered"].map((key) => it[key] > 0 && badge(key, `${it[key]} `));
  const rows = inputs.map((it) => [
    jst(it.received).slice(5),
    isDrill(it.status) ? element("span", "badge drill", word(it.severity)) : badge(it.severity),
    [...titleOf(it), soft(it.headline.slice(0, 70))],
    [it.disposition !== "translated" && badge(it.disposition), ...counts(it)],
  ]);
  show("inputs", table(["time tight", "severity", "alert wide", "deliveries"], rows));
}

/** @param {Json[]} letters @param {Json[]} actions */
function showAdministration(letters, actions) {
  const resend = (/** @type {Json} */ it) => button(word("resend"), { post: `sinks/${it.sink}/resend/${it.input}` });
  const rows = letters.map((it) => [jst(it.finished).slice(5), [...titleOf(it), element("span", "cause", it.reason)], it.sink, resend(it)]);
  show("dead", table(["time tight", "alert wide", "name", ""], rows));
  const done = actions.map((it) => [jst(it.at), [word(it.action), it.sink, it.input && `#${it.input}`, it.tables].filter(Boolean).join(" ")]);
  show("actions", table(["time tight", "alert"], done));
}

/** @param {string} id */
async function openInput(id) {
  const input = await get(`inputs/${id}`);
  const text = (/** @type {string} */ name, /** @type {string} */ path) => {
    const pre = element("pre", "");
    const details = element("details", "", element("summary", "", name), pre);
    details.ontoggle = () => call(`inputs/${id}/${path}`).then((it) => it.text(), String).then((it) => (pre.textContent = it));
    return details;
  };
  const deliveries = /** @type {Json[]} */ (input.deliveries).map((it) => [
    it.sink, badge(it.state), jst(it.finished), it.attempts,
    [it.reason, ...it.failures.map((/** @type {Json} */ f) => soft(`${f.number}. ${jst(f.at)} ${f.cause}`))],
    isAdmin && it.finished && it.state !== "filtered" && it.format !== "orders" && button(word("resend"), { post: `sinks/${it.sink}/resend/${id}` }),
  ]);
  const rows = /** @type {Json[]} */ (input.citations).map((it) => [`${it.table}:${it.line}`, soft(it.text?.replace(/\t+/g, " │ "))]);
  byId("detail-body").replaceChildren(
    element("h2", "", drillMark(input.status), badge(input.severity), input.title),
    element("p", "", input.headline),
    soft([`#${id}`, `${jst(input.received)} JST`, input.source, input.product, input.category, input.distribution_id].filter(Boolean).join(" · ")),
    soft(namesOf(input.areas, 40)),
    element("h3", "", word("deliveries")),
    table(["name", "state", "time tight", "attempts labelled", "reason", ""], deliveries),
    element("h3", "", `${word("rows")} (${input.tables_version ?? "–"})`),
    table(["row tight", ""], rows),
    element("h3", "", word("texts")),
    text(word("input"), "body"),
    ...input.outputs.map((/** @type {string} */ format) => text(format, `outputs/${format}`)),
  );
  byId("detail").showModal();
}

async function refresh() {
  const mine = ++round;
  try {
    const status = await get("status");
    showStatus(status);
    document.body.classList.remove("is-lost");
    if (!atlas) {
      const { places, hazards } = await get("map");
      atlas = { hazards, names: new Map(places.map((/** @type {Json} */ it) => [it.code, it.name])) };
      drawLand(places);
    }
    const secured = sessionStorage.getItem("token") ? Promise.all([get("dead-letters"), get("actions")]).catch(() => null) : null;
    const [air, found, admin] = await Promise.all([get("air"), get(`inputs?q=${encodeURIComponent(byId("search").value)}`), secured]);
    if (mine !== round) return;
    isAdmin = Boolean(admin);
    byId("admin-panel").hidden = !admin;
    if (admin) showAdministration(admin[0].dead_letters, admin[1].actions);
    showStatus(status);
    showAir(air, status.now);
    showInputs(found.inputs);
  } catch (error) {
    const { cause, message } = /** @type {Error} */ (error);
    document.body.classList.add("is-lost");
    verdict("bad", cause === 401 ? word("locked") : cause ? `✕ ${message}` : word("lost"));
  }
}

function showWords() {
  document.documentElement.lang = language();
  for (const it of document.querySelectorAll("[data-word]")) it.textContent = word(it.getAttribute("data-word") ?? "");
  byId("language").textContent = word("otherLanguage");
  byId("sign-in").textContent = word(sessionStorage.getItem("token") ? "signOut" : "signIn");
  byId("search").placeholder = byId("search").ariaLabel = word("search");
  byId("map").ariaLabel = word("inForce");
  const keys = [1, 2, 3].map((level) => badge(`level-${level}`)).concat(badge("drill")).map((it) => element("li", "", it));
  byId("legend").replaceChildren(...keys, element("li", "", word("ellipse")));
}

/** @param {() => void} change @returns {() => void} */
const andRefresh = (change) => () => (change(), showWords(), void refresh());

byId("language").onclick = andRefresh(() => localStorage.setItem("language", language() === "ja" ? "en" : "ja"));
byId("zoom").onclick = andRefresh(() => (isZoomed = !isZoomed));
byId("search").oninput = refresh;
byId("sign-in").onclick = andRefresh(() => (sessionStorage.getItem("token") ? sessionStorage.removeItem("token") : byId("secret").showModal()));
byId("secret").onclose = andRefresh(() => {
  if (byId("token").value) sessionStorage.setItem("token", byId("token").value);
  byId("token").value = "";
});
byId("reload").dataset.post = "tables/reload";
document.onclick = async ({ target }) => {
  const { dataset, textContent } = /** @type {HTMLElement} */ (target);
  try {
    if (dataset.open) await openInput(dataset.open);
    if (dataset.post && confirm(`${textContent}: ${word("sure")}`)) await call(dataset.post, "POST").then(refresh);
  } catch (error) {
    alert(/** @type {Error} */ (error).message);
  }
};

showWords();
for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, 1500));
}
