import { h } from '../lib/dom.js';

const outlines = {
  overview: 'M4 4h7v9H4zM15 4h5v5h-5zM15 13h5v7h-5zM4 17h7v3H4z',
  review: 'M4 5h6v14H4zM14 5h6v14h-6zM6 12h2M16 12h2M17 11v2',
  data: 'M5 6c0-3 14-3 14 0s-14 3-14 0zM5 6v12c0 3 14 3 14 0V6M5 12c0 3 14 3 14 0',
  decommission: 'M12 3v9M7 6.5a8 8 0 1 0 10 0',
  audit: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7v5l3 2',
  layers: 'M12 4l9 4.5-9 4.5-9-4.5zM3 12.5l9 4.5 9-4.5M3 16.5l9 4.5 9-4.5',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  cross: 'M7 7l10 10M17 7L7 17',
  dash: 'M7 12h10',
  undo: 'M9 5L4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3',
  copy: 'M9 9h11v11H9zM15 5V4H4v11h1',
  play: 'M8 5l11 7-11 7z',
  pause: 'M9 5v14M15 5v14',
  up: 'M6 15l6-6 6 6',
  down: 'M6 9l6 6 6-6',
  alert: 'M12 4l9 16H3zM12 10v4M12 17v.1',
  theme: 'M20 14A8 8 0 1 1 10 4a7 7 0 0 0 10 10z',
  leave: 'M10 4H5v16h5M15 8l4 4-4 4M19 12H9',
  keys: 'M3 6h18v12H3zM7 10v.1M12 10v.1M17 10v.1M8 14h8',
};

/** @typedef {keyof typeof outlines} IconName */

/** @param {IconName} name */
export const icon = name =>
  h('svg.icon', { viewBox: '0 0 24 24', 'aria-hidden': true }, h('path', { d: outlines[name] }));
