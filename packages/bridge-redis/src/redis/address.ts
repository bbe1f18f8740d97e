import { RedisClient } from '@redis/client';
import { ShmError } from '@shmkit/exchange';

type ClientOptions = ReturnType<typeof RedisClient.parseURL>;

interface Place {
  host?: string;
  port?: number;
  path?: string;
}

const DEFAULT_PORT = 6379;

/** Neither the URL nor the parser's error, which quotes it, may be shown. */
function parse(url: unknown): ClientOptions {
  try {
    const options = RedisClient.parseURL(url as string);
    const { host, path } = options.socket as Place;
    // After a bare ? or # in a password, its first part would pass for the port.
    if (path || (host && !/[?#]/.test(url as string))) return options;
  } catch {
    // Refused below.
  }
  throw new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    'url must be redis://[user:password@]host[:port][/database], the same with rediss://, or unix://[user:password@]/path. Percent-encode any of @ / ? # % in a password.',
  );
}

/** A Redis URL, kept where neither logging nor inspection shows its password. */
export class Address {
  /** Such as `Redis at cache:6379`. */
  readonly label: string;
  readonly #options: ClientOptions;

  constructor(url: unknown) {
    this.#options = parse(url);
    const { host, port, path } = this.#options.socket as Place;
    this.label = this.printable(`Redis at ${path ?? `${host}:${port ?? DEFAULT_PORT}`}`);
  }

  clientOptions(): ClientOptions {
    return { ...this.#options };
  }

  /** Text from the server, which may echo a command's arguments. */
  printable(text: string): string {
    const { password } = this.#options;
    const [ownWords] = text.split(', with args beginning with');
    return (password ? ownWords.replaceAll(password, '***') : ownWords).replace(/\p{C}/gu, '?');
  }
}
