// Two responses side by side. Only the lines near the current difference are drawn, so a large response costs little.

import { h } from '../lib/dom.js';
import { count, counted } from '../lib/format.js';
import { redraw, remember } from '../lib/state.js';
import { icon } from './icons.js';

/**
 * @typedef {object} View
 * @property {number[]} hunks The first row of each run of differing rows.
 * @property {number} current The index of the hunk that the user is at.
 * @property {Uint8Array} isShown For each row, 1 unless it is folded away.
 * @property {Tag | null} drawn The last drawing, kept until the view changes.
 */

const contextRows = 3;
const rowsPerUnfold = 100;
const minFoldRows = 3;
const hunksShown = 12;
const maxHunkRows = 60;
const rowsShownWithoutHunks = 20;
const maxIndentLevels = 12;
const scrollMarginPx = 140;

/** @type {Record<string, string>} */
const rowTitles = {
  overlooked: 'Not a discrepancy: noise, or covered by a rule',
  'changed other': 'Part of another discrepancy',
};

/**
 * @param {Exhibit} exhibit
 * @param {string} id The discrepancy to open at.
 */
export function diff(exhibit, id) {
  const { rows } = exhibit;
  const view = remember(`diff ${id} ${exhibit.at} ${rows.length}`, () => createView(rows, id));
  view.drawn ??= h(
    'div.diff',
    { tabindex: 0, role: 'group', 'aria-label': 'The two answers' },
    h('div.row.head', null, h('span.side.legacy', null, 'Legacy'), h('span.side.service', null, 'Service')),
    drawRows(rows, view, id),
  );
  const request = h('code.clipped', { title: exhibit.url }, `${exhibit.method} ${exhibit.url}`);
  return [h('div.diff-bar', null, request, view.hunks.length > 1 && hunkButtons(view, rows)), view.drawn];
}

/**
 * A request's differing values alone, where its whole answers are not kept.
 * @param {Example} example
 */
export function valuesDiff({ legacy, service }) {
  const row = { depth: 0, legacy: legacy ?? undefined, service: service ?? undefined, ids: [''] };
  return h('div.diff.small', null, drawRow(row, ''));
}

/**
 * @param {DiffRow[]} rows
 * @param {string} id
 * @returns {View}
 */
function createView(rows, id) {
  const own = runStarts(rows, row => row?.ids?.includes(id));
  const hunks = own.length > 0 ? own : runStarts(rows, row => row?.ids);
  const view = { hunks, current: 0, isShown: new Uint8Array(rows.length), drawn: null };
  reveal(view, rows);
  return view;
}

/**
 * @param {DiffRow[]} rows
 * @param {(row?: DiffRow) => unknown} isMarked
 */
const runStarts = (rows, isMarked) =>
  [...rows.keys()].filter(index => isMarked(rows[index]) && !isMarked(rows[index - 1]));

/**
 * Shows the first row, and the hunks around the current one.
 * @param {View} view
 * @param {DiffRow[]} rows
 */
function reveal({ hunks, current, isShown }, rows) {
  isShown.fill(1, 0, hunks.length > 0 ? 1 : rowsShownWithoutHunks);
  for (const start of hunks.slice(Math.max(0, current - 1), current + hunksShown)) {
    let end = start;
    while (rows[end]?.ids && end - start < maxHunkRows) {
      end++;
    }

    isShown.fill(1, Math.max(0, start - contextRows), end + contextRows);
  }
}

/**
 * @param {View} view
 * @param {DiffRow[]} rows
 */
function hunkButtons(view, rows) {
  /** @param {number} by */
  function move(by) {
    view.current = (view.current + by + view.hunks.length) % view.hunks.length;
    view.isShown.fill(0);
    reveal(view, rows);
    view.drawn = null;
    redraw();
  }

  return h(
    'div.actions',
    null,
    h('span.hint', null, `${count(view.current + 1)} of ${count(view.hunks.length)}`),
    h('button.quiet', { 'aria-label': 'Previous difference', 'data-key': 'p', onclick: () => move(-1) }, icon('up')),
    h('button.quiet', { 'aria-label': 'Next difference', 'data-key': 'n', onclick: () => move(1) }, icon('down')),
  );
}

/**
 * @param {DiffRow[]} rows
 * @param {View} view
 * @param {string} id
 */
