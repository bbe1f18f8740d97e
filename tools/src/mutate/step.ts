/** One thing that the code does so that a death harms nobody, and the test that depends on it. */
export interface RecoveryStep {
  readonly name: string;
  /** The built file, from the root of the repository. */
  readonly file: string;
  /** Text that occurs there exactly once. Any white space in it stands for any other. */
  readonly code: string;
  /** What takes its place. */
  readonly instead: string;
  /** The test file that must then fail. */
  readonly test: string;
  /** A pattern for the names of the tests in it that are run. */
  readonly cases: string;
}

/** `source` with the step taken out. Throws when the step no longer matches it. */
export function withoutStep(source: string, { name, file, code, instead }: RecoveryStep): string {
  const pattern = code.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/\s+/g, '\\s+');
  const parts = source.split(new RegExp(pattern));
  if (parts.length === 2) return parts.join(instead);
  throw new Error(`The step "${name}" occurs ${parts.length - 1} times in ${file}: ${code}`);
}

interface Listed {
  /** Within the package's `dist`, without `.js`. */
  file: string;
  change: [code: string, instead: string];
  test: [file: string, cases: string];
}

export function stepsOf(packageName: string, list: Record<string, Listed>): RecoveryStep[] {
  return Object.entries(list).map(([name, { file, change, test }]) => ({
    name: `${packageName}: ${name}`,
    file: `packages/${packageName}/dist/${file}.js`,
    code: change[0],
    instead: change[1],
    test: test[0],
    cases: test[1],
  }));
}
