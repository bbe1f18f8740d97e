import { Transactor } from '../transaction/transactor.js';

/** For a core that only looks on: what would read under the lock reads beside its holder instead. */
export class Bystander extends Transactor {
  override write<R, A, B, C>(look: (a?: A, b?: B, c?: C) => R, a?: A, b?: B, c?: C): R {
    return look(a, b, c);
  }
}
