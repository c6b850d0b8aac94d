// The services in a band for each layer, with their calls as arrows. Lengths are in pixels.

import { h } from '../lib/dom.js';
import { capital, count } from '../lib/format.js';

/** @typedef {{ x: number, y: number }} Position */
/** @typedef {{ layer: string | null, nodes: LayerNode[] }} Band */

const nodeWidth = 140;
const nodeHeight = 46;
const columnWidth = 190;
const bandHeight = 128;
const labelWidth = 120;
const minColumns = 4;
const maxLabelLength = 17;

// Below the middle of its band, to leave room for the band's label.
const nodeOffsetInBand = 0.58;

// Events and upward calls are shifted sideways, so that no arrow hides another between the same two boxes.
const eventShift = 14;
const upwardShift = -18;

// An arrow meets a box off centre, towards where it is going.
const maxLean = 30;
const sidewaysLean = 48;
const curveStrength = 40;

const legend = [
  ['plain', 'Call'],
  ['bad', 'Breaks a rule'],
  ['info event', 'Event'],
];

/**
 * The table beside it says the same in words.
 * @param {Layers} layers
 */
export function graph({ services, calls }) {
  const bands = bandsOf(services);
  const innerWidth = Math.max(minColumns, ...bands.map(band => band.nodes.length)) * columnWidth;
  const width = labelWidth + innerWidth;
  const height = bands.length * bandHeight;
  const positions = layOut(bands, innerWidth);
  const positionOf = (/** @type {string} */ name) => /** @type {Position} */ (positions.get(name));
  const picture = h(
    'svg',
    {
      viewBox: `0 0 ${width} ${height}`,
      width,
      height,
      role: 'img',
      'aria-label': 'The services by layer, and their calls',
    },
    bands.map((band, level) => drawBand(band, level, width)),
    calls.map(call => drawArrow(call, positionOf(call.from), positionOf(call.to), [...positions.values()])),
    services.map(service => drawBox(service, positionOf(service.name))),
  );
  const strokes = legend.map(([kind, label]) => h('span.stroke', { class: kind }, label));
  return [h('div.graph', { tabindex: 0 }, picture), h('footer.inline', null, strokes)];
}

/**
 * A band for each layer, and one more if some services have none.
 * @param {LayerNode[]} services
 * @returns {Band[]}
 */
const bandsOf = services =>
  ['commerce', 'orchestration', 'core', null]
    .map(layer => ({ layer, nodes: services.filter(service => service.layer === layer) }))
    .filter(band => band.layer || band.nodes.length > 0);

/**
 * Spreads each band's services evenly, with those of one domain together.
 * @param {Band[]} bands
 * @param {number} innerWidth
 */
function layOut(bands, innerWidth) {
  /** @type {Map<string, Position>} */
  const positions = new Map();
  for (const [level, { nodes }] of bands.entries()) {
    const byDomain = nodes.toSorted((first, second) => (first.domain ?? '').localeCompare(second.domain ?? ''));
    for (const [index, node] of byDomain.entries()) {
      const x = labelWidth + (innerWidth * (index + 0.5)) / nodes.length;
      positions.set(node.name, { x, y: (level + nodeOffsetInBand) * bandHeight });
    }
  }

  return positions;
}

/**
 * @param {Band} band
 * @param {number} level
 * @param {number} width
 */
const drawBand = (band, level, width) => [
  h('rect.band', { x: 0, y: level * bandHeight + 3, width, height: bandHeight - 6, rx: 10 }),
  h('text.layer', { x: 14, y: level * bandHeight + 26 }, capital(band.layer ?? 'no layer')),
];

/**
 * @param {LayerNode} service
 * @param {Position} at
 */
function drawBox(service, { x, y }) {
  const note = service.inFile ? service.domain !== service.name && service.domain : 'not in the file';
  return h(
    'g.node',
    { class: boxClass(service) },
    h('title', null, service.name),
    h('rect', { x: x - nodeWidth / 2, y: y - nodeHeight / 2, width: nodeWidth, height: nodeHeight, rx: 9 }),
    h('text', { x, y: y + (note ? -3 : 5) }, clip(service.name)),
    note && h('text.note', { x, y: y + 14 }, clip(note)),
  );
}

