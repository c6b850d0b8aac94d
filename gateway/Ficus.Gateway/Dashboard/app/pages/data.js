import { dataPath } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { capital, count, counted, milliseconds } from '../lib/format.js';
import { live } from '../lib/live.js';
import { link } from '../lib/state.js';
import { dataBadge, liveStatus, nextStep, progressOf, sideMark } from '../parts/status.js';
import { badge, bar, card, code, empty, loaded, notice, pageHead, stat, table, when } from '../parts/widgets.js';
import { dataActions, repairButton } from './datasteps.js';

/** @type {DataSet['stage'][]} */
const stages = ['idle', 'backfilling', 'streaming', 'cut-over', 'contracted'];

export const dataListPage = () => [pageHead('Data', 'Tables on their way to the services.'), loaded(liveStatus(), ({ data }) => card('Data sets', null, data.length
  ? dataTable(data)
  : empty('There are no data sets', 'If a service has a database of its own, name its tables under ', code('data:'), ' in the file.')))];

/** @param {DataSet[]} sets */
export const dataTable = sets => table(['Data set', 'Stage', 'Owner', '~Copied', '>Lag', '>~Parked', '~Next step'], sets.map(set => [
  h('div.subject', null, h('a', { href: link(['data', set.name]) }, set.name)),
  dataBadge(set),
  sideMark(set.owner),
  h('div.amount', null, bar(progressOf(set), `${set.name} copied`), `${Math.floor(100 * progressOf(set))}%`),
  milliseconds(set.lagMs),
  set.parked ? badge(count(set.parked), 'bad') : '0',
  nextStep(set.next, link(['data', set.name])),
]));

/** @param {string} name */
export function dataPage(name) {
  /** @type {Resource<DataSet>} */
  const resource = live(dataPath(name), 1000);
  return !resource.data ? [pageHead(name, 'A data set.'), loaded(resource, () => null)] : loaded(resource, set => [
    h('header.page-head', null,
      h('div', null, h('div.title', null, h('h1', null, set.name), dataBadge(set)), h('p.hint', null, 'A data set. ', h('a', { href: link(['audit'], { of: `data:${set.name}` }) }, 'Its audit'))),
      h('div.actions', null, dataActions(set))),
    h('ol.steps', { 'aria-label': 'Stages' }, stages.map((stage, index) =>
      h('li', { class: index < stages.indexOf(set.stage) && 'done', 'aria-current': stage === set.stage && 'step' }, capital(stage)))),
    h('div.notices', null, problems(set)),
    h('div.stats', null,
      stat('Owner', sideMark(set.owner), 'takes every write'),
      stat('Lag', milliseconds(set.lagMs), set.lagMs === null ? 'no copy is being kept' : 'of the copy'),
      stat('Pending', count(set.pending), 'changes to apply'),
      stat('Writes last held', milliseconds(set.heldMs), 'in a change of owner')),
    set.parked > 0 && card('Parked rows', badge(counted(set.parked, 'row'), 'bad'),
      h('p.lead.hint', null, 'The copy will not take these, and they block a cutover. Mend the row or the constraint, and it is retried.'),
      table(['Table', 'Key', 'Why'], set.parkedRows.map(row => [row.table, code(row.key), row.reason]))),
    set.stage !== 'contracted' && h('div.pair', null, tables(set), verification(set)),
  ]);
}

/** @param {DataSet} set */
const problems = set => [
  set.failure && notice('bad', 'The last step did not succeed', set.failure),
  set.halted && notice('bad', 'Sync is halted', set.halted),
  set.verifyVoided && !set.halted && notice('warn', 'Earlier verifies are void', set.verifyVoided),
  set.waiting && notice('warn', 'Sync is waiting, and keeps trying', set.waiting),
  !set.hasWorker && (set.task || !['idle', 'contracted'].includes(set.stage)) && notice('warn', 'No worker is running', 'Start ', code('ficus worker'), ', or ', code('ficus serve'), ' without --no-worker.'),
  !set.task && set.next?.obstacles.map(obstacle => notice('info', `Before the next step: ${obstacle.missing}`, obstacle.remedy)),
];

/** @param {DataSet} set */
const tables = set => card('Backfill', null, set.tables.length === 0
  ? empty('Nothing has been copied', code(`ficus data plan ${set.name}`), ' shows what Expand would run.')
  : table(['Table', 'Progress', '>Rows'], set.tables.map(({ name, copied, total, isDone }) => [
    name,
    h('div.amount', null, bar(isDone ? 1 : copied / Math.max(1, total), `${name} copied`), isDone ? 'Done' : `${Math.floor((100 * copied) / Math.max(1, total))}%`),
    isDone ? count(copied) : `${count(copied)} of about ${count(total)}`,
  ])));

/** @param {DataSet} set */
function verification(set) {
  const verify = set.lastVerify;
  const state = set.verifying ? badge(`Running: ${counted(set.verified, 'row')} read`, 'info')
    : verify && [h('span.hint', null, when(verify.at)), badge(verify.isClean ? 'Clean' : verify.error ? 'Did not finish' : 'Differences', verify.isClean ? 'good' : 'bad')];
  return card('Verify', state, !verify ? empty('Not verified', 'A cutover needs a clean verify. It compares every row while writes go on.') : [
    verify.error && h('p.lead', null, verify.error),
    table(['Table', '>Rows', '>Missing', '>Extra', '>Differing', '>~Repaired'], verify.tables.map(result => [result.name, ...[result.rows, result.missing, result.extra, result.differing, result.repaired].map(count)])),
    verify.differences.length > 0 && table(['Row', 'Fault', 'Columns'], verify.differences.map(row => [[row.table, ' ', code(row.key)], row.kind, row.columns.join(', ')])),
    !verify.isClean && !verify.error && h('footer', null, repairButton(set)),
  ]);
}
