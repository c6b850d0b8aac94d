import { h } from '../lib/dom.js';
import { ask } from './dialog.js';

const shortcuts = [
  ['1 to 6', 'Go to a section'],
  ['/', 'Search'],
  ['j, k', 'Next and previous discrepancy'],
  ['n, p', 'Next and previous difference in a diff'],
  ['?', 'This list'],
];

export function showShortcuts() {
  const list = shortcuts.map(([keys, meaning]) => [h('dt', null, h('kbd', null, keys)), h('dd', null, meaning)]);
  const hint =
    'Tab reaches everything else, and the arrow keys move a slider or read a chart. No shortcut changes anything.';
  return ask({ title: 'Keyboard', body: [h('dl.shortcuts', null, list), h('p.hint', null, hint)] });
}

/**
 * A control claims a key with the attribute data-key.
 * @param {KeyboardEvent} event
 */
export function onKey(event) {
  const isTyping = /** @type {Element} */ (event.target).matches?.('input, textarea, select');
  const hasModifier = event.ctrlKey || event.metaKey || event.altKey;
  if (isTyping || hasModifier || document.querySelector('dialog')) {
    return;
  }

  /** @type {HTMLElement | null} */
  const control = document.querySelector(`[data-key="${CSS.escape(event.key)}"]`);
  if (control) {
    event.preventDefault();
    control.focus();
    control.click();
  }
}
