// Every panel, bus, device, Modbus client and the broker at a glance.

import { openCommands } from "./dialogs.js";
import { button, byId, element, keyedList, setText } from "./dom.js";
import { counted, figure } from "./words.js";

/** @typedef {import("./api.js").Part} Part */
/** @typedef {import("./api.js").Status} Status */

/** @type {{title: string, parts: (status: Status) => Part[]}[]} */
const GROUPS = [
  { title: "Panels", parts: (status) => status.panels },
  { title: "Buses", parts: (status) => status.buses },
  { title: "Polled devices", parts: (status) => status.devices },
  { title: "MQTT broker", parts: (status) => (status.broker ? [status.broker] : []) },
  // Last, as clients come and go and would shift whatever followed.
  { title: "Modbus", parts: (status) => [...status.listeners, ...status.clients] },
];

/** Counts that only repeat another in smaller units. */
const UNSAID = new Set(["sent_bytes", "received_bytes"]);

/** @param {Part} part */
function factsOf(part) {
  const facts = Object.entries(part.counts)
    .filter(([name, count]) => count > 0 && !UNSAID.has(name))
    .map(([name, count]) => `${name.replaceAll("_", "\u00a0")}\u00a0${figure(count)}`);
  if (part.widgets_offscreen) facts.unshift(`${counted(part.widgets_offscreen, "widget")} waiting on other pages`);
  if (part.widgets_waiting) facts.unshift(`${counted(part.widgets_waiting, "widget")} waiting`);
  if (part.page && part.health === "up") facts.unshift(`page ${part.page}`);
  return facts.length < 2 ? [part.detail, ...facts].join(" · ") : `${part.detail}\n${facts.join(" · ")}`;
}

/** @param {Part} first */
function partView(first) {
  const state = element("span");
  const facts = element("p", "facts");
  const problem = element("p");
  const gauge = element("meter");
  const percent = element("span");
  gauge.high = 0.8;
  gauge.optimum = 0;
  const name = element("div", "title", element("h3", "", first.name));
  if (first.widgets_waiting !== undefined) {
    const commands = button("quiet commands", "Command…", () => void openCommands(first.name));
    commands.ariaLabel = `Send a command to ${first.name}`;
    name.append(commands);
  }
  name.append(state);
  const load = first.load === undefined ? [] : [element("label", "load", "load", gauge, percent)];
  return {
    root: element("li", "part", name, facts, ...load, problem),
    /** @param {Part} part */
    update(part) {
      state.className = `state ${part.health}`;
      setText(state, part.state);
      setText(facts, factsOf(part));
      gauge.value = part.load ?? 0;
      setText(percent, `${Math.round(gauge.value * 100)} %`);
      const isPast = part.health === "up";
      problem.className = isPast ? "problem past" : "problem";
      setText(problem, part.last_error ? `${isPast ? "Last error: " : ""}${part.last_error}` : "");
    },
  };
}

const groups = GROUPS.map(({ title, parts }) => {
  const list = element("ul", "card");
  const root = element("section", "group", element("h2", "", title), list);
  root.hidden = true;
  byId("groups", HTMLElement).append(root);
  return { root, parts, show: keyedList(list, (part) => part.name, partView) };
});

/** @param {Status} status */
export function showStatus(status) {
  document.body.classList.toggle("writable", status.writable);
  for (const group of groups) {
    const parts = group.parts(status);
    group.root.hidden = parts.length === 0;
    group.show(parts);
  }
}

/** @param {Status} status */
export function summaryOf(status) {
  const down = GROUPS.flatMap(({ parts }) => parts(status)).filter((part) => part.health === "down");
  if (down.length === 0) return { health: "up", words: "All is well" };
  const [only] = down;
  const one = only === status.broker ? "No broker" : `${only.name} is ${only.state}`;
  return { health: "down", words: down.length === 1 ? one : counted(down.length, "problem") };
}
