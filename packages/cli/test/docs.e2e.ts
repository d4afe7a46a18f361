/** The commands of the documentation that need clang. */
import { needsClang, testTranscripts } from './transcripts.js';

testTranscripts(needsClang);
