// A small virtual DOM. Pages describe themselves as plain objects, and patch() updates the document with the least
// change, which keeps focus, selection and scrolling. Strings only ever become text nodes and attribute values.

const svgNames = new Set(['svg', 'path', 'circle', 'g', 'rect', 'text', 'title']);

/**
 * The description that each element was last drawn from.
 * @type {WeakMap<Node, Tag>}
 */
const described = new WeakMap();

/**
 * Describes an element. Children may be nested in arrays, and null or false draws nothing.
 * @param {string} selector A tag name, then any classes: "p.hint.small".
 * @param {Record<string, any> | null} [props] Attributes and "on..." handlers. Also "vars" for CSS variables, "key" to
 *   get a new element whenever it changes, and "mounted" to be called with each new element.
 * @param {...Content} children
 * @returns {Tag}
 */
export function h(selector, props, ...children) {
  const [name, ...classes] = selector.split('.');
  const allClasses = [...classes, props?.class].filter(Boolean).join(' ');
  const flat = /** @type {unknown[]} */ (children).flat(Infinity);
  return { name, props: { ...props, class: allClasses || null }, children: /** @type {Child[]} */ (flat) };
}

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, children) {
  const existing = [...parent.childNodes];
  children.forEach((child, index) => {
    const old = existing[index];
    const node = patchChild(old, child);
    if (!old) {
      parent.append(node);
    } else if (node !== old) {
      old.replaceWith(node);
    }
  });
  existing.slice(children.length).forEach(extra => extra.remove());
}

/**
 * @param {ChildNode | undefined} old
 * @param {Child} child
 */
function patchChild(old, child) {
  // An absent child stays as empty text, so that its siblings keep their places when it comes and goes.
  if (child === false || child === null || child === undefined) {
    return patchText(old, '');
  }

  return typeof child === 'object' ? patchElement(old, child) : patchText(old, `${child}`);
}

/**
 * @param {ChildNode | undefined} old
 * @param {string} text
 */
function patchText(old, text) {
  if (!(old instanceof Text)) {
    return document.createTextNode(text);
  }

  if (old.data !== text) {
    old.data = text;
  }

  return old;
}

/**
 * @param {ChildNode | undefined} old
 * @param {Tag} tag
 */
function patchElement(old, tag) {
  const before = old && described.get(old);
  if (before === tag) {
    return /** @type {ChildNode} */ (old);
  }

  const isKept = before?.name === tag.name && before.props.key === tag.props.key;
  const element = /** @type {HTMLElement} */ (isKept ? old : createElement(tag.name));
  const oldProps = isKept ? before.props : {};
  patch(element, tag.children);
  for (const name in { ...oldProps, ...tag.props }) {
    setProp(element, name, tag.props[name], oldProps[name]);
  }

  described.set(element, tag);
  if (!isKept && tag.props.mounted) {
    queueMicrotask(() => tag.props.mounted(element));
  }

  return element;
}

/** @param {string} name */
function createElement(name) {
  return svgNames.has(name)
    ? document.createElementNS('http://www.w3.org/2000/svg', name)
    : document.createElement(name);
}

/**
 * @param {HTMLElement} element
 * @param {string} name
 * @param {any} value
 * @param {any} before
 */
function setProp(element, name, value, before) {
  const properties = /** @type {Record<string, any>} */ (element);
  if (value === before || name === 'key' || name === 'mounted') {
    return;
  }

  if (name.startsWith('on') || name === 'checked') {
    properties[name] = value ?? null;
  } else if (name === 'value') {
    // Setting what is already there would move the caret.
    if (properties.value !== `${value ?? ''}`) {
      properties.value = value ?? '';
    }
  } else if (name === 'vars') {
    for (const [variable, setting] of Object.entries(value ?? {})) {
      element.style.setProperty(`--${variable}`, `${setting}`);
    }
  } else {
    setAttribute(element, name, value);
  }
}

/**
 * @param {Element} element
 * @param {string} name
 * @param {unknown} value
 */
function setAttribute(element, name, value) {
  // ARIA spells out "true" and "false". Any other boolean attribute is either present or absent.
  const isBoolean = typeof value === 'boolean' && !name.startsWith('aria-');
  if (value === null || value === undefined || (isBoolean && !value)) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, isBoolean ? '' : `${value}`);
  }
}

/**
 * Makes an event handler that passes on the control's value.
 * @param {(value: string) => void} handle
 * @returns {(event: Event) => void}
 */
export const withValue = handle => event => handle(/** @type {HTMLInputElement} */ (event.target).value);
