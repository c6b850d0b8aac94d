// A line chart over time. Positions are percentages of the plot, from its left and its top.

import { h } from '../lib/dom.js';
import { moment } from '../lib/format.js';
import { address, remember, update } from '../lib/state.js';
import { segments } from './widgets.js';

/**
 * @typedef {object} Series
 * @property {string} name
 * @property {Side} side Gives the line its colour.
 * @property {boolean} [isFilled]
 * @property {(point: Point, seconds: number) => number | null} value
 */

/**
 * @typedef {object} ChartOptions
 * @property {string} title
 * @property {TrafficHistory} history
 * @property {Series[]} series
 * @property {(value: number) => string} format
 * @property {number} [top] A fixed top for the y axis.
 * @property {number} [minTop] The lowest top, where it follows the values.
 * @property {Marker[]} [markers] Newest first.
 */

/** @typedef {{ at: string, label: string, detail: string }} Marker */
/** @typedef {{ time: number, point: Point, seconds: number }} Bucket */
/** @typedef {{ x: number, y: number }} Position */
/** @typedef {ReturnType<typeof scaleOf>} Scale */

const ranges = ['15m', '1h', '24h', '7d', '90d'];
const clock = new Intl.DateTimeFormat(undefined, { hour: '2-digit', minute: '2-digit' });
const preciseClock = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium' });
const calendar = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' });
const emptySide = { requests: 0, errors: 0, p50: null, p99: null };

const minuteMs = 60_000;
const dayMs = 24 * 60 * minuteMs;
const minBucketAgeMs = 7000;
const markerEdgePercent = 8;
const markerLabelPercent = 12;

/** @type {Record<string, number>} */
const arrowSteps = { ArrowLeft: -1, ArrowRight: 1 };

export const chosenRange = () => ranges.find(range => range === address().query.get('range')) ?? ranges[0];

export const rangePicker = () =>
  segments(
    'Time range',
    'range',
    ranges.map(range => [range, range]),
  );

/**
 * Starts at the first traffic in the range. The legend shows the point under the pointer, or else the latest.
 * @param {ChartOptions} options
 */
export function chart({ title, history, series, format, top, minTop = 0, markers = [] }) {
  const buckets = bucketsOf(history);
  const values = series.map(line => buckets.map(bucket => line.value(bucket.point, bucket.seconds)));
  const highest = top ?? roundedUp(Math.max(minTop, ...values.flat().map(value => value ?? 0)));
  const scale = scaleOf(buckets[0].time, Date.parse(history.to), highest);
  const bucketMs = 1000 * history.seconds;

  const cursor = remember(`cursor ${title}`, () => ({ time: /** @type {number | null} */ (null) }));
  const isPointing = cursor.time !== null;
  const selected = cursor.time === null ? buckets.length - 1 : bucketAt(buckets, cursor.time);
  const clearCursor = () => update(cursor, { time: null });

  /** @param {PointerEvent} event */
  function followPointer(event) {
    const box = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
    update(cursor, { time: scale.start + ((scale.end - scale.start) * (event.clientX - box.left)) / box.width });
  }

  /** @param {KeyboardEvent} event */
  function followArrows(event) {
    const next = event.key in arrowSteps ? buckets[selected + arrowSteps[event.key]] : undefined;
    update(cursor, { time: next?.time ?? cursor.time });
  }

  const readings = series.map((line, index) => {
    const value = values[index][selected];
    return h(
      'span.side',
      { class: line.side },
      `${line.name} `,
      h('strong', null, value === null ? '–' : format(value)),
    );
  });
  const legend = h('div.legend', null, isPointing && h('span.hint', null, moment(buckets[selected].time)), readings);
  const lines = series.map((line, index) => drawLine(line, runsOf(values[index], buckets, bucketMs, scale)));
  const plot = h(
    'div.plot',
    {
      tabindex: 0,
      role: 'img',
      'aria-label': `${title} over time. The arrow keys read its points.`,
      onpointermove: followPointer,
      onpointerleave: clearCursor,
      onblur: clearCursor,
      onkeydown: followArrows,
    },
    h('svg', { viewBox: '0 0 100 100', preserveAspectRatio: 'none' }, lines),
    drawMarkers(markers, scale),
    isPointing && h('span.cursor', { vars: { left: `${scale.x(buckets[selected].time + bucketMs / 2)}%` } }),
  );
  const yLabels = [highest, highest / 2, 0].map(value => h('span', null, format(value)));
  return h(
    'figure.chart',
    null,
    h('figcaption', null, h('h3', null, title), legend),
    h('div.y-axis', { 'aria-hidden': true }, yLabels),
    plot,
    drawTimeAxis(scale),
  );
}

