/** What makes Langium's parsers of `.pmem` and `.cat` quick to start. */
export { ExtentBuilder } from './extents.js';
export { lazyLookahead } from './lookahead.js';
