// The live list of points. The gateway searches, and sends only the rows in sight.

import { ask, Poller } from "./api.js";
import { openPoint } from "./dialogs.js";
import { button, byId, element, setText } from "./dom.js";
import { curve } from "./graphs.js";
import { cell, VirtualList } from "./virtual-list.js";
import { counted, duration } from "./words.js";

/** @typedef {import("./api.js").Point} Point */

const MOST_ROWS = 200;
const TREND_SAMPLES = 30;
/** @type {Record<string, string>} */
const WRITERS = {
  initial: "the map",
  storage: "storage",
  modbus: "Modbus",
  mqtt: "MQTT",
  web: "the web",
  device: "its device",
  panel: "the operator",
  gateway: "the gateway",
};

const search = byId("search", HTMLInputElement);
/** @type {{total: number, offset: number, points: Point[]}} */
let known = { total: 0, offset: 0, points: [] };
let writable = false;

/** @param {boolean} allowed */
export function setWritable(allowed) {
  writable = allowed;
}

function pointRow() {
  /** @type {Point | undefined} */
  let point;
  const [name, value, trend, address, age, writer, shown] =
    ["name", "value", "trend", "address", "age", "writer", "shown"].map(cell);
  const [panel, own, text, units, stale, state] = ["span", "b", "b", "small", "mark", "span"].map((tag) =>
    document.createElement(tag));
  const open = button("link", "", () => point && void openPoint(point, writable));
  const line = curve(TREND_SAMPLES);
  open.append(panel, own);
  name.append(open);
  value.append(text, units, stale);
  trend.append(line.root);
  shown.append(state);
  const root = element("div", "row", name, value, trend, address, age, writer, shown);
  return {
    root,
    /** @param {number} place */
    update(place) {
      point = known.points[place - known.offset];
      root.classList.toggle("pending", !point);
      if (!point) return;
      setText(panel, `${point.panel}/`);
      setText(own, point.name);
      setText(text, point.text === null ? "no value" : point.text + (point.cut ? "…" : ""));
      value.classList.toggle("none", point.text === null);
      setText(units, point.text === null ? "" : point.units);
      setText(stale, point.stale ? "stale" : "");
      line.draw(point.trend);
      setText(address, [point.modbus, point.source].filter(Boolean).join(" · "));
      setText(age, point.age === null ? "" : duration(point.age));
      setText(writer, point.writer ? WRITERS[point.writer] : "");
      state.className = point.shown === null ? "" : `state ${point.shown ? "up" : "waiting"}`;
      const whyNot = point.waits_for_page ? "other page" : "not yet";
      setText(state, point.shown === null ? "" : point.shown ? "has it" : whyNot);
    },
  };
}

let lastWords = "";
export const pointsPoller = new Poller(400, async () => {
  const words = search.value.trim();
  const isNewSearch = words !== lastWords;
  const { first, count } = list.window();
  const offset = String(isNewSearch ? 0 : first);
  const query = new URLSearchParams({ search: words, offset, limit: String(Math.min(count, MOST_ROWS)) });
  known = await ask(`api/points?${query}`);
  lastWords = words;
  list.update(known.total, isNewSearch ? -Infinity : 0);
  setText(byId("point-count", HTMLElement), known.total > 0 ? counted(known.total, "point") : "No point matches");
});

const list = new VirtualList(byId("points", HTMLElement), pointRow, () => pointsPoller.now());
search.addEventListener("input", () => pointsPoller.now());