function drawRows(rows, view, id) {
  const drawn = [];
  let index = 0;
  while (index < rows.length) {
    const nextShown = view.isShown.indexOf(1, index);
    const hiddenEnd = nextShown < 0 ? rows.length : nextShown;
    if (hiddenEnd - index >= minFoldRows) {
      drawn.push(fold(rows, view, index, hiddenEnd));
      index = hiddenEnd;
    } else {
      drawn.push(drawRow(rows[index], id, index === view.hunks[view.current] ? index : null));
      index++;
    }
  }

  return drawn;
}

/**
 * Stands for hidden rows, with buttons to show them.
 * @param {DiffRow[]} rows
 * @param {View} view
 * @param {number} start
 * @param {number} end
 */
function fold(rows, view, start, end) {
  /**
   * @param {number} from
   * @param {number} to
   */
  function unfold(from, to) {
    view.isShown.fill(1, from, to);
    view.drawn = null;
    redraw();
  }

  const unfoldTop = () => unfold(start, Math.min(end, start + rowsPerUnfold));
  const unfoldBottom = () => unfold(end - rowsPerUnfold, end);
  const differing = rows.slice(start, end).filter(row => row.ids).length;
  const label = [counted(end - start, 'line'), differing > 0 && `, ${count(differing)} with differences`];
  const hasBottomButton = end - start > rowsPerUnfold && end < rows.length;
  return h(
    'div.fold',
    null,
    h('button.quiet', { onclick: unfoldTop }, icon('down'), label),
    hasBottomButton &&
      h('button.quiet', { 'aria-label': `Show the ${rowsPerUnfold} lines above`, onclick: unfoldBottom }, icon('up')),
  );
}

/**
 * @param {DiffRow} row
 * @param {string} id
 * @param {number | null} [target] The row's index, if it is the one to scroll to.
 */
function drawRow(row, id, target = null) {
  if (row.omitted) {
    return h('div.fold', null, h('span.hint', null, `${counted(row.omitted, 'line')} not kept`));
  }

  const kind = kindOf(row, id);
  const isTarget = target !== null;
  return h(
    'div.row',
    {
      key: target,
      class: isTarget ? `${kind} current` : kind,
      vars: { depth: Math.min(row.depth, maxIndentLevels) },
      mounted: isTarget && scrollWithin,
      title: rowTitles[kind] ?? null,
    },
    cell('legacy', row.both ?? row.legacy, row.ids && row.service),
    cell('service', row.both ?? row.service, row.ids && row.legacy),
  );
}

/**
 * @param {DiffRow} row
 * @param {string} id
 */
function kindOf(row, id) {
  if (row.both !== undefined) {
    return 'same';
  }

  if (!row.ids) {
    return 'overlooked';
  }

  return row.ids.includes(id) ? 'changed' : 'changed other';
}

/**
 * Marks the words between what the two sides share at the start and at the end.
 * @param {Side} side
 * @param {string | undefined} text
 * @param {string | undefined} other
 */
function cell(side, text, other) {
  if (text === undefined || other === undefined) {
    return h('div', { class: text === undefined ? 'absent' : side }, text);
  }

  const mine = wordsOf(text);
  const theirs = wordsOf(other);
  const shortest = Math.min(mine.length, theirs.length);
  let prefix = 0;
  while (prefix < shortest && mine[prefix] === theirs[prefix]) {
    prefix++;
  }

  let suffix = 0;
  while (suffix < shortest - prefix && mine.at(-1 - suffix) === theirs.at(-1 - suffix)) {
    suffix++;
  }

  const end = mine.length - suffix;
  const marked = h('mark', null, escapeOddSpaces(mine.slice(prefix, end).join('')));
  return h('div', { class: side }, mine.slice(0, prefix).join(''), marked, mine.slice(end).join(''));
}

/**
 * Words and numbers, and every other character alone.
 * @param {string} text
 */
const wordsOf = text => text.match(/[\p{L}\p{N}.]+|[^]/gu) ?? [];

/**
 * A tab or a no-break space would otherwise look like a plain space.
 * @param {string} text
 */
const escapeOddSpaces = text =>
  text.replace(/[^\S ]/g, space => `\\u${space.charCodeAt(0).toString(16).padStart(4, '0')}`);

/**
 * Only the diff scrolls, not the page.
 * @param {HTMLElement} row
 */
function scrollWithin(row) {
  row.parentElement?.scrollTo({ top: row.offsetTop - scrollMarginPx });
}
