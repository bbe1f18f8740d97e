export { bindCodec } from './bind.js';
export type { BoundCodec, Reader } from './codec.js';
export { codecFromLayout } from './from-layout.js';
export { fromJsonValue } from './json/from-json.js';
export { toJsonValue } from './json/to-json.js';
export { describeLayout, layoutVersion } from './layout/stored.js';
export { createView, hasView, type LoanView } from './record/view.js';
export { regionOf, type Region } from './region.js';
export { assertReadable } from './versions/route.js';
