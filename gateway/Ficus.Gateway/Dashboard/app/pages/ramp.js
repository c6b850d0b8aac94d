// The controls of an automatic rollout, at the foot of the flag's card.

import { h } from '../lib/dom.js';
import { change } from '../parts/changes.js';
import { ask, consequences } from '../parts/dialog.js';
import { action } from '../parts/widgets.js';

/**
 * @param {Route} route
 * @param {number[]} steps
 */
export function ramp(route, steps) {
  const { name, rollout } = route;
  const buttons = [
    !rollout.auto && action('Start', () => start(route, steps), { icon: 'play', name: 'Start the automatic ramp' }),
    rollout.auto && pauseOrResume(route),
    rollout.awaitsApproval && action('Approve', () => change(name, 'approve'), { kind: 'primary', icon: 'check' }),
  ];
  return h(
    'footer.ramp',
    null,
    h('div', null, h('strong', null, 'Automatic ramp'), h('p.hint', null, describe(rollout))),
    h('div.actions', null, buttons),
  );
}

/** @param {Route} route */
function pauseOrResume({ name, rollout }) {
  if (rollout.paused) {
    return action('Resume', () => change(name, 'resume', {}, `${name}: resumed.`), { icon: 'play' });
  }

  return action('Pause', () => change(name, 'pause', {}, `${name}: paused.`), { icon: 'pause' });
}

/** @param {Rollout} rollout */
function describe({ auto, paused, awaitsApproval, nextPercent, waiting }) {
  if (!auto) {
    return 'The guard can walk the steps for you.';
  }

  if (paused) {
    return 'Paused. The guard is still watching.';
  }

  if (awaitsApproval) {
    return `This step has passed. Going to ${nextPercent}% needs your approval.`;
  }

  const next = nextPercent === null ? 'This is the last step.' : `Next is ${nextPercent}%.`;
  const [obstacle] = waiting;
  return obstacle ? `${next} ${obstacle.missing} ${obstacle.remedy}` : next;
}

/**
 * @param {Route} route
 * @param {number[]} steps
 */
async function start({ name, percent, rollout }, steps) {
  const higher = steps.filter(step => step > percent);
  const path = percent ? [percent, ...higher] : higher;
  const answer = await ask({
    title: `Ramp ${name} automatically`,
    confirm: 'Start the ramp',
    reason: 'optional',
    body: consequences(
      `The flag will go through ${path.map(step => `${step}%`).join(', ')}, with nobody watching.`,
      'Each step waits for its time and for enough traffic.',
      rollout.guarded
        ? 'The guard takes the traffic back if the service does worse than legacy.'
        : 'The guard is off for this route, so nothing will be rolled back.',
    ),
  });
  if (answer) {
    await change(name, 'rollout', { auto: true, reason: answer.reason || null });
  }
}
