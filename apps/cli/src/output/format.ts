// Numbers for people. JSON reports have the exact ones.
const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const RATE_UNITS = ['', 'k', 'M', 'G'];
const AGE_UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
] as const;

function scaled(value: number, step: number, units: string[]): string {
  let unit = 0;
  for (; Math.round(value) >= step && unit < units.length - 1; unit++) value /= step;
  const digits = value < 100 && !Number.isInteger(value) ? 1 : 0;
  return `${value.toFixed(digits)} ${units[unit]}`.trimEnd();
}

export function formatBytes(bytes: number): string {
  return scaled(bytes, 1024, BYTE_UNITS);
}

export function formatRate(perSecond: number): string {
  return scaled(perSecond, 1000, RATE_UNITS);
}

export function formatAge(since: Date): string {
  const seconds = Math.max(0, (Date.now() - since.getTime()) / 1000);
  const [unit, length] = AGE_UNITS.find(([, each]) => seconds >= 2 * each) ?? ['s', 1];
  return `${Math.floor(seconds / length)} ${unit}`;
}

/** "1 record", "2 records". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}
