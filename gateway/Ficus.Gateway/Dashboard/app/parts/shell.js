import { send } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { capital, moment } from '../lib/format.js';
import { outage } from '../lib/live.js';
import { address, app, link, update } from '../lib/state.js';
import { icon } from './icons.js';
import { showShortcuts } from './keys.js';
import { toast } from './toasts.js';
import { code, notice } from './widgets.js';

/** @type {import('./icons.js').IconName[]} */
const sections = ['overview', 'review', 'data', 'decommission', 'audit', 'layers'];

document.documentElement.dataset.theme = localStorage.getItem('ficus-theme') ?? '';

export const brand = () =>
  h('span.brand', null, h('img', { src: 'app/icon.svg', alt: '', width: 28, height: 28 }), 'Ficus');

/**
 * The frame around every page.
 * @param {Content} page
 */
export function shell(page) {
  const trouble = outage();
  const sidebar = h('aside', null, h('a.home', { href: '#/' }, brand()), menu(), account(!trouble));
  const banner = h('div.banner', { role: 'alert' }, trouble && disconnected(trouble));
  return h('div.shell', null, sidebar, h('main', { tabindex: -1, class: trouble && 'stale' }, banner, page));
}

function menu() {
  const [section = 'overview', , tab = 'overview'] = address().parts;
  const current = section === 'routes' ? tab : section;
  const links = sections.map((name, index) => {
    const href = link(name === 'overview' ? [] : [name]);
    const label = h('span', null, capital(name));
    return h('a', { href, 'aria-current': name === current && 'page', 'data-key': index + 1 }, icon(name), label);
  });
  return h('nav.sections', { 'aria-label': 'Sections' }, links);
}

/** @param {boolean} isConnected */
const account = isConnected =>
  h(
    'div.account',
    null,
    h('span.pulse', { class: isConnected ? 'good' : 'bad' }, isConnected ? 'Live' : 'Disconnected'),
    h('div.who', null, h('strong', null, app.session?.name), h('span', null, capital(app.session?.role ?? ''))),
    h(
      'div.tools',
      null,
      h(
        'button.quiet',
        { 'aria-label': 'Switch between light and dark', title: 'Light or dark', onclick: switchTheme },
        icon('theme'),
      ),
      h(
        'button.quiet.wide-only',
        { 'aria-label': 'Keyboard shortcuts', title: 'Keyboard shortcuts', 'data-key': '?', onclick: showShortcuts },
        icon('keys'),
      ),
      h('button.quiet', { 'aria-label': 'Sign out', title: 'Sign out', onclick: signOut }, icon('leave')),
    ),
  );

/** @param {NonNullable<ReturnType<typeof outage>>} trouble */
function disconnected({ error, loadedAt }) {
  const asOf = loadedAt ? `, and shows how things stood at ${moment(loadedAt)}` : '';
  const retrying = `This page keeps trying${asOf}.`;
  if (error.status === 503) {
    const cause = `${error.message} Nothing can be changed until it is back. `;
    return notice('bad', 'The gateway cannot reach its store', cause, retrying);
  }

  const advice = ['Check your connection, and that ', code('ficus serve'), ' is running. '];
  return notice('bad', 'The gateway cannot be reached', advice, retrying);
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
  localStorage.setItem('ficus-theme', dataset.theme);
}

const signOut = () =>
  send('DELETE', 'session').then(
    () => update(app, { session: { oidc: app.session?.oidc ?? false, name: null, role: null, csrf: null } }),
    error => toast('bad', 'You are still signed in.', [error.message]),
  );
