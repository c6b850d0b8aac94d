// How the state of a route or a data set is read and put into words, the same on every page.

import { h } from '../lib/dom.js';
import { capital, share } from '../lib/format.js';
import { live } from '../lib/live.js';
import { app, link } from '../lib/state.js';
import { icon } from './icons.js';
import { badge, prose } from './widgets.js';

/** @typedef {{ text: string, tone: Tone, rank: number }} Health A higher rank needs a person sooner. */

// A service that fails this much more often than legacy is flagged.
const worryingErrorRate = 0.01;

/** @type {Record<Stage, Tone>} */
const stageTones = { legacy: 'plain', shadow: 'info', rollout: 'good', decommissioned: 'plain' };

/** @type {Record<DataSet['stage'], Tone>} */
const dataStageTones = {
  idle: 'plain',
  backfilling: 'info',
  streaming: 'good',
  'cut-over': 'good',
  contracted: 'plain',
};

/** @type {WeakSet<Status>} */
const seen = new WeakSet();

/** @returns {Resource<Status>} */
export function liveStatus() {
  const status = live('api/v1/status');
  if (status.data && !seen.has(status.data)) {
    seen.add(status.data);
    app.skew = Date.parse(status.data.now) - Date.now();
  }

  return status;
}

/**
 * @param {Route} route
 * @param {...string} tab
 */
export const routeLink = (route, ...tab) =>
  h(
    'div.subject',
    null,
    h('a', { href: link(['routes', route.name, ...tab]) }, route.name),
    h('span.paths', null, route.paths.join('  ') || "In the monolith's process"),
  );

/**
 * @param {Route} route
 * @param {string} [amount]
 */
export function stageBadge({ stage, gone, rollout }, amount = '') {
  let text = capital(stage) + amount;
  if (rollout.auto) {
    text += rollout.paused ? ', paused' : ', automatic';
  }

  return badge([stage === 'decommissioned' && icon('check'), gone ? 'Switched off' : text], stageTones[stage]);
}

/**
 * @param {Route} route
 * @returns {Health}
 */
export function healthOf(route) {
  if (route.rollout.rolledBack) {
    return { text: 'Rolled back by the guard', tone: 'bad', rank: 4 };
  }

  if (route.rollout.awaitsApproval) {
    return { text: 'Awaits approval', tone: 'warn', rank: 3 };
  }

  if (route.rollout.alerts.length > 0) {
    return { text: 'The guard has an alert', tone: 'warn', rank: 3 };
  }

  switch (route.stage) {
    case 'rollout':
      return rolloutHealth(route);
    case 'shadow':
      return shadowHealth(route);
    default:
      return { text: '', tone: 'plain', rank: 0 };
  }
}

/**
 * @param {Route} route
 * @returns {Health}
 */
function rolloutHealth({ percent, rollout }) {
  const step = rollout.stages.find(stage => stage.percent === percent);
  const errorRate = step?.service.errorRate ?? null;
  if (errorRate === null) {
    return { text: 'No traffic yet', tone: 'plain', rank: 0 };
  }

  const text = errorRate ? `${share(errorRate)} errors` : 'No errors';
  const isWorse = (step?.errorRateDelta ?? errorRate) > worryingErrorRate;
  return isWorse ? { text, tone: 'warn', rank: 3 } : { text, tone: 'good', rank: 0 };
}

/**
 * @param {Route} route
 * @returns {Health}
 */
function shadowHealth({ window, next }) {
  if (window.passRate === null) {
    return { text: 'No traffic yet', tone: 'plain', rank: 0 };
  }

  const agrees = window.passRate === 1 || !next?.obstacles.length;
  return agrees ? { text: 'Answers agree', tone: 'good', rank: 0 } : { text: 'Answers differ', tone: 'warn', rank: 1 };
}

/** @param {{ text: string, tone: Tone }} health */
export const healthMark = ({ text, tone }) =>
  text ? h('span.health', { class: tone }, text) : h('span.hint', null, '–');

/**
 * @param {NextStep | null} next
 * @param {string} href
 * @param {string} [otherwise]
 */
export function nextStep(next, href, otherwise = '–') {
  if (!next) {
    return h('span.hint', null, otherwise);
  }

  const isBlocked = next.obstacles.length > 0;
  const step = h('a.next', { href, class: isBlocked && 'blocked' }, labelOf(next.command));
  return h('div.subject', null, step, isBlocked && whyNotYet(next.obstacles));
}

/** @param {string} command A command line, such as "ficus rollout orders 10". */
function labelOf(command) {
  const [verb, ...rest] = command.replace(/^ficus (data )?/, '').split(' ');
  if (rest.includes('--clear-targets')) {
    return 'Lift the exclusions';
  }

  if (verb === 'rollout') {
    return `Roll out to ${rest[1]}%`;
  }

  if (rest.includes('--gone')) {
    return 'Switch off';
  }

  return verb === 'cutover' ? 'Cut over' : capital(verb);
}

/**
 * Prefers an obstacle that time alone will not remove.
 * @param {Obstacle[]} obstacles
 */
function whyNotYet(obstacles) {
  const shown = obstacles.find(obstacle => !obstacle.metAt) ?? obstacles[0];
  const title = obstacles.map(obstacle => obstacle.missing).join(' ');
  return h('span.hint.clipped', { title }, `Not yet: ${shown.missing}`);
}

/** @param {Route} route */
export const isDecommissionNext = route => route.next?.command.includes(' decommission ') ?? false;

/** @param {DataSet} set */
export const isSyncing = ({ stage }) => stage !== 'idle' && stage !== 'contracted';

/**
 * The share of rows that the backfill has copied.
 * @param {DataSet} set
 */
export function progressOf({ tables, stage }) {
  if (stage !== 'idle' && stage !== 'backfilling') {
    return 1;
  }

  const copied = tables.reduce((sum, table) => sum + table.copied, 0);
  const total = tables.reduce((sum, table) => sum + table.total, 0);
  return copied / Math.max(1, total);
}

/** @param {DataSet} set */
export function dataBadge(set) {
  if (set.halted) {
    return badge('Halted', 'bad');
  }

  if (set.task) {
    return badge(`${capital(set.task.action)} under way`, 'info');
  }

  return set.paused ? badge('Paused', 'warn') : badge(capital(set.stage), dataStageTones[set.stage]);
}

/** @param {Side} side */
export const sideMark = side => h('span.side', { class: side }, capital(side));

/** @param {CheckItem[]} items */
export const checklist = items => h('ul.checklist', null, items.map(checklistItem));

/** @param {CheckItem} item */
function checklistItem(item) {
  const state = stateOf(item);
  const details = item.obstacles.map(obstacle => {
    const missing = obstacle.missing === item.title ? '' : `${obstacle.missing} `;
    return h('p.hint', null, missing, prose(obstacle.remedy));
  });
  return h(
    'li',
    { class: state.name },
    h('span.mark', { role: 'img', 'aria-label': state.label }, icon(state.icon)),
    h('div', null, h('strong', null, item.title), details),
  );
}

/**
 * @param {CheckItem} item
 * @returns {{ name: string, label: string, icon: import('./icons.js').IconName }}
 */
function stateOf(item) {
  if (item.met) {
    return { name: 'met', label: 'Met', icon: 'check' };
  }

  if (item.obstacles.length > 0) {
    return { name: 'unmet', label: 'Not met', icon: 'cross' };
  }

  return { name: 'later', label: 'Not judged yet', icon: 'dash' };
}
