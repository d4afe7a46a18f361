export { c11Engines } from './engines.js';
