/** What a host needs to show the viewer. The script that runs in the browser starts at main.ts. */
export * from './page.js';
export type * from './protocol.js';
export { followUpRequests, reportRequests } from './requests.js';
