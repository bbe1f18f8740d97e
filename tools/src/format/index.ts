export { Everything, Point, Quote, QuoteV1 } from './codecs.js';
export { SAMPLE_FOLDER, writeSamples } from './write-samples.js';
