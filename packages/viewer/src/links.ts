import { MAIN_FILE, type Span } from '@afterimage/core';
import { baseName, printable } from '@afterimage/render';
import { button } from './dom.js';
import type { ViewerSession } from './session.js';
import { sourcesOf } from './source.js';

/** `line 4`, or `list.h:4` outside the main file. */
export function placeName({ document }: ViewerSession, { file, line }: Pick<Span, 'file' | 'line'>): string {
  return file === MAIN_FILE ? `line ${line}` : `${printable(baseName(sourcesOf(document!)[file].path))}:${line}`;
}

export const placeLink = (session: ViewerSession, span: Span): HTMLElement =>
  button(placeName(session, span), () => session.navigation.reveal(span, true), { class: 'link' });
