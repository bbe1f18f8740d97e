export const WIDTH = 1920;
export const HEIGHT = 1080;
export const ROW_BYTES = WIDTH * 4;
export const FRAME_BYTES = ROW_BYTES * HEIGHT;
export const FRAME_COUNT = 120;

/** The shade of a row in a frame: a gradient that scrolls. */
export function shadeOf(frame: number, row: number): number {
  return (frame + row) % 256;
}
