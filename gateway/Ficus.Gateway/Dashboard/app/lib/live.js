// A page calls live() for its data as it draws. That data is fetched, polled while the tab is visible, and dropped once
// a draw no longer asks for it.

import { ApiError, send } from './api.js';
import { redraw } from './state.js';

/**
 * @typedef {object} Polling
 * @property {number} intervalMs
 * @property {number} finishedAt When the last request ended, on the clock of performance.now().
 * @property {number} loadedAt When the data last arrived, on the clock of Date.now().
 * @property {number} requests How many requests have been started.
 * @property {boolean} isLoading
 * @property {boolean} isWanted
 */

/** @typedef {Resource<any> & Polling} Entry */

const outageRetryMs = 2000;

/** @type {Map<string, Entry>} */
const entries = new Map();

/**
 * @param {string} path
 * @param {number} [intervalMs] Infinity for data that never changes.
 * @returns {Resource<any>}
 */
export function live(path, intervalMs = 2000) {
  let entry = entries.get(path);
  if (!entry) {
    entry = { intervalMs, finishedAt: -Infinity, loadedAt: 0, requests: 0, isLoading: false, isWanted: true };
    entries.set(path, entry);
  }

  entry.isWanted = true;
  return entry;
}

/**
 * Draws, and then fetches whatever the draw asked for that is due.
 * @param {() => void} draw
 */
export function drawAndFetch(draw) {
  for (const entry of entries.values()) {
    entry.isWanted = false;
  }

  draw();
  for (const [path, entry] of entries) {
    if (!entry.isWanted) {
      entries.delete(path);
    } else if (isDue(entry)) {
      load(path, entry);
    }
  }
}

/** Reloads everything after a change, except what never changes, such as a diff. */
export function refresh() {
  const changing = [...entries].filter(([, entry]) => entry.intervalMs < Infinity);
  return Promise.all(changing.map(([path, entry]) => load(path, entry)));
}

/** The outage that keeps the page from being current, and when its data was last loaded. */
export function outage() {
  const failing = [...entries.values()].find(entry => entry.error?.isOutage);
  return failing?.error && { error: failing.error, loadedAt: failing.loadedAt };
}

/** @param {Entry} entry */
function isDue(entry) {
  // A hidden tab loads its data once, and does not poll.
  if (entry.isLoading || (document.hidden && entry.requests > 0)) {
    return false;
  }

  const intervalMs = entry.error?.isOutage ? Math.min(entry.intervalMs, outageRetryMs) : entry.intervalMs;
  return performance.now() - entry.finishedAt >= intervalMs;
}

/**
 * @param {string} path
 * @param {Entry} entry
 */
async function load(path, entry) {
  entry.requests++;
  entry.isLoading = true;
  const request = entry.requests;
  const result = await send('GET', path).then(
    data => ({ data, error: undefined, loadedAt: Date.now() }),
    (/** @type {ApiError} */ error) => ({ error, data: error.isOutage ? entry.data : undefined }),
  );

  // An answer from before a change must not replace one from after it.
  if (request === entry.requests) {
    Object.assign(entry, result, { isLoading: false, finishedAt: performance.now() });
    redraw();
  }
}
