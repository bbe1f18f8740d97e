import type { OpenOptions } from '@shmkit/native';
import type { Pool } from '@shmkit/pool';
import {
  type Audit,
  coreOf,
  type ObjectKind,
  openObject,
  type SharedObject,
} from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { bindValueCodec, StoredValues } from '../values/stored-values.js';
import { OutcomeField, OutcomeState } from './layout.js';
import type { SynchronizerOptions } from './open.js';

/** Options of `Future.open` and `Lazy.open`. */
export interface ValueOptions<T = unknown, Input = T> extends SynchronizerOptions {
  /** The codec of the value. Default: `msgpack()`. */
  value?: Codec<T, Input>;
}

interface OutcomeRequest<T, Input> {
  readonly kind: ObjectKind;
  readonly name: string;
  readonly create: OpenOptions['create'];
  readonly codec: Codec<T, Input> | undefined;
  readonly bodyBytes: number;
}

function fieldOf({ memory, body }: SharedObject, field: number): number {
  return memory.u32[(body + field) / 4];
}

/** At most one value or error text, at the start of an object's body. */
export class Outcome<T, Input> {
  readonly values: StoredValues<T, Input>;

  private constructor(
    readonly object: SharedObject,
    codec: BoundCodec<T, Input>,
  ) {
    this.values = new StoredValues(object, codec, () =>
      this.readState() === OutcomeState.value ? [fieldOf(object, OutcomeField.layoutId)] : [],
    );
  }

  static open<T, Input>(pool: Pool, request: OutcomeRequest<T, Input>): Outcome<T, Input> {
    const { kind, name, create, bodyBytes } = request;
    const codec = bindValueCodec(request.codec);
    let outcome!: Outcome<T, Input>;
    openObject(coreOf(pool), {
      kind,
      name,
      create,
      bodyBytes: () => bodyBytes,
      attach: (object) => void (outcome = new Outcome(object, codec)),
    });
    return outcome;
  }

  static verify(object: SharedObject, audit: Audit): void {
    const state = fieldOf(object, OutcomeField.state);
    const block = object.memory.ref(object.body + OutcomeField.block);
    if (state > OutcomeState.error || (state === OutcomeState.empty) !== (block === 0)) {
      return audit.report(`its state is ${state} and its bytes lie at ${block}`);
    }
    if (block !== 0) audit.reach(block, fieldOf(object, OutcomeField.byteLength));
    const layoutId = fieldOf(object, OutcomeField.layoutId);
    if (state === OutcomeState.value && (layoutId < 1 || layoutId > object.layouts.all().length)) {
      audit.report(`its value has the unknown layout ${layoutId}`);
    }
  }

  get state(): number {
    return this.object.read(this.readState);
  }

  /** The generation while it is empty; undefined otherwise. */
  get emptyGeneration(): number | undefined {
    return this.object.read(this.readEmptyGeneration);
  }

  /** Boxed, because the value itself may be undefined. */
  readValue(): { value: T } | undefined {
    return this.values.fetch(this.captureValue) ? { value: this.values.take() } : undefined;
  }

  readErrorText(): string {
    const { memory } = this.object;
    return this.object.read(() =>
      memory.text(this.block(), fieldOf(this.object, OutcomeField.byteLength)),
    );
  }

  /** Inside `write`, while it is empty. */
  fill(state: number, bytes: Uint8Array): void {
    const { object } = this;
    const block = object.allocate(Math.max(1, bytes.length));
    object.memory.bytes.set(bytes, block);
    object.setRef(object.body + OutcomeField.block, block);
    object.setI32(object.body + OutcomeField.byteLength, bytes.length);
    object.setI32(object.body + OutcomeField.layoutId, this.values.layoutId);
    object.setI32(object.body + OutcomeField.state, state);
  }

  /** Inside `write`. Says whether there was anything. */
  clear(): boolean {
    const { object } = this;
    const block = this.block();
    object.setF64(object.body + OutcomeField.generation, this.readGeneration() + 1);
    if (block === 0) return false;
    object.free(block);
    object.setRef(object.body + OutcomeField.block, 0);
    object.setI32(object.body + OutcomeField.state, OutcomeState.empty);
    return true;
  }

  private block(): number {
    return this.object.memory.ref(this.object.body + OutcomeField.block);
  }

  private readGeneration(): number {
    return this.object.memory.f64[(this.object.body + OutcomeField.generation) / 8];
  }

  private readonly readState = (): number => fieldOf(this.object, OutcomeField.state);

  private readonly readEmptyGeneration = (): number | undefined =>
    this.readState() === OutcomeState.empty ? this.readGeneration() : undefined;

  private readonly captureValue = (): boolean =>
    this.readState() === OutcomeState.value &&
    this.values.capture(
      fieldOf(this.object, OutcomeField.layoutId),
      this.block(),
      fieldOf(this.object, OutcomeField.byteLength),
    );
}
