import { h, withValue } from '../lib/dom.js';
import { ago, moment } from '../lib/format.js';
import { address, here, isOperator, redraw, remember, setQuery, update } from '../lib/state.js';
import { icon } from './icons.js';
import { toast } from './toasts.js';

/**
 * @param {string} title
 * @param {Content} subtitle
 * @param {...Content} actions
 */
export const pageHead = (title, subtitle, ...actions) =>
  h(
    'header.page-head',
    null,
    h('div', null, h('h1', null, title), h('p.hint', null, subtitle)),
    h('div.actions', null, actions),
  );

/**
 * @param {string} title
 * @param {Content} tools
 * @param {...Content} content
 */
export const card = (title, tools, ...content) =>
  h(
    'section.card',
    { key: title, 'aria-label': title },
    h('header', null, h('h2', null, title), h('div.actions', null, tools)),
    content,
  );

/**
 * @param {Content} text
 * @param {Tone} [tone]
 */
export const badge = (text, tone = 'plain') => h('span.badge', { class: tone }, text);

/**
 * @param {string} label
 * @param {Content} value
 * @param {Content} [note]
 */
export const stat = (label, value, note) =>
  h('div.stat', null, h('span.label', null, label), h('strong', null, value), h('span.hint', null, note));

/**
 * @param {string} title
 * @param {...Content} advice
 */
export const empty = (title, ...advice) => h('div.empty', null, h('strong', null, title), h('p.hint', null, advice));

/**
 * @param {Tone} tone
 * @param {string} title
 * @param {...Content} detail
 */
export function notice(tone, title, ...detail) {
  const parts = detail.map(part => (typeof part === 'string' ? prose(part) : part));
  const text = h('div', null, h('strong', null, title), h('div', null, parts));
  return h('div.notice', { class: tone }, icon(tone === 'good' ? 'check' : 'alert'), text);
}

/** @param {Content} text */
export const code = text => h('code', null, text);

/**
 * Shows the commands that the gateway quotes in its sentences as code.
 * @param {string} text
 */
export const prose = text =>
  text.split(/'(ficus [^']+)'/).map((part, index) => (index % 2 ? h('code.command', null, part) : part));

/** @param {string} time */
export const when = time => h('time', { datetime: time, title: moment(time) }, ago(time));

/**
 * @param {number} fraction
 * @param {string} label
 * @param {string} [kind]
 */
export const bar = (fraction, label, kind) =>
  h('span.bar', {
    class: kind,
    role: 'progressbar',
    'aria-label': label,
    'aria-valuenow': Math.round(100 * fraction),
    vars: { filled: `${100 * Math.min(1, fraction)}%` },
  });

/**
 * Draws the data once it is there. The banner reports an outage, so an error shows here only if there is no data.
 * @template T
 * @param {Resource<T>} resource
 * @param {(data: T) => Content} draw
 */
export function loaded(resource, draw) {
  return resource.data === undefined ? placeholder(resource) : draw(resource.data);
}

/**
 * What stands in for data that is not there.
 * @param {Resource<unknown>} resource
 */
export function placeholder({ error }) {
  if (error) {
    return empty('This cannot be shown', error.message);
  }

  return h('div.loading', { role: 'status', 'aria-label': 'Loading' }, h('span'), h('span'), h('span'));
}

/**
 * A heading that starts with ">" is right-aligned, and one that starts with "~" is left out on a phone.
 * @param {string[]} headings
 * @param {Content[][]} rows
 */
export function table(headings, rows) {
  const classes = headings.map(columnClass);
  const head = headings.map((heading, index) =>
    h('th', { class: classes[index], scope: 'col' }, heading.replace(/^[>~]+/, '')),
  );

  /** @param {Content[]} cells */
  const row = cells =>
    h(
      'tr',
      null,
      cells.map((cell, index) => h('td', { class: classes[index] }, cell)),
    );

  return h(
    'div.table',
    { tabindex: 0 },
    h('table', null, h('thead', null, h('tr', null, head)), h('tbody', null, rows.map(row))),
  );
}

/** @param {string} heading */
const columnClass = heading =>
  [heading.includes('>') && 'number', heading.includes('~') && 'wide-only'].filter(Boolean).join(' ');

