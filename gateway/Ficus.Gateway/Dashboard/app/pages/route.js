import { routePath } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { moment } from '../lib/format.js';
import { live } from '../lib/live.js';
import { link } from '../lib/state.js';
import { rollbackButton } from '../parts/changes.js';
import { stageBadge } from '../parts/status.js';
import { code, notice, pageHead, placeholder } from '../parts/widgets.js';
import { decommissionTab } from './decommission.js';
import { reviewTab } from './review.js';
import { rolloutTab } from './rollout.js';

/**
 * @param {string} name
 * @param {string | undefined} tab
 */
export function routePage(name, tab) {
  /** @type {Resource<Route>} */
  const resource = live(routePath(name));
  const route = resource.data;
  if (!route) {
    return [pageHead(name, 'A route.'), placeholder(resource)];
  }

  return [header(route), tabs(route, tab), h('div.notices', null, guardNotices(route.rollout)), tabContent(route, tab)];
}

/** @param {Route} route */
function header(route) {
  const stage = stageBadge(route, route.stage === 'rollout' ? ` ${route.percent}%` : '');
  const title = h('div.title', null, h('h1', null, route.name), stage);
  const subtitle = h(
    'p.hint.clipped',
    null,
    route.paths.length > 0 && code([route.methods.join(', '), ...route.paths].join(' ').trim()),
    destination(route),
    route.data && [', with the data set ', h('a', { href: link(['data', route.data]) }, route.data)],
  );
  const canRollBack = route.stage !== 'decommissioned' && route.service;
  return h(
    'header.page-head.pinned',
    null,
    h('div', null, title, subtitle),
    canRollBack && h('div.actions', null, rollbackButton(route)),
  );
}

/** @param {Route} route */
function destination({ paths, service }) {
  if (paths.length === 0) {
    return "An interface in the monolith's process";
  }

  return service ? ` → ${service}` : ', to be switched off';
}

/**
 * @param {Route} route
 * @param {string | undefined} current
 */
function tabs(route, current) {
  /**
   * @param {string} label
   * @param {string} [tab]
   */
  function tabLink(label, tab) {
    const href = link(tab ? ['routes', route.name, tab] : ['routes', route.name]);
    return h('a', { href, 'aria-current': tab === current && 'page' }, label);
  }

  return h(
    'nav.tabs',
    { 'aria-label': 'Route' },
    tabLink('Rollout'),
    tabLink('Review', 'review'),
    tabLink('Decommission', 'decommission'),
    h('a', { href: link(['audit'], { of: route.name }) }, 'Audit'),
  );
}

/**
 * @param {Route} route
 * @param {string | undefined} tab
 */
function tabContent(route, tab) {
  switch (tab) {
    case 'review':
      return reviewTab(route);
    case 'decommission':
      return decommissionTab(route);
    default:
      return rolloutTab(route);
  }
}

/** @param {Rollout} rollout */
const guardNotices = ({ rolledBack, alerts }) => [
  rolledBack &&
    notice('bad', `The guard rolled back from ${rolledBack.percent}% at ${moment(rolledBack.at)}`, rolledBack.reason),
  alerts.map(alert => notice('warn', `The guard's alert at ${moment(alert.at)}`, alert.text)),
];
