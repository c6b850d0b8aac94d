import { h } from '../lib/dom.js';
import { capital, moment } from '../lib/format.js';
import { live } from '../lib/live.js';
import { address, here, link } from '../lib/state.js';
import { liveStatus } from '../parts/status.js';
import { anyOr, badge, card, empty, isFound, loaded, pageHead, picker, searchBox } from '../parts/widgets.js';

const pageSize = 200;
const dataPrefix = 'data:';
const day = new Intl.DateTimeFormat(undefined, { dateStyle: 'full' });
const clock = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium' });

export function auditPage() {
  const { query } = address();
  const subject = query.get('of');
  const before = query.get('before');
  const search = new URLSearchParams({ limit: `${pageSize}` });
  if (subject) {
    search.append('route', subject);
  }

  if (before) {
    search.append('before', before);
  }

  const filters = [searchBox('Search this page'), picker('Route or data set', 'of', anyOr('Everything', subjects()))];

  /** @type {Resource<{ entries: AuditEntry[] }>} */
  const resource = live(`api/v1/audit?${search}`);
  const content = loaded(resource, ({ entries }) => [timeline(entries), pager(entries, before)]);
  return [pageHead('Audit', 'Every change: who, when, why, and on what evidence.'), card('Timeline', filters, content)];
}

function subjects() {
  const status = liveStatus().data;
  if (!status) {
    return [];
  }

  return [...status.routes.map(route => route.name), ...status.data.map(set => dataPrefix + set.name)];
}

/** @param {AuditEntry[]} entries */
function timeline(entries) {
  const found = entries.filter(entry =>
    isFound(entry.route, entry.action, entry.actor, entry.reason, entry.to, entry.forced ? 'forced' : ''),
  );
  if (found.length === 0) {
    return empty('No entries', entries.length ? 'Change the search.' : 'Changes appear here as they are made.');
  }

  const days = Map.groupBy(found, entry => day.format(new Date(entry.at)));
  return [...days].map(([date, ofDay]) => [h('h3.day', null, date), h('ol.timeline', null, ofDay.map(item))]);
}

/**
 * @param {AuditEntry[]} entries
 * @param {string | null} before
 */
function pager(entries, before) {
  const hasOlder = entries.length === pageSize;
  if (!before && !hasOlder) {
    return null;
  }

  return h(
    'footer.inline',
    null,
    before && h('a.button', { href: here({ before: null }) }, 'Latest'),
    hasOlder && h('a.button', { href: here({ before: entries[pageSize - 1].id }) }, 'Older'),
  );
}

/**
 * @param {AuditEntry} entry
 * @returns {Tone}
 */
function toneOf({ action, forced, actor }) {
  if (/rollback|failed/.test(action)) {
    return 'bad';
  }

  if (forced || action === 'alert') {
    return 'warn';
  }

  return actor === 'file' || actor === 'worker' ? 'plain' : 'good';
}

/** @param {string} subject A route's name, or "data:" and a data set's. */
const linkTo = subject =>
  link(subject.startsWith(dataPrefix) ? ['data', subject.slice(dataPrefix.length)] : ['routes', subject]);

/** @param {AuditEntry} entry */
function item(entry) {
  return h(
    'li',
    { key: entry.id, class: toneOf(entry) },
    h('time.hint', { datetime: entry.at, title: moment(entry.at) }, clock.format(new Date(entry.at))),
    h(
      'div',
      null,
      h(
        'div.inline',
        null,
        h('strong', null, capital(entry.action)),
        h('a', { href: linkTo(entry.route) }, entry.route),
        h('span.hint', null, entry.from === entry.to ? `at ${entry.to}` : `${entry.from} → ${entry.to}`),
        h('span', null, `by ${entry.actor}`),
        entry.forced && badge('Forced', 'warn'),
      ),
      entry.reason && h('p', { class: entry.actor === 'file' && 'hint' }, entry.reason),
      entry.evidence && h('details', null, h('summary', null, 'Evidence'), h('p.hint', null, entry.evidence)),
    ),
  );
}
