const scratch = new Int32Array(new SharedArrayBuffer(4));

export const IS_X64 = process.arch === 'x64';

/**
 * Keeps earlier loads before later loads and stores, and earlier stores before later stores, as
 * other cores see them. It does not keep a store before a later load: use `Atomics` for both there.
 *
 * x64 gives this order for nothing. Elsewhere a release followed by an acquire does.
 */
export const fence: () => void = IS_X64
  ? () => {}
  : () => {
      Atomics.store(scratch, 0, 0);
      Atomics.load(scratch, 0);
    };
