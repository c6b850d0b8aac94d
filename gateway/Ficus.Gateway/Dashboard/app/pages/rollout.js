import { routePath } from '../lib/api.js';
import { h, withValue } from '../lib/dom.js';
import { capital, compact, count, milliseconds, moment, share } from '../lib/format.js';
import { live } from '../lib/live.js';
import { address, link, remember, setQuery, update } from '../lib/state.js';
import { chart, chosenRange, rangePicker } from '../parts/chart.js';
import { checklist, sideMark } from '../parts/status.js';
import { badge, card, empty, loaded, table } from '../parts/widgets.js';
import { flagCard } from './flag.js';

/** @type {Side[]} */
const sides = ['legacy', 'service'];

/** @param {Route} route */
export function rolloutTab(route) {
  /** @type {Resource<Gates>} */
  const gates = live(routePath(route.name, 'gates'));
  return h(
    'div.columns',
    null,
    h(
      'div.stack',
      null,
      flagCard(route, gates.data?.canarySteps ?? []),
      charts(route),
      route.rollout.stages.length > 0 && stages(route),
    ),
    h('div.stack', null, gate(route, gates), route.service && whichSide(route)),
  );
}

/**
 * @param {Route} route
 * @param {Resource<Gates>} gates
 */
function gate(route, gates) {
  if (route.stage === 'decommissioned') {
    return null;
  }

  const isBeforeRollout = route.service && (route.stage === 'legacy' || route.stage === 'shadow');
  const next = isBeforeRollout
    ? { title: 'Gate to a rollout', items: gates.data?.rollout, tab: 'review', more: 'Review the discrepancies' }
    : {
        title: 'Gate to decommissioning',
        items: gates.data?.decommission,
        tab: 'decommission',
        more: 'See the quiet period',
      };
  const items = next.items ?? [];
  const isClosed = items.some(item => item.obstacles.length > 0);
  const state = isClosed ? badge('Closed', 'warn') : badge('Open', 'good');
  return card(
    next.title,
    items.length > 0 && state,
    loaded(gates, () => checklist(items)),
    h('a.more', { href: link(['routes', route.name, next.tab]) }, next.more),
  );
}

/** @param {Route} route */
function charts(route) {
  /** @type {Resource<TrafficHistory>} */
  const resource = live(routePath(route.name, `history?range=${chosenRange()}`), 4000);

  /** @type {Resource<{ entries: AuditEntry[] }>} */
  const audit = live(`api/v1/audit?limit=200&route=${encodeURIComponent(route.name)}`, 4000);
  const markers = markersOf(audit.data?.entries ?? []);
  const content = loaded(resource, history =>
    history.points.length === 0 ? noTraffic(route) : drawCharts(history, markers),
  );
  return card('Both sides', rangePicker(), content);
}

/** @param {Route} route */
function noTraffic(route) {
  const advice = route.paths.length
    ? 'No request has matched this route. Check its paths, or pick a longer range.'
    : 'No app has reported a call. Check its FICUS_URL and its log, or pick a longer range.';
  return empty('No traffic in this range', advice);
}

/**
 * A marker for each change of the stage or the percentage.
 * @param {AuditEntry[]} entries
 */
const markersOf = entries =>
  entries
    .filter(entry => shortState(entry.from) !== shortState(entry.to))
    .map(entry => ({
      at: entry.at,
      label: entry.action === 'rollback' ? 'rollback' : shortState(entry.to),
      detail: `${moment(entry.at)}: ${entry.from} → ${entry.to}, by ${entry.actor}`,
    }));

/**
 * The percentage of a rollout, or else the name of the stage.
 * @param {string} state
 */
const shortState = state => state.replace(/^rollout /, '').split(/[ ,]/)[0];

/**
 * @param {TrafficHistory} history
 * @param {import('../parts/chart.js').Marker[]} markers
 */
function drawCharts(history, markers) {
  const requests = bothSides((side, seconds) => side.requests / seconds).map(line => ({ ...line, isFilled: true }));
  const errors = bothSides(side => (side.requests ? Math.min(1, side.errors / side.requests) : null));
  const latency = bothSides(side => side.p99);
  return [
    chart({ title: 'Requests a second', history, markers, format: compact, series: requests }),
    h(
      'div.pair',
      null,
      chart({ title: 'Server errors', history, markers, minTop: 0.01, format: share, series: errors }),
      chart({ title: 'Latency, p99', history, markers, format: milliseconds, series: latency }),
    ),
  ];
}

/**
 * @param {(side: SidePoint, seconds: number) => number | null} value
 * @returns {import('../parts/chart.js').Series[]}
 */
const bothSides = value =>
  sides.map(side => ({ name: capital(side), side, value: (point, seconds) => value(point[side], seconds) }));

/** @param {Route} route */
function stages(route) {
  const headings = ['Stage', '>Requests', '>Errors', '>~Against legacy', '>~4xx', '>p99', '>~Legacy p99', '>Rollbacks'];
  const rows = route.rollout.stages.map(stage => [
    [`${stage.percent}% `, route.stage === 'rollout' && stage.percent === route.percent && badge('Now', 'good')],
    count(stage.service.requests),
    share(stage.service.errorRate),
    stage.errorRateDelta === null ? '–' : signedShare(stage.errorRateDelta),
    share(stage.service.clientErrorRate),
    milliseconds(stage.service.latency.p99),
    milliseconds(stage.legacy.latency.p99),
    count(stage.rollbacks),
  ]);
  return card('Each stage', null, table(headings, rows));
}

/** @param {number} fraction */
const signedShare = fraction => `${fraction < 0 ? '−' : '+'}${share(Math.abs(fraction))}`;

/** @param {Route} route */
function whichSide(route) {
  const { query } = address();
  const user = query.get('user') ?? '';
  const groups = query.get('groups') ?? '';
  const form = remember('which side', () => ({ user, groups }));

  /** @type {Resource<Explanation> | null} */
  const answer = user ? live(routePath(route.name, `side?${sideQuery(user, groups)}`)) : null;

  /**
   * @param {'user' | 'groups'} name
   * @param {string} label
   */
  const field = (name, label) =>
    h(
      'label.field',
      null,
      h('span', null, label),
      h('input', {
        value: form[name],
        autocapitalize: 'off',
        spellcheck: 'false',
        oninput: withValue(value => update(form, { [name]: value })),
      }),
    );

  /** @param {Event} event */
  const submit = event => {
    event.preventDefault();
    setQuery(form);
  };

  return card(
    'Which side does a user get?',
    null,
    h(
      'form.fields',
      { onsubmit: submit },
      field('user', 'User id'),
      field('groups', 'Groups, with commas between'),
      h('button', null, 'Look up'),
    ),
    h('div', { 'aria-live': 'polite' }, answer && loaded(answer, explanation)),
  );
}

/**
 * @param {string} user
 * @param {string} groups With commas between.
 */
function sideQuery(user, groups) {
  const search = new URLSearchParams({ user });
  const names = groups.split(',').map(name => name.trim());
  for (const name of names.filter(Boolean)) {
    search.append('group', name);
  }

  return search;
}

/** @param {Explanation} answer */
const explanation = ({ side, why, note }) =>
  h('div.answer', null, side && sideMark(side), h('p', null, why), note && h('p.hint', null, note));