/**
 * @param {number} start
 * @param {number} end
 * @param {number} highest
 */
const scaleOf = (start, end, highest) => ({
  start,
  end,
  x: (/** @type {number} */ time) => Math.min(100, (100 * (time - start)) / Math.max(1, end - start)),
  y: (/** @type {number} */ value) => 100 - (100 * value) / highest,
});

/**
 * Every time bucket since the first with traffic. The current one is left out until it is old enough to mean something,
 * and then counts only the seconds that have passed.
 * @param {TrafficHistory} history
 */
function bucketsOf({ points, seconds, to }) {
  const byTime = new Map(points.map(point => [Date.parse(point.at), point]));
  const end = Date.parse(to);

  /** @type {Bucket[]} */
  const buckets = [];
  let time = Date.parse(points[0].at);
  do {
    const point = byTime.get(time) ?? { at: '', legacy: emptySide, service: emptySide };
    const secondsPassed = (end - time) / 1000 - 1;
    buckets.push({ time, point, seconds: Math.max(1, Math.min(seconds, secondsPassed)) });
    time += 1000 * seconds;
  } while (end - time >= minBucketAgeMs);

  return buckets;
}

/**
 * @param {Bucket[]} buckets
 * @param {number} time
 */
function bucketAt(buckets, time) {
  const index = buckets.findLastIndex(bucket => bucket.time <= time);
  return Math.max(0, index);
}

/**
 * Splits a line at the buckets with no value. Each value is drawn in the middle of its bucket, and each run reaches to
 * the outer edges of its first and last.
 * @param {(number | null)[]} values
 * @param {Bucket[]} buckets
 * @param {number} bucketMs
 * @param {Scale} scale
 */
function runsOf(values, buckets, bucketMs, scale) {
  /** @type {Position[][]} */
  const runs = [];
  for (const [index, value] of values.entries()) {
    if (value === null) {
      continue;
    }

    const left = scale.x(buckets[index].time);
    const right = scale.x(buckets[index].time + bucketMs);
    const y = scale.y(value);
    const startsRun = index === 0 || values[index - 1] === null;
    const endsRun = index === values.length - 1 || values[index + 1] === null;
    if (startsRun) {
      runs.push([{ x: left, y }]);
    }

    const run = runs[runs.length - 1];
    run.push({ x: (left + right) / 2, y });
    if (endsRun) {
      run.push({ x: right, y });
    }
  }

  return runs;
}

/** @param {Position[]} run */
const pathOf = run => `M${run.map(({ x, y }) => `${x.toFixed(2)} ${y.toFixed(2)}`).join('L')}`;

/** @param {Position[]} run */
const areaOf = run => `${pathOf(run)}V100H${run[0].x}Z`;

/**
 * @param {Series} line
 * @param {Position[][]} runs
 */
const drawLine = (line, runs) => [
  line.isFilled && h('path.area', { class: line.side, d: runs.map(areaOf).join('') }),
  h('path.line', { class: line.side, d: runs.map(pathOf).join('') }),
];

/**
 * @param {Marker[]} markers
 * @param {Scale} scale
 */
function drawMarkers(markers, scale) {
  const inView = markers.filter(marker => Date.parse(marker.at) >= scale.start);
  const lefts = inView.map(marker => scale.x(Date.parse(marker.at)));
  return inView.map((marker, index) => {
    const left = lefts[index];
    const wouldOverlap = index > 0 && lefts[index - 1] - left < markerLabelPercent;
    const label = wouldOverlap ? '' : h('span', null, marker.label);
    return h('span.marker', { title: marker.detail, class: edgeClass(left), vars: { left: `${left}%` } }, label);
  });
}

/**
 * Keeps the label of a marker near an edge inside the plot.
 * @param {number} left
 */
function edgeClass(left) {
  if (left < markerEdgePercent) {
    return 'early';
  }

  return left > 100 - markerEdgePercent ? 'late' : null;
}

/** @param {Scale} scale */
function drawTimeAxis({ start, end }) {
  const format = timeFormatFor(end - start);
  const labels = [start, (start + end) / 2, end].map(time => h('span', null, format.format(time)));
  return h('div.x-axis', { 'aria-hidden': true }, labels);
}

/** @param {number} spanMs */
function timeFormatFor(spanMs) {
  if (spanMs > 2 * dayMs) {
    return calendar;
  }

  return spanMs > 10 * minuteMs ? clock : preciseClock;
}

/**
 * A round top for the y axis.
 * @param {number} value
 */
function roundedUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value || 1));
  return unit * ([1, 2, 3, 4, 6, 8].find(multiple => multiple * unit >= value) ?? 10);
}
