// What the pages share: who is signed in, the address, and what is remembered until the page changes.

export const app = {
  /** @type {Session | null} */
  session: null,

  /** The gateway's clock minus the browser's, in milliseconds. */
  skew: 0,
  draw: () => {},
};

/** @type {Map<string, any>} */
const memory = new Map();
let isScheduled = false;

export const now = () => Date.now() + app.skew;

export const isOperator = () => app.session?.role === 'operator';

export function redraw() {
  if (!isScheduled) {
    isScheduled = true;
    queueMicrotask(() => {
      isScheduled = false;
      app.draw();
    });
  }
}

/**
 * State that lasts across draws, until the user goes to another page.
 * @template T
 * @param {string} key
 * @param {() => T} initial
 * @returns {T}
 */
export function remember(key, initial) {
  if (!memory.has(key)) {
    memory.set(key, initial());
  }

  return memory.get(key);
}

/**
 * @template {object} T
 * @param {T} target
 * @param {Partial<T>} changes
 */
export function update(target, changes) {
  Object.assign(target, changes);
  redraw();
}

export const forgetPage = () => memory.clear();

/** Everything that selects what is shown is in the URL's hash, so any view can be shared. */
export function address() {
  const [path, query = ''] = location.hash.slice(1).split('?');
  return { parts: path.split('/').filter(Boolean).map(decode), query: new URLSearchParams(query) };
}

/**
 * @param {string[]} parts
 * @param {Record<string, string | number | null | undefined>} [query]
 */
export function link(parts, query = {}) {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value) {
      search.append(name, `${value}`);
    }
  }

  const path = `#/${parts.map(encodeURIComponent).join('/')}`;
  const text = search.toString();
  return text ? `${path}?${text}` : path;
}

/**
 * A link to this page, with a changed query.
 * @param {Record<string, string | number | null>} changes
 */
export const here = changes => link(address().parts, { ...Object.fromEntries(address().query), ...changes });

/**
 * For filters, which should not fill the browser's history.
 * @param {Record<string, string | number | null>} changes
 */
export function setQuery(changes) {
  history.replaceState(null, '', here(changes));
  redraw();
}

/** @param {string} part */
function decode(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
