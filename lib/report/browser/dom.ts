// Elements built from nodes and text, so that no name is ever read as markup.
import { cssColour } from '../kit/colours.js';

export type Child = Node | string | false | undefined;

export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flatMap((child) => child || []));
  return element;
}

export function swatch(colour: number): HTMLElement {
  const patch = el('i', { className: 'swatch' });
  patch.style.background = cssColour(colour);
  return patch;
}

export function compoundLink(compound: number, text: string): HTMLElement {
  const link = el('a', { href: '#compounds' }, text);
  link.dataset.compound = String(compound);
  return link;
}

export function button(text: string, onclick: () => void, more: Partial<HTMLButtonElement> = {}) {
  return el('button', { type: 'button', onclick, ...more }, text);
}

/** Each option's value is its position. */
export function menu(ariaLabel: string, options: readonly string[], onchange: () => void): HTMLSelectElement {
  return el('select', { ariaLabel, onchange }, ...options.map((text, at) => new Option(text, String(at))));
}

export function searchBox(placeholder: string, oninput: () => void): HTMLInputElement {
  return el('input', { type: 'search', placeholder, ariaLabel: placeholder, oninput });
}

/** Whether a text holds every word that was typed. */
export function matches({ value }: HTMLInputElement, text: string): boolean {
  return value
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.toLowerCase().includes(word));
}

export const controls = (...children: Child[]) => el('div', { className: 'controls' }, ...children);
