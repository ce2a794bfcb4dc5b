// Asking the gateway, once or again and again, and the shapes of its answers.

/**
 * @typedef {object} Part
 * @property {string} name
 * @property {"up" | "waiting" | "down"} health
 * @property {string} state
 * @property {string} detail
 * @property {string | null} last_error
 * @property {Record<string, number>} counts
 * @property {number} [load] Of a bus.
 * @property {string | null} [page] Of a panel, as is the next.
 * @property {number} [widgets_waiting]
 * @property {number} [widgets_offscreen]
 */

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {number} uptime
 * @property {boolean} simulated
 * @property {boolean} writable
 * @property {Part[]} panels
 * @property {Part[]} buses
 * @property {Part[]} devices
 * @property {Part[]} listeners
 * @property {Part[]} clients
 * @property {Part | null} broker
 */

/**
 * @typedef {object} Point
 * @property {string} panel
 * @property {string} name
 * @property {string} type
 * @property {string} units
 * @property {string | null} modbus
 * @property {string | null} source
 * @property {string | null} text
 * @property {boolean} [cut]
 * @property {number | null} age
 * @property {string | null} writer
 * @property {boolean | null} shown
 * @property {boolean} [waits_for_page]
 * @property {boolean} stale
 * @property {(number | null)[]} trend
 */

const PATIENCE_MS = 4000;
/** A command may wait its turn on a slow bus. */
const CHANGE_PATIENCE_MS = 60000;

/** The gateway answered, and said no. */
export class Refusal extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} path Relative, so that the page works below a proxy's prefix.
 * @param {string} [method]
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function ask(path, method = "GET", body = undefined) {
  let response, answer;
  try {
    const signal = AbortSignal.timeout(body ? CHANGE_PATIENCE_MS : PATIENCE_MS);
    response = await fetch(path, { method, body: JSON.stringify(body), signal });
    answer = await response.json();
  } catch (cause) {
    throw new Unreachable("the gateway did not answer", { cause });
  }
  if (!response.ok) throw new Refusal(answer.error, response.status);
  return answer;
}

class Unreachable extends Error {}

/**
 * @param {string} panel
 * @param {string[]} rest
 */
export function panelPath(panel, ...rest) {
  return ["api", "panels", panel, ...rest].map(encodeURIComponent).join("/");
}

/** Repeats a task while it is started and the tab is in sight, never two at a time. */
export class Poller {
  #task;
  #pause;
  #timer = 0;
  #started = false;
  #running = false;
  #again = false;

  /**
   * @param {number} pause Milliseconds from the end of one run to the start of the next.
   * @param {() => Promise<void>} task
   */
  constructor(pause, task) {
    this.#pause = pause;
    this.#task = task;
  }

  /** @param {boolean} started */
  setStarted(started) {
    if (started === this.#started) return;
    this.#started = started;
    this.now();
  }

  now() {
    clearTimeout(this.#timer);
    this.#again = this.#running;
    if (this.#started && !this.#running) void this.#run();
  }

  async #run() {
    this.#running = true;
    try {
      if (!document.hidden) await this.#task();
    } catch (error) {
      // The banner speaks for every poller; anything else is a fault in the page.
      if (!(error instanceof Unreachable || error instanceof Refusal)) throw error;
    } finally {
      this.#running = false;
      this.#timer = setTimeout(() => this.now(), this.#again ? 0 : this.#pause);
    }
  }
}
