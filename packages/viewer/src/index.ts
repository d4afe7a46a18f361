/** What a host needs to show the viewer. The script that runs in the browser starts at main.ts. */
export { followSpan } from './follow.js';
export * from './page.js';
export type * from './protocol.js';
export { followUpRequests, reportRequests, ROW_LIMIT } from './requests.js';
