import { type RecoveryStep, stepsOf } from '../step.js';

export const native: RecoveryStep[] = stepsOf('native', {
  'remove a last-close file whose holders were killed': {
    file: 'segment/open-file',
    change: ["lifetime === 'last-close' && !hasOtherHolders(file)", 'false'],
    test: ['packages/native/test/segment.test.js', 'a kill counts as close'],
  },
});
