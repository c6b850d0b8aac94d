import { h } from '../lib/dom.js';
import { redraw } from '../lib/state.js';
import { icon } from './icons.js';

/** @typedef {{ tone: Tone, title: string, lines: string[] }} Toast */

const maxShown = 3;
const shortToastMs = 4000;
const longToastMs = 12_000;

/** @type {Toast[]} */
let shown = [];

/**
 * A failure or a warning stays until it is dismissed.
 * @param {Tone} tone
 * @param {string} title
 * @param {string[]} [lines]
 */
export function toast(tone, title, lines = []) {
  const entry = { tone, title, lines };
  shown = [...shown, entry].slice(-maxShown);
  if (tone === 'good') {
    setTimeout(() => dismiss(entry), lines.length ? longToastMs : shortToastMs);
  }

  redraw();
}

export const toasts = () => h('div.toasts', { role: 'status' }, shown.map(drawToast));

/** @param {Toast} entry */
function drawToast(entry) {
  const lines = entry.lines.map(line => h('p', null, line));
  return h(
    'div.toast',
    { class: entry.tone },
    h('div', null, h('strong', null, entry.title), lines),
    h('button.quiet', { 'aria-label': 'Dismiss', onclick: () => dismiss(entry) }, icon('cross')),
  );
}

/** @param {Toast} entry */
function dismiss(entry) {
  shown = shown.filter(other => other !== entry);
  redraw();
}