/**
 * Draws the first items, and more on request, so that a long list costs little.
 * @template T
 * @param {string} key
 * @param {T[]} items
 * @param {number} size
 * @param {(items: T[]) => Content} draw
 */
export function paged(key, items, size, draw) {
  const page = remember(`page ${key}`, () => ({ size }));
  const left = items.length - page.size;
  const showMore = () => update(page, { size: page.size + 4 * size });
  return [
    draw(items.slice(0, page.size)),
    left > 0 && h('button.more', { onclick: showMore }, `Show more (${left} left)`),
  ];
}

/**
 * @typedef {object} ActionOptions
 * @property {string} [kind] CSS classes.
 * @property {import('./icons.js').IconName} [icon]
 * @property {boolean} [disabled]
 * @property {string} [name] For screen readers, and to tell apart buttons with the same label.
 */

/**
 * The actions that are under way.
 * @type {Set<string>}
 */
const busy = new Set();

/**
 * A button that changes something. It is off for a viewer, and while its work is under way.
 * @param {string} label
 * @param {() => Promise<unknown> | void} act
 * @param {ActionOptions} [options]
 */
export function action(label, act, options = {}) {
  const key = options.name ?? label;

  async function run() {
    if (busy.has(key)) {
      return;
    }

    busy.add(key);
    redraw();
    await Promise.resolve(act()).finally(() => busy.delete(key));
    redraw();
  }

  return h(
    'button',
    {
      key,
      type: 'button',
      class: options.kind,
      'aria-label': options.name,
      'aria-busy': busy.has(key),
      disabled: options.disabled || !isOperator(),
      title: isOperator() ? null : 'This takes the operator role.',
      onclick: run,
    },
    options.icon && icon(options.icon),
    label,
  );
}

/**
 * @param {string} label
 * @param {string} text
 */
export const copyButton = (label, text) =>
  h('button', { type: 'button', onclick: () => copy(text) }, icon('copy'), label);

/** @param {string} label */
export const searchBox = label =>
  h('input.search', {
    type: 'search',
    placeholder: label,
    'aria-label': label,
    'data-key': '/',
    value: address().query.get('q'),
    oninput: withValue(value => setQuery({ q: value })),
  });

/**
 * Whether the texts hold every word in the search box.
 * @param {...(string | null)} texts
 */
export function isFound(...texts) {
  const haystack = texts.join(' ').toLowerCase();
  return (address().query.get('q') ?? '')
    .toLowerCase()
    .split(' ')
    .every(word => haystack.includes(word));
}

/**
 * A row of links that set one query parameter. The first choice is the default.
 * @param {string} label
 * @param {string} name
 * @param {[string, Content][]} choices
 */
export function segments(label, name, choices) {
  const current = address().query.get(name) ?? choices[0][0];
  const links = choices.map(([value, text], index) =>
    h('a', { href: here({ [name]: index === 0 ? null : value }), 'aria-current': value === current }, text),
  );
  return h('nav.segments', { 'aria-label': label }, links);
}

/**
 * A drop-down list that sets one query parameter.
 * @param {string} label
 * @param {string} name
 * @param {[string, string][]} choices Each value, with its text.
 */
export function picker(label, name, choices) {
  const current = address().query.get(name) ?? '';
  const options = choices.map(([value, text]) => h('option', { value, selected: value === current }, text));
  const onchange = withValue(value => setQuery({ [name]: value }));
  return h('select', { 'aria-label': label, value: current, onchange }, options);
}

/**
 * A picker's choices: one for no filter, and one for each value.
 * @param {string} anyText
 * @param {string[]} values
 * @returns {[string, string][]}
 */
export const anyOr = (anyText, values) => ['', ...values].map(value => [value, value || anyText]);

/** @param {string} text */
async function copy(text) {
  if ((await copyByClipboardApi(text)) || copyBySelection(text)) {
    toast('good', 'Copied.');
  } else {
    toast('bad', 'The browser would not copy it.', [text]);
  }
}

/** @param {string} text */
async function copyByClipboardApi(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // The API is missing over plain HTTP, and the browser may refuse it.
    return false;
  }
}

/** @param {string} text */
function copyBySelection(text) {
  const fill = (/** @type {ClipboardEvent} */ event) => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const isCopied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  return isCopied;
}
