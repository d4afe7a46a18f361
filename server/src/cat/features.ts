/** What the editor can tell of a `.cat` file. Programs that use one report its errors as their own. */
import { type CatName, catNameAt, modelFindings } from '@afterimage/cat';
import { parseCat } from '@afterimage/cat/parser';
import { FILE_START, isModelPath, MAIN_FILE, type Sources } from '@afterimage/core';
import { gatherModel, manualUrl } from '@afterimage/driver';
import {
  type Diagnostic,
  DiagnosticSeverity,
  type Hover,
  type Location,
  type Position,
} from 'vscode-languageserver/node.js';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { type Documents, pathOfUri } from '../documents.js';
import type { Markup } from '../markup.js';
import { rangeOf } from '../range.js';
import type { View } from '../view.js';

export const isModelDocument = ({ uri, languageId }: Pick<TextDocument, 'uri' | 'languageId'>): boolean =>
  languageId === 'cat' || isModelPath(uri);

const sourcesOf = (document: TextDocument, { unsaved }: Documents): Sources =>
  gatherModel({ path: pathOfUri(document.uri) ?? '', text: document.getText() }, unsaved);

/** A file that another model includes may use that model's names, so it is not judged alone. */
export function modelDiagnostics(document: TextDocument, documents: Documents, views: View[]): Diagnostic[] {
  const isIncluded = ({ file, index }: View): boolean =>
    file.draft.sources.some(({ path, links }) => isModelPath(path) && links?.some((link) => link.file === index));
  if (views.some(isIncluded)) return [];
  const sources = sourcesOf(document, documents);
  return modelFindings(sources, parseCat).map(({ code, severity, span, message }) => ({
    range: rangeOf(span.file === MAIN_FILE ? span : FILE_START),
    severity: severity === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    source: 'afterimage',
    code,
    codeDescription: { href: manualUrl(code) },
    message,
    relatedInformation:
      span.file === MAIN_FILE
        ? undefined
        : [
            {
              location: { uri: documents.uriOf(sources[span.file].path), range: rangeOf(span) },
              message: 'In this included file.',
            },
          ],
  }));
}

function nameAt(
  document: TextDocument,
  position: Position,
  documents: Documents,
): (CatName & { sources: Sources }) | undefined {
  const sources = sourcesOf(document, documents);
  const name = catNameAt(sources, document.offsetAt(position), parseCat);
  return name && { ...name, sources };
}

export function modelDefinition(document: TextDocument, position: Position, documents: Documents): Location | null {
  const { definition, sources = [] } = nameAt(document, position, documents) ?? {};
  if (definition === undefined) return null;
  const uri = definition.file === MAIN_FILE ? document.uri : documents.uriOf(sources[definition.file].path);
  return { uri, range: rangeOf(definition) };
}

export function modelHover(
  document: TextDocument,
  position: Position,
  documents: Documents,
  markup: Markup,
): Hover | null {
  const { span, code, about, library } = nameAt(document, position, documents) ?? {};
  const parts = [
    code && markup.block([code]),
    about
      ?.split('`')
      .map((part, index) => (index % 2 === 1 ? markup.code(part) : markup.text(part)))
      .join(''),
    library && `From the library's ${markup.code(library)}.`,
  ].filter(Boolean);
  return span && parts.length > 0
    ? { contents: { kind: markup.kind, value: parts.join('\n\n') }, range: rangeOf(span) }
    : null;
}
