import type * as BullMq from 'bullmq';
import { z } from 'zod';
import { CurveresError, messageOf } from '../../core/errors.js';
import { cellSchema } from '../plan.js';

export const queueOptions = {
  /**
   * The address of the Redis server that holds the queue: redis://host:6379, or rediss:// for TLS.
   * @placeholder address
   */
  queue: z.string(),
  /**
   * The queue's name, which keeps several groups of workers on one server apart.
   * @placeholder name
   */
  queueName: z
    .string()
    .regex(/^[\w.-]+$/, { error: 'made of letters, digits, dots and dashes' })
    .default('curveres'),
};
export type QueueAddress = z.output<z.ZodObject<typeof queueOptions>>;

/** `run` tells one study folder's jobs from another's. */
export const jobSchema = z.strictObject({ run: z.string().regex(/^[0-9a-f]+$/), cell: cellSchema });
export type JobData = z.output<typeof jobSchema>;

/** A server that was there gets this many tries, a second apart, to come back. */
const RECONNECTIONS = 60;
const CONNECT_MS = 15_000;

export function queueFailure(message: string, cause?: unknown): CurveresError {
  return new CurveresError('QUEUE_FAILED', message, { cause });
}

async function loadBullMq(): Promise<typeof BullMq> {
  try {
    return await import('bullmq');
  } catch (error) {
    throw queueFailure(
      'A queue needs the package bullmq, which could not be loaded. Install it with "npm install bullmq@5", ' +
        'or drop --queue to use this machine alone.',
      error,
    );
  }
}

/** The part of the address that may be shown: it leaves the password out. */
function hostOf(address: string): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.host && /^rediss?:$/.test(url.protocol)) return url.host;
  throw new CurveresError('INVALID_OPTION', 'The queue must be an address such as redis://localhost:6379.');
}

export type Connection = Awaited<ReturnType<typeof connect>>;

export async function connect({ queue: url, queueName }: QueueAddress) {
  const host = hostOf(url);
  const bullmq = await loadBullMq();
  let [reached, closed] = [false, false];
  let lastError: unknown = 'no answer';
  const problem = (cause: unknown) =>
    queueFailure(
      `${reached ? 'Lost' : 'Cannot use'} the Redis server at ${host}: ${messageOf(cause).replace(/\.$/, '') || 'no connection'}. ` +
        'Check the address and that the server runs, then repeat the command; finished cells are kept.',
      cause,
    );
  const waiting = new Set<(error: Error) => void>();
  let lost: Error | undefined;
  const giveUp = () => {
    lost ??= problem(lastError);
    for (const reject of waiting) reject(lost);
  };
  /** Commands would wait for ever for a server that is gone. */
  const guarded = <Value>(work: Promise<Value>) =>
    new Promise<Value>((resolve, reject) => {
      waiting.add(reject);
      if (lost) reject(lost);
      void work
        .then(resolve, (error) => reject(error instanceof CurveresError ? error : problem(error)))
        .finally(() => waiting.delete(reject));
    });
  const retryStrategy = (tries: number) => {
    if (reached && !closed && tries <= RECONNECTIONS) return 1000;
    giveUp();
    return null;
  };
  const options = { url, retryStrategy, maxRetriesPerRequest: null };
  /** Closing drops all listeners, and a handshake that fails just after it would then end the process. */
  class Link extends bullmq.RedisConnection {
    override async close(force?: boolean): Promise<void> {
      await super.close(force).finally(() => this.on('error', () => undefined));
    }
  }
  const queue = new bullmq.Queue<JobData, unknown>(queueName, { connection: options }, Link);
  queue.on('error', (error) => (lastError = error));
  const close = async () => {
    closed = true;
    await guarded(queue.close()).catch(() => undefined);
  };
  const timer = setTimeout(giveUp, CONNECT_MS);
  try {
    // The client is ioredis's, of which BullMQ's type shows only a part.
    const client = (await guarded(queue.client)) as BullMq.RedisClient & {
      expire(key: string, seconds: number): Promise<number>;
    };
    reached = true;
    /** Where a study keeps a data set from files, for its workers. */
    const sourceKey = (run: string, digest: string) => queue.toKey(`source-${run}-${digest}`);
    return { bullmq, queue, client, options, host, guarded, sourceKey, close };
  } catch (error) {
    await close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
