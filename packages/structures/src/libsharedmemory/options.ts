import type { OpenOptions } from '@shmkit/native';

/** There is no `lifetime`: a C++ peer cannot be counted among the holders. */
export interface PeerOptions extends Omit<OpenOptions, 'lifetime'> {
  /** How long a call waits for a lock before it throws `ERR_SHM_TIMEOUT`. Default: 5000. */
  lockTimeoutMs?: number;
}

/** The options of a stream's writer and reader. */
export interface StreamOptions extends PeerOptions {
  /** C++'s `bufferSize`: the file's size, the 20-byte header included. Needed to create. */
  size?: number;
}

/** The options of a queue's writer and reader. */
export interface QueueOptions extends PeerOptions {
  /** How many messages it holds. Needed to create. */
  capacity?: number;
  /** The most bytes in one message. Needed to create. */
  maxMessageSize?: number;
}

export type Encoding = 'utf8' | 'binary';

/** What a reader gives for a C++ string. */
export type Text<E extends Encoding> = E extends 'binary' ? Uint8Array : string;

export interface ReaderOptions<E extends Encoding> {
  /** 'utf8' gives strings, and refuses other bytes. 'binary' gives `Uint8Array`s. Default: 'utf8'. */
  encoding?: E;
}
