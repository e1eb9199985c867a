// @ts-check

/** Each text in English and Japanese. @type {Record<string, [string, string]>} */
const WORDS = {
  otherLanguage: ["日本語", "English"],
  signIn: ["Sign in", "サインイン"],
  signOut: ["Sign out", "サインアウト"],
  secret: ["The secret for reading or administration", "閲覧用または管理用のシークレット"],
  close: ["Close", "閉じる"],
  flowing: ["✓ Alerts are flowing", "✓ 正常に配信しています"],
  attention: ["✕ Needs attention: ", "✕ 要対応: "],
  someDead: ["! Alerts are flowing. Dead letters: ", "! 配信中です。配信不能: "],
  lost: ["✕ No contact with the gateway: what is shown is old", "✕ ゲートウェイに接続できません。表示は古い情報です"],
  locked: ["Sign in to see this gateway", "閲覧するにはサインインしてください"],
  drillBanner: ["DRILL: what is striped or hollow is not a real alert", "訓練: 斜線や白抜きの表示は実際の警報ではありません"],
  drill: ["DRILL", "訓練"],
  parts: ["Sources and sinks", "受信元と配信先"],
  recent: ["Recent alerts", "最近の電文"],
  search: ["Search words, places or ids", "語句・地名・IDで検索"],
  inForce: ["In force", "発表中"],
  queue: ["Satellite queue", "衛星の送信待ち"],
  deadLetters: ["Dead letters", "配信不能"],
  actions: ["Administrators' actions", "操作の記録"],
  reload: ["Reload tables", "テーブルを再読込"],
  pause: ["Pause", "一時停止"],
  resume: ["Resume", "再開"],
  resend: ["Resend", "再送"],
  retranslate: ["Translate again", "再変換"],
  sure: ["Are you sure?", "実行しますか？"],
  allJapan: ["All Japan", "全国"],
  zoomIn: ["Zoom to alerts", "警報の範囲"],
  nothing: ["None", "なし"],
  state: ["State", "状態"],
  name: ["Name", "名前"],
  lastSuccess: ["Last success", "最終成功"],
  backlog: ["Backlog", "滞留"],
  latency: ["Latency", "遅延"],
  time: ["Time (JST)", "時刻 (JST)"],
  severity: ["Severity", "重大度"],
  alert: ["Alert", "内容"],
  places: ["Places", "地域"],
  purpose: ["Purpose", "目的"],
  waited: ["Waiting", "待ち時間"],
  deliveries: ["Deliveries", "配信"],
  attempts: ["Attempts", "試行回数"],
  reason: ["Reason", "理由"],
  rows: ["Table rows that matched", "一致したテーブルの行"],
  row: ["Row", "行"],
  texts: ["Input and outputs", "入力と出力"],
  input: ["Input", "入力"],
  ago: [" ago", "前"],
  seconds: [" s", "秒"],
  minutes: [" min", "分"],
  hours: [" h", "時間"],
  source: ["source", "受信元"],
  sink: ["sink", "配信先"],
  store: ["store", "ストア"],
  tables: ["tables", "テーブル"],
  node: ["node", "ノード"],
  standby: ["– Standby", "– 他ノードが担当"],
  ok: ["✓ OK", "✓ 正常"],
  idle: ["– Idle", "– 待機"],
  failing: ["✕ Failing", "✕ 障害"],
  stalled: ["✕ Stalled", "✕ 更新停止"],
  paused: ["‖ Paused", "‖ 停止中"],
  delivered: ["delivered", "配信済"],
  waiting: ["waiting", "待ち"],
  ready: ["waiting", "待ち"],
  deferred: ["retrying", "再試行中"],
  dead: ["dead", "配信不能"],
  superseded: ["superseded", "置換済"],
  expired: ["expired", "期限切れ"],
  filtered: ["filtered", "対象外"],
  "no-rule": ["no rule", "規則なし"],
  late: ["late", "遅着"],
  stale: ["too old", "古い電文"],
  broken: ["unreadable", "読取不能"],
  "level-0": ["● Unknown", "● 不明"],
  "tsunami-0": ["● Unknown", "● 不明"],
  "level-1": ["● Warning", "● 警報級"],
  "level-2": ["◆ Urgent warning", "◆ 危険警報級"],
  "level-3": ["▲ Emergency", "▲ 特別警報級"],
  "tsunami-1": ["● Advisory", "● 津波注意報"],
  "tsunami-2": ["◆ Warning", "◆ 津波警報"],
  "tsunami-3": ["▲ Major warning", "▲ 大津波警報"],
  clear: ["All clear", "解除"],
  ellipse: ["◯ Ellipse on air", "◯ 送信中の楕円"],
  warn: ["first warning", "初回"],
  amend: ["update", "更新"],
  release: ["lifting", "解除"],
  repeat: ["repeat", "再送"],
  "due-repeat": ["overdue repeat", "至急の再送"],
  None: ["None", "なし"],
  Unknown: ["Unknown", "不明"],
  Minor: ["Minor", "軽微"],
  Moderate: ["Moderate", "注意"],
  Severe: ["Severe", "警戒"],
  MoreSevere: ["More severe", "危険"],
  Extreme: ["Extreme", "特別警戒"],
  credit: ["Map made from MLIT's N03 and JMA's GIS data", "地図: 国土数値情報（行政区域）と気象庁GISデータを加工して作成"],
};

/** @returns {"en" | "ja"} */
export function language() {
  return (localStorage.getItem("language") ?? navigator.language).startsWith("ja") ? "ja" : "en";
}

/** @param {string} key @returns {string} */
export function word(key) {
  return WORDS[key]?.[language() === "ja" ? 1 : 0] ?? key;
}

/** @param {string | number | null} time @returns {string} */
export function jst(time) {
  return time ? new Date(new Date(time).getTime() + 9 * 3600e3).toISOString().slice(0, 19).replace("T", " ") : "";
}

/** @param {string} from @param {string} to @returns {string} */
export function span(from, to) {
  const seconds = Math.max(0, Math.floor((Date.parse(to) - Date.parse(from)) / 1000));
  if (seconds < 120) return seconds + word("seconds");
  return seconds < 7200 ? Math.floor(seconds / 60) + word("minutes") : Math.floor(seconds / 3600) + word("hours");
}
