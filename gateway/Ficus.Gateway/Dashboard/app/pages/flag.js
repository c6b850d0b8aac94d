import { h, withValue } from '../lib/dom.js';
import { counted } from '../lib/format.js';
import { isOperator, remember, update } from '../lib/state.js';
import { change, shadowButton } from '../parts/changes.js';
import { action, badge, card, code, empty } from '../parts/widgets.js';
import { ramp } from './ramp.js';

/** @typedef {ReturnType<typeof draftOf>} Draft The flag as the text of its form. */

/**
 * @typedef {object} Form
 * @property {Draft} draft
 * @property {boolean} isEdited
 * @property {number} percent NaN if the draft's is not a number.
 * @property {(changes: Partial<Draft>) => void} set
 * @property {() => void} discard
 */

const maxStepButtons = 10;

/** @type {[Exclude<keyof Draft, 'version' | 'percent'>, string][]} */
const lists = [
  ['users', 'Users who always get it'],
  ['groups', 'Groups, as name or name=percent'],
  ['excludedUsers', 'Users who never do'],
  ['excludedGroups', 'Groups who never do'],
];

/**
 * @param {Route} route
 * @param {number[]} canarySteps
 */
export function flagCard(route, canarySteps) {
  if (route.stage === 'decommissioned') {
    const outcome = route.gone
      ? 'It answers 410 to everyone.'
      : 'Everyone gets the service, and nothing on it reaches legacy.';
    return card('Flag', null, empty('This route is finished', outcome));
  }

  if (!route.service) {
    const advice = ['Name one with ', code('to:'), ' in the file, or switch the route off under Decommission.'];
    return card('Flag', null, empty('This route has no service', advice));
  }

  const form = formOf(route);
  const tools = [
    !route.rollout.guarded && badge('Not guarded', 'warn'),
    route.stage === 'legacy' && shadowButton(route),
  ];
  const editor = h(
    'div.flag',
    null,
    percentInputs(route, form),
    h('div.actions.spread', null, stepButtons(form, canarySteps), formButtons(route, form)),
    problems(route, form),
    targeting(form),
  );
  return card('Flag', tools, editor, ramp(route, canarySteps));
}

/**
 * Until someone edits, the form follows the live flag. After that it keeps the version that they started from.
 * @param {Route} route
 * @returns {Form}
 */
function formOf(route) {
  const edit = remember('flag', () => ({ draft: /** @type {Draft | null} */ (null) }));
  const draft = edit.draft ?? draftOf(route);
  return {
    draft,
    isEdited: edit.draft !== null,
    percent: draft.percent.trim() === '' ? NaN : Number(draft.percent),
    set: changes => update(edit, { draft: { ...draft, ...changes } }),
    discard: () => update(edit, { draft: null }),
  };
}

/**
 * @param {Route} route
 * @param {Form} form
 */
function percentInputs(route, { draft, isEdited, percent, set }) {
  const disabled = !isOperator();
  const oninput = withValue(value => set({ percent: value }));
  const meaning = `% of users ${isEdited ? 'will get' : 'get'} the service${route.data ? ' for reads' : ''} `;
  return [
    h(
      'label.percent',
      null,
      h('input', {
        inputmode: 'decimal',
        'aria-label': 'Percentage',
        'aria-invalid': !isPercent(percent),
        value: draft.percent,
        disabled,
        oninput,
      }),
      h('span', null, meaning, isEdited && badge(`Not applied: now ${route.percent}%`, 'warn')),
    ),
    h('input.slider', {
      type: 'range',
      min: 0,
      max: 100,
      'aria-label': 'Percentage slider',
      value: percent || 0,
      disabled,
      vars: { filled: `${Math.min(100, percent || 0)}%` },
      oninput,
    }),
  ];
}

/**
 * @param {Form} form
 * @param {number[]} canarySteps
 */
function stepButtons({ percent, set }, canarySteps) {
  const buttons = [0, ...canarySteps.slice(0, maxStepButtons)].map(step =>
    h(
      'button.small',
      { 'aria-pressed': step === percent, disabled: !isOperator(), onclick: () => set({ percent: `${step}` }) },
      `${step}%`,
    ),
  );
  return h('div.chips', null, buttons);
}

