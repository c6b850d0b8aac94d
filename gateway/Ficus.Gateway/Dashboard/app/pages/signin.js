import { send } from '../lib/api.js';
import { h, withValue } from '../lib/dom.js';
import { address, app, here, setQuery, update } from '../lib/state.js';
import { brand } from '../parts/shell.js';
import { toast } from '../parts/toasts.js';
import { code, notice } from '../parts/widgets.js';

/** @type {Record<string, string>} */
const providerProblems = {
  refused: 'Your account has no role here. Ask whoever runs Ficus to add your group to admin.oidc.',
  failed: "Signing in with the provider failed. The gateway's log says why.",
};

const cookieProblem = 'The browser did not keep the cookie. If admin.url is set, open the dashboard at that address.';

const form = { token: '', problem: '' };

export async function signInWithTicket() {
  const ticket = address().query.get('ticket');
  if (ticket) {
    setQuery({ ticket: null });
    await signIn({ ticket });
    if (form.problem && app.session?.role) {
      toast('bad', form.problem);
    }
  }
}

export function signInPage() {
  /** @param {Event} event */
  const submit = event => {
    event.preventDefault();
    signIn({ token: form.token });
  };

  const title = h('h1', null, app.session ? 'Sign in' : 'Connecting…');
  const content = app.session
    ? signInFields(app.session)
    : h('p.hint', null, 'If this stays, check that ', code('ficus serve'), ' is running.');
  return h('main.sign-in', null, h('form.card', { onsubmit: submit }, brand(), title, content));
}

/** @param {Session} session */
function signInFields({ oidc }) {
  // The key comes from the URL, so it could name an inherited member such as "toString".
  const problem = form.problem || providerProblems[address().query.get('signin') ?? ''];
  const hasProblem = typeof problem === 'string';
  const back = encodeURIComponent(here({ signin: null }).slice(1));
  const token = h('input', {
    type: 'password',
    required: true,
    autocomplete: 'current-password',
    value: form.token,
    mounted: (/** @type {HTMLElement} */ input) => input.focus(),
    oninput: withValue(value => update(form, { token: value })),
  });
  return [
    h('div', { role: 'alert' }, hasProblem && notice('bad', 'You are not signed in', problem)),
    oidc && h('a.button.primary', { href: `session/oidc?back=${back}` }, 'Sign in with single sign-on'),
    h('label.field', null, h('span', null, 'Token'), token),
    h('button', { class: oidc ? '' : 'primary' }, 'Sign in'),
    h(
      'p.hint',
      null,
      'Use your own token from ',
      code('admin.tokens'),
      ', or run ',
      code('ficus dashboard'),
      ' for a link that signs you in.',
    ),
  ];
}

/** @param {{ token: string } | { ticket: string }} proof */
async function signIn(proof) {
  try {
    await send('POST', 'session', proof);
    app.session = await send('GET', 'session');
    setQuery({ signin: null });
    update(form, { token: '', problem: app.session?.role ? '' : cookieProblem });
  } catch (error) {
    update(form, { problem: error instanceof Error ? error.message : '' });
  }
}
