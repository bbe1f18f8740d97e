import { Writable } from 'node:stream';
import { checkFlag, checkOptions, invalidArgument } from '@shmkit/native/internal';
import type { WaitOptions } from '@shmkit/pool';
import { Publisher } from '../broadcast/publisher.js';
import { Channel } from '../channel/channel.js';
import { Producer } from '../queue/producer.js';
import { passOn } from './flow.js';
import { Stream } from './stream.js';

type Target =
  | Producer<unknown, never>
  | Publisher<unknown, never>
  | Channel<unknown, never>
  | Stream<unknown, never>;

/** Options of `toWritable`. */
export interface ToWritableOptions {
  /**
   * Whether finishing ends a channel or a stream for everyone, and an error fails a stream. Default
   * true. Turn it off when others send too.
   */
  end?: boolean;
}

function senderOf(target: Target): (value: never, options: WaitOptions) => Promise<unknown> {
  if (target instanceof Stream) return (value, options) => target.emit(value, options);
  if (target instanceof Publisher) return (value, options) => target.publish(value, options);
  if (target instanceof Producer || target instanceof Channel) {
    return (value, options) => target.send(value, options);
  }
  const expected = 'a Producer, a Publisher, a Channel or a Stream';
  throw invalidArgument('The target of toWritable', expected, target);
}

/** An object-mode `Writable` that sends each chunk as one value. It leaves the handle open. */
export function toWritable(target: Target, options: ToWritableOptions = {}): Writable {
  const send = senderOf(target);
  checkOptions('The options of toWritable', options, ['end']);
  const ends = options.end === undefined || checkFlag('end', options.end);
  const controller = new AbortController();
  const waitOptions = { signal: controller.signal };
  if (target instanceof Stream) target.joinEmitters();
  return new Writable({
    objectMode: true,
    write(value, _encoding, callback) {
      send(value as never, waitOptions).then(() => callback(), callback);
    },
    final(callback) {
      if (ends && 'end' in target) target.end();
      callback();
    },
    destroy(error, callback) {
      controller.abort();
      if (ends && error && target instanceof Stream && !target.closed) {
        passOn(error, (stored) => target.fail(stored));
      }
      callback(error);
    },
  });
}
