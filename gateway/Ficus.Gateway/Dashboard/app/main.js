import { send } from './lib/api.js';
import { patch } from './lib/dom.js';
import { drawAndFetch } from './lib/live.js';
import { address, app, forgetPage, redraw } from './lib/state.js';
import { auditPage } from './pages/audit.js';
import { dataListPage, dataPage } from './pages/data.js';
import { decommissionListPage } from './pages/decommission.js';
import { layersPage } from './pages/layers.js';
import { overviewPage } from './pages/overview.js';
import { reviewListPage } from './pages/review.js';
import { routePage } from './pages/route.js';
import { signInPage, signInWithTicket } from './pages/signin.js';
import { dialogs, withdrawQuestion } from './parts/dialog.js';
import { onKey } from './parts/keys.js';
import { shell } from './parts/shell.js';
import { toasts } from './parts/toasts.js';
import { pageHead } from './parts/widgets.js';

const redrawIntervalMs = 500;
const sessionRetryMs = 2000;

const root = /** @type {HTMLElement} */ (document.getElementById('app'));
let shownPath = address().parts.join('/');

/**
 * @param {string[]} parts
 * @returns {Content}
 */
function pageAt([section, name, tab]) {
  switch (section) {
    case undefined:
      return overviewPage();
    case 'routes':
      return name ? routePage(name, tab) : overviewPage();
    case 'review':
      return reviewListPage();
    case 'data':
      return name ? dataPage(name) : dataListPage();
    case 'decommission':
      return decommissionListPage();
    case 'layers':
      return layersPage();
    case 'audit':
      return auditPage();
    default:
      return pageHead('There is no such page', 'Pick one from the menu.');
  }
}

function drawApp() {
  const { parts } = address();
  const titleParts = parts[0] === 'routes' ? parts.slice(1) : parts;
  document.title = [...titleParts, 'Ficus'].join(' · ');
  const page = app.session?.role ? shell(pageAt(parts)) : signInPage();
  patch(root, [page, dialogs(), toasts()]);
}

async function loadSession() {
  while (!app.session) {
    try {
      app.session = await send('GET', 'session');
    } catch {
      await new Promise(resolve => setTimeout(resolve, sessionRetryMs));
    }
  }
}

async function onNavigation() {
  await signInWithTicket();
  const path = address().parts.join('/');
  if (path !== shownPath) {
    shownPath = path;
    forgetPage();
    withdrawQuestion();
    scrollTo(0, 0);
    document.querySelector('main')?.focus({ preventScroll: true });
  }

  redraw();
}

app.draw = () => drawAndFetch(drawApp);
addEventListener('hashchange', onNavigation);
addEventListener('keydown', onKey);
document.addEventListener('visibilitychange', redraw);
setInterval(redraw, redrawIntervalMs);
await signInWithTicket();
await loadSession();
redraw();
