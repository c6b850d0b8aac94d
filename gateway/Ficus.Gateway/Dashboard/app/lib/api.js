import { app, redraw } from './state.js';

const timeoutsMs = { GET: 20_000, POST: 90_000, DELETE: 20_000 };

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer.
   * @param {string} message
   * @param {Obstacle[]} [obstacles]
   */
  constructor(status, message, obstacles = []) {
    super(message);
    this.status = status;
    this.obstacles = obstacles;
  }

  get isOutage() {
    return this.status === 0 || this.status > 500;
  }
}

/**
 * @param {keyof typeof timeoutsMs} method
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function send(method, path, body) {
  let response;
  let answer;
  try {
    response = await fetch(path, {
      method,
      headers: { 'Content-Type': 'application/json', 'X-Ficus-Csrf': app.session?.csrf ?? '' },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(timeoutsMs[method]),
    });
    answer = response.headers.get('Content-Type')?.includes('json') ? await response.json() : null;
  } catch {
    const caveat = method === 'GET' ? '' : ' The change may or may not have been made.';
    throw new ApiError(0, `The gateway did not answer.${caveat}`);
  }

  if (response.status === 401 && app.session?.role) {
    app.session = { ...app.session, name: null, role: null, csrf: null };
    redraw();
  }

  if (!response.ok) {
    throw new ApiError(
      response.status,
      answer?.detail ?? `The gateway answered ${response.status}.`,
      answer?.obstacles,
    );
  }

  return answer;
}

/**
 * @param {string} name
 * @param {...string} rest
 */
export const routePath = (name, ...rest) => ['api/v1/routes', encodeURIComponent(name), ...rest].join('/');

/**
 * @param {string} name
 * @param {...string} rest
 */
export const dataPath = (name, ...rest) => ['api/v1/data', encodeURIComponent(name), ...rest].join('/');
