/**
 * Reaches the user's TypeBox for the two things that need its code: string formats, and checking
 * msgpack values. Its ES and CommonJS builds keep separate registries, so both are looked at.
 */
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isArrayWithin, type ArrayBounds } from '../helpers/bounds.js';
import { unsupported } from '../model/build.js';
import { TEXT_KIND, TYPEBOX_KIND, TYPED_ARRAY_KIND } from './schema.js';

export interface TypeBoxLibrary {
  readonly FormatRegistry: { Get(format: string): ((value: string) => boolean) | undefined };
  readonly TypeRegistry: {
    Has(kind: string): boolean;
    Set(kind: string, check: (schema: never, value: unknown) => boolean): void;
  };
  readonly Value: {
    Check(schema: never, value: unknown): boolean;
    Errors(schema: never, value: unknown): { First(): TypeBoxIssue | undefined };
    Default(schema: never, value: unknown): unknown;
  };
}

interface TypeBoxIssue {
  readonly path: string;
  readonly message: string;
  readonly value: unknown;
}

const PACKAGE = '@sinclair/typebox';
let provided: TypeBoxLibrary | undefined;

/** A bundle has no packages to load at run time; `@shmkit/serialize/typebox` hands its own over. */
export function provideTypeBox(library: TypeBoxLibrary): void {
  provided = withHelperKinds(library);
}

/** Teaches a TypeBox to check the schemas of `text()` and `typedArray()`. */
function withHelperKinds(library: TypeBoxLibrary): TypeBoxLibrary {
  library.TypeRegistry.Set(TEXT_KIND, (schema: { maxBytes: number }, value) => {
    const isString = library.Value.Check({ ...schema, [TYPEBOX_KIND]: 'String' } as never, value);
    return isString && Buffer.byteLength(value as string) <= schema.maxBytes;
  });
  library.TypeRegistry.Set(TYPED_ARRAY_KIND, (schema: ArrayBounds & { type: string }, value) =>
    isArrayWithin(value, { ...schema, array: schema.type }),
  );
  return library;
}

function load(build: 'require' | 'import'): TypeBoxLibrary | undefined {
  try {
    const require = createRequire(import.meta.url);
    const locate = (name: string): string =>
      build === 'require' ? name : fileURLToPath(import.meta.resolve(name));
    const { FormatRegistry, TypeRegistry } = require(locate(PACKAGE));
    return withHelperKinds({
      FormatRegistry,
      TypeRegistry,
      get Value() {
        return require(locate(`${PACKAGE}/value`)).Value;
      },
    });
  } catch {
    return undefined;
  }
}

function wasRequired(): boolean {
  try {
    const require = createRequire(import.meta.url);
    return require.resolve(PACKAGE) in require.cache;
  } catch {
    return false;
  }
}

/** The first TypeBox that `suits`. If none does, the fault says that `lacking`. */
export function findTypeBox(
  suits: (library: TypeBoxLibrary) => boolean,
  lacking: string,
): TypeBoxLibrary {
  if (provided !== undefined && suits(provided)) return provided;
  let found = provided !== undefined;
  for (const build of wasRequired() ? (['require', 'import'] as const) : (['import'] as const)) {
    const library = load(build);
    if (library !== undefined && suits(library)) return library;
    found ||= library !== undefined;
  }
  throw unsupported(
    found
      ? lacking
      : `this schema needs ${PACKAGE} at run time, and it cannot be loaded: in a bundle, add ` +
          "import '@shmkit/serialize/typebox'",
  );
}
