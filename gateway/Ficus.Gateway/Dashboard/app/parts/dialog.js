import { h, withValue } from '../lib/dom.js';
import { redraw, update } from '../lib/state.js';

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {Content} body What will happen.
 * @property {string} [confirm] The button. Without it there is only something to read.
 * @property {boolean} [isDangerous]
 * @property {'required' | 'optional'} [reason]
 * @property {string} [typed] A name that must be typed, for what cannot be undone.
 * @property {string} [option] A box that may be ticked.
 */

/** @typedef {{ reason: string, typed: string, isTicked: boolean }} Answer */

/** @type {{ question: Question, answer: Answer, settle: (answer: Answer | null) => void } | null} */
let open = null;

/**
 * @param {Question} question
 * @returns {Promise<Answer | null>} Null if it was cancelled.
 */
export const ask = question =>
  new Promise(settle => {
    open?.settle(null);
    open = { question, answer: { reason: '', typed: '', isTicked: false }, settle };
    redraw();
  });

/** A question must not outlast the page that it was asked on. */
export function withdrawQuestion() {
  open?.settle(null);
  open = null;
}

export function dialogs() {
  if (!open) {
    return null;
  }

  const current = open;
  const { question, answer } = current;
  const lacksReason = question.reason === 'required' && answer.reason.trim() === '';
  const isReady = !lacksReason && answer.typed.trim() === (question.typed ?? '');

  /**
   * @param {Event} event
   * @param {Answer | null} result
   */
  const close = (event, result) => {
    event.preventDefault();

    // Closed before it is removed, which is what gives the focus back.
    document.querySelector('dialog')?.close();
    open = null;
    current.settle(result);
    redraw();
  };

  /** @param {Event} event */
  const cancel = event => close(event, null);

  /** @param {Event} event */
  const submit = event => {
    if (isReady) {
      close(event, answer);
    } else {
      event.preventDefault();
    }
  };

  const confirmClass = question.isDangerous ? 'danger solid' : 'primary';
  const buttons = h(
    'div.actions',
    null,
    h('button', { type: 'button', onclick: cancel }, question.confirm ? 'Cancel' : 'Close'),
    question.confirm && h('button', { class: confirmClass, disabled: !isReady }, question.confirm),
  );
  const form = h(
    'form',
    { onsubmit: submit },
    h('h2', { id: 'dialog-title' }, question.title),
    h('div.prose', null, question.body),
    inputs(question, answer),
    buttons,
  );
  return h('dialog', { key: current, 'aria-labelledby': 'dialog-title', mounted: showModal, oncancel: cancel }, form);
}

/** @param {HTMLDialogElement} dialog */
const showModal = dialog => dialog.showModal();

/**
 * @param {Question} question
 * @param {Answer} answer
 */
function inputs(question, answer) {
  /**
   * @param {'reason' | 'typed'} name
   * @param {Content} label
   */
  const field = (name, label) =>
    h(
      'label.field',
      null,
      h('span', null, label),
      h('input', {
        value: answer[name],
        maxlength: 1000,
        autocomplete: 'off',
        autocapitalize: 'off',
        oninput: withValue(value => update(answer, { [name]: value })),
      }),
    );

  const toggle = () => update(answer, { isTicked: !answer.isTicked });
  const checkbox = h('input', { type: 'checkbox', checked: answer.isTicked, onchange: toggle });
  return [
    question.option && h('label.tick', null, checkbox, question.option),
    question.reason && field('reason', `Reason, for the audit${question.reason === 'optional' ? ' (optional)' : ''}`),
    question.typed && field('typed', ['Type ', h('code', null, question.typed), ' to confirm']),
  ];
}

/** @param {...Content} steps */
export const consequences = (...steps) =>
  h(
    'ul',
    null,
    steps.filter(Boolean).map(step => h('li', null, step)),
  );
