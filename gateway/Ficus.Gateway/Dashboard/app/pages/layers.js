import { h } from '../lib/dom.js';
import { count, counted } from '../lib/format.js';
import { live } from '../lib/live.js';
import { graph } from '../parts/graph.js';
import { badge, card, code, empty, loaded, pageHead, paged, prose, table, when } from '../parts/widgets.js';

const pageSize = 50;
const howToPublish = [code('ficus layers --traces FILE --publish'), ' adds the calls that really happen.'];

export function layersPage() {
  /** @type {Resource<Layers>} */
  const resource = live('api/v1/layers', 5000);
  return [pageHead('Layers', 'Synchronous calls go only downward. Events may flow anywhere.'), loaded(resource, cards)];
}

/** @param {Layers} layers */
function cards(layers) {
  const { services, calls, findings } = layers;
  const isEmpty = calls.length === 0 && findings.length === 0 && services.every(service => !service.layer);
  if (isEmpty) {
    const advice = ['Give each a ', code('layer'), ' and its ', code('calls'), ' in the file. ', howToPublish];
    return card('Services', null, empty('No service has a layer', advice));
  }

  return [
    card('Services', h('span.hint', null, source(layers)), graph(layers)),
    card('Findings', null, findingsList(findings)),
    card('Calls', null, paged('calls', calls, pageSize, callsTable)),
  ];
}

/** @param {Layers} layers */
function source({ spans, tracedAt }) {
  if (!spans) {
    return ['As declared. ', howToPublish];
  }

  return [`With ${counted(spans, 'span')}`, tracedAt && [', the last ', when(tracedAt)]];
}

/** @param {LayerCall[]} calls */
const callsTable = calls => table(['From', 'To', 'Kind', '~Declared', '>Seen'], calls.map(callRow));

/** @param {LayerCall} call */
function callRow({ from, to, isEvent, faulty, declared, seen }) {
  const tone = faulty ? 'bad' : 'plain';
  if (isEvent) {
    return [from, to, badge('Event', tone), '', count(seen)];
  }

  return [from, to, badge(faulty ? 'Breaks a rule' : 'Call', tone), declared ? 'Yes' : 'No', count(seen)];
}

/** @param {LayerFinding[]} findings */
function findingsList(findings) {
  if (findings.length === 0) {
    return empty('None', 'Every call keeps to the layers.');
  }

  return paged('findings', findings, pageSize, page => h('ol.findings', null, page.map(finding)));
}

/** @param {LayerFinding} found */
const finding = found =>
  h(
    'li',
    null,
    h('p', null, badge(found.kind, 'bad'), ' ', h('strong', null, found.summary)),
    h('p', null, prose(found.remedy)),
    h(
      'p.hint',
      null,
      found.example
        ? ['Trace ', code(found.example.traceId), `: ${found.example.steps.join(' → ')}`]
        : 'Declared in the file',
    ),
  );