/**
 * @param {Route} route
 * @param {Form} form
 */
function formButtons(route, form) {
  const canApply = form.isEdited && !errorIn(form);
  return h(
    'div.actions',
    null,
    form.isEdited && h('button.quiet', { onclick: form.discard }, 'Discard'),
    action('Apply', () => apply(route, form), { kind: 'primary', disabled: !canApply }),
  );
}

/**
 * @param {Route} route
 * @param {Form} form
 */
async function apply(route, { draft, percent, discard }) {
  const request = {
    percent,
    users: linesOf(draft.users),
    groups: groupsOf(draft),
    excludedUsers: linesOf(draft.excludedUsers),
    excludedGroups: linesOf(draft.excludedGroups),
    clearTargets: true,
    expectedVersion: draft.version,
  };
  if (await change(route.name, 'rollout', request)) {
    discard();
  }
}

/**
 * @param {Route} route
 * @param {Form} form
 */
function problems(route, form) {
  const isOutdated = form.draft.version !== route.version;
  const nameWithComma = form.isEdited && namesIn(form.draft).find(name => name.includes(','));
  const messages = [
    isOutdated &&
      `The route has changed since you began, and is now at ${route.percent}%. Discard to start from there.`,
    errorIn(form),
    nameWithComma && `"${nameWithComma}" will be taken as one name. Put each on a line of its own.`,
  ];
  return messages.map(message => message && h('p.problem', null, message));
}

/**
 * @param {Form} form
 * @returns {string | null} Why the form cannot be applied.
 */
function errorIn({ draft, percent }) {
  if (!isPercent(percent)) {
    return 'The percentage is a number from 0 to 100.';
  }

  const badGroup = groupsOf(draft).find(group => !isPercent(group.percent));
  return badGroup ? `After "${badGroup.name}=" comes a percentage from 0 to 100.` : null;
}

/** @param {Form} form */
function targeting({ draft, set }) {
  const named = namesIn(draft).length;
  const fields = lists.map(([name, label]) =>
    h(
      'label.field',
      null,
      h('span', null, label),
      h('textarea', {
        rows: 3,
        placeholder: 'One on each line',
        spellcheck: 'false',
        value: draft[name],
        disabled: !isOperator(),
        oninput: withValue(value => set({ [name]: value })),
      }),
    ),
  );
  return h(
    'details',
    null,
    h('summary', null, 'Users and groups ', named > 0 && badge(counted(named, 'name'))),
    h('div.pair.fields', null, fields),
  );
}

/** @param {Route} route */
const draftOf = ({ flag, version }) => ({
  version,
  percent: `${flag.percent}`,
  users: flag.users.join('\n'),
  groups: flag.groups.map(groupLine).join('\n'),
  excludedUsers: flag.excludedUsers.join('\n'),
  excludedGroups: flag.excludedGroups.join('\n'),
});

/** @param {Flag['groups'][number]} group */
const groupLine = ({ name, percent }) => (percent === 100 && !name.includes('=') ? name : `${name}=${percent}`);

/** @param {string} line "name" or "name=percent". */
function parseGroup(line) {
  const equals = line.lastIndexOf('=');
  if (equals < 0) {
    return { name: line, percent: 100 };
  }

  const percent = line.slice(equals + 1);
  return { name: line.slice(0, equals).trim(), percent: percent.trim() ? Number(percent.replace('%', '')) : NaN };
}

/** @param {Draft} draft */
const groupsOf = draft => linesOf(draft.groups).map(parseGroup);

/** @param {Draft} draft */
const namesIn = draft => lists.flatMap(([name]) => linesOf(draft[name]));

/**
 * The distinct lines that are not blank.
 * @param {string} text
 */
function linesOf(text) {
  const lines = text.split('\n').map(line => line.trim());
  return [...new Set(lines.filter(Boolean))];
}

/** @param {number} number */
const isPercent = number => number >= 0 && number <= 100;