/** @param {LayerNode} service */
function boxClass({ name, inFile }) {
  if (name === 'legacy') {
    return 'legacy';
  }

  return inFile ? 'service' : 'plain';
}

/** @param {string} text */
const clip = text => (text.length > maxLabelLength ? `${text.slice(0, maxLabelLength - 1)}…` : text);

/**
 * @param {LayerCall} call
 * @param {Position} from
 * @param {Position} to
 * @param {Position[]} boxes
 */
function drawArrow(call, from, to, boxes) {
  // Directions are 1 for down or right, -1 for up or left, and 0 for neither.
  const down = Math.sign(to.y - from.y);
  const right = Math.sign(to.x - from.x);

  // Within a band, a call to the right arches over the boxes, and one to the left dips under them.
  const leaving = down || -right;
  const arriving = down || right;

  const gaps = gapsBetween(from, to, boxes);
  const shift = (call.isEvent ? eventShift : 0) + (down < 0 ? upwardShift : 0);
  const start = { x: from.x + shift + lean((gaps[0] ?? to).x - from.x, down), y: from.y + (leaving * nodeHeight) / 2 };
  const end = { x: to.x + shift + lean((gaps.at(-1) ?? from).x - to.x, down), y: to.y - (arriving * nodeHeight) / 2 };
  const passes = gaps.flatMap(({ x, y }) => [
    { x, y: y - (down * nodeHeight) / 2 },
    { x, y: y + (down * nodeHeight) / 2 },
  ]);
  const seen = call.seen ? `, seen ${count(call.seen)} times` : '';
  return h(
    'g.call',
    { class: arrowClass(call) },
    h('title', null, `${call.from} → ${call.to}${seen}`),
    h('path', { d: curveThrough([start, ...passes, end], leaving, arriving) }),
    h('path.head', { d: `M${end.x},${end.y}l-4,${-9 * arriving}h8z` }),
  );
}

/** @param {LayerCall} call */
function arrowClass({ isEvent, faulty }) {
  if (isEvent) {
    return 'info event';
  }

  return faulty ? 'bad' : 'plain';
}

/**
 * @param {number} distance How far to the right the arrow goes next.
 * @param {number} down
 */
function lean(distance, down) {
  if (down === 0) {
    return sidewaysLean * Math.sign(distance);
  }

  return Math.max(-maxLean, Math.min(maxLean, distance / 6));
}

/**
 * Where a call crosses each band between its ends: the nearest place that is clear of the boxes there.
 * @param {Position} from
 * @param {Position} to
 * @param {Position[]} boxes
 */
function gapsBetween(from, to, boxes) {
  const steps = Math.round(Math.abs(to.y - from.y) / bandHeight);
  const gaps = [];
  for (let step = 1; step < steps; step++) {
    let x = from.x + ((to.x - from.x) * step) / steps;
    const y = from.y + ((to.y - from.y) * step) / steps;
    const hit = boxes.find(box => Math.abs(box.y - y) < 1 && Math.abs(box.x - x) < columnWidth / 2);
    if (hit) {
      x = x < hit.x ? hit.x - columnWidth / 2 : hit.x + columnWidth / 2;
    }

    gaps.push({ x, y });
  }

  return gaps;
}

/**
 * An SVG path of Bézier curves that pass each point vertically.
 * @param {Position[]} points
 * @param {number} leaving
 * @param {number} arriving
 */
function curveThrough(points, leaving, arriving) {
  const curves = points.slice(1).map((to, index) => {
    const from = points[index];
    return `C${from.x},${from.y + curveStrength * leaving} ${to.x},${to.y - curveStrength * arriving} ${to.x},${to.y}`;
  });
  return `M${points[0].x},${points[0].y}${curves.join('')}`;
}
