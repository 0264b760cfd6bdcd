import { connect } from 'node:net';
import type pg from 'pg';
import type { Row } from '../queryable.js';
import { lostConnection, SqlFailure } from '../sql-failure.js';
import type { Link } from './link.js';
import { lastRows, queryRows, translateError } from './replies.js';

interface Reply {
  rows: Row[];
  error?: unknown;
  /** How many of the message's statements finished. */
  completed: number;
}

interface Message {
  begin?: boolean;
  commit?: boolean;
  /** Statements for after the commit. Their failure is not the transaction's, and goes to `onFailure`. */
  afterwards?: { statements: readonly string[]; onFailure(): void };
  types?: pg.CustomTypesConfig;
}

const separator = ';\n';
const holdServer = 'BEGIN; SELECT pg_backend_pid() AS pid';

/** A syntax error stops a whole batch before it starts, so only its position says which statement it is in. */
function failedIndex(batch: readonly string[], { error, completed }: Reply): number {
  let position = Number((error as pg.DatabaseError).position);
  if (completed > 0 || Number.isNaN(position)) return completed;
  return batch.findIndex((sql) => (position -= Array.from(sql).length + separator.length) <= 0);
}

/**
 * Sends batches to one server process, through a pooler too.
 *
 * A pooler in transaction mode hands the server to another client whenever it is idle. So once `pin` is called,
 * every exchange that would leave it idle is followed, in the same write, by one that opens an empty transaction.
 * The session's lock and settings then stay ours, and the pooler discards the server if we die.
 */
export class Channel {
  isPinned = false;
  inTransaction = false;
  private readonly awaiting: { resolve(reply: Reply): void; types?: pg.CustomTypesConfig }[] = [];
  private completed = 0;
  private readonly countCompleted = (): number => this.completed++;

  constructor(private readonly link: Link) {
    link.client.connection.on('commandComplete', this.countCompleted);
    // Tells the server that an open transaction is a live runner's.
    link.watch.heartbeat = async () => (this.inTransaction || this.isPinned) && this.exchange(['']);
  }

  /** Leaves the connection free for another channel. */
  detach(): void {
    this.link.client.connection.off('commandComplete', this.countCompleted);
    this.link.watch.heartbeat = undefined;
  }

  /** Writes the messages at once, without waiting for earlier replies. `pg` itself would wait, so it only reads. */
  private exchange(messages: readonly string[], types?: pg.CustomTypesConfig): Promise<Reply[]> {
    const { connection } = this.link.client;
    const characters = messages.reduce((sum, { length }) => sum + length, 0);
    return this.link.watch.during(() => {
      connection.stream.cork();
      for (const message of messages) connection.query(message);
      connection.stream.uncork();
      const expect = (resolve: (reply: Reply) => void): void => {
        if (this.awaiting.push({ resolve, types }) === 1) this.readReply();
      };
      return Promise.all(messages.map(() => new Promise(expect)));
    }, characters);
  }

  private readReply(): void {
    this.completed = 0;
    const query = new this.link.driver.Query<Row>(
      { text: '', types: this.awaiting[0]?.types },
      (error, result) => {
        this.awaiting
          .shift()
          ?.resolve({ rows: error ? [] : lastRows(result), error, completed: this.completed });
        // At once, not on a later tick: the next reply may be in the same packet.
        if (this.awaiting.length > 0) this.readReply();
      },
    );
    query.submit = () => undefined;
    this.link.client.query(query);
  }

  private async send(
    text: string,
    { before, endsIdle, types }: { before?: string; endsIdle: boolean; types?: pg.CustomTypesConfig },
  ): Promise<Reply> {
    if (!this.isPinned) return (await this.exchange([text], types))[0] as Reply;
    const messages = [...(before ? [before] : []), text, ...(endsIdle ? [holdServer] : [])];
    const replies = await this.exchange(messages, types);
    const hold = endsIdle ? replies.at(-1) : undefined;
    if (hold && !hold.error && Number(hold.rows[0]?.pid) !== this.link.pid) {
      throw lostConnection('the pooler moved it to another server; connect to the database directly');
    }
    return replies[before ? 1 : 0] as Reply;
  }

  async run(
    statements: readonly string[],
    { begin, commit = false, afterwards, types }: Message = {},
  ): Promise<Row[]> {
    const opening = begin ? ['BEGIN'] : [];
    if (begin && this.isPinned) opening.unshift('COMMIT');
    const batch = [...opening, ...statements, ...(commit ? ['COMMIT'] : [])];

    const bare = !begin && !this.inTransaction;
    const reply = await this.send([...batch, ...(afterwards?.statements ?? [])].join(separator), {
      before: bare ? 'COMMIT' : undefined,
      endsIdle: bare || commit,
      types,
    });
    const failedAfterwards = Boolean(reply.error) && afterwards && reply.completed >= batch.length;
    if (failedAfterwards) afterwards.onFailure();
    const failed = Boolean(reply.error) && !failedAfterwards;
    this.inTransaction = !bare && (!commit || failed);
    if (!failed) return reply.rows;
    const failure = translateError(reply.error);
    const index = failedIndex(batch, reply) - opening.length;
    if (failure instanceof SqlFailure && index >= 0 && index < statements.length) failure.index = index;
    throw failure;
  }

  /** Runs a call of the driver's own, inside a transaction if a pooler would otherwise move us. */
  private async through<Result>(call: () => Promise<Result>): Promise<Result> {
    if (this.inTransaction || !this.isPinned) return this.link.watch.during(call);
    await this.run([], { begin: true });
    try {
      return await this.link.watch.during(call);
    } finally {
      await this.run([], { commit: true });
    }
  }

  query(text: string, params?: readonly unknown[], types?: pg.CustomTypesConfig): Promise<Row[]> {
    if (!params?.length) return this.run([text], { types });
    return this.through(() => queryRows(this.link.client, { text, values: [...params], types }));
  }

  /** The types that the server takes a statement's parameters for. It runs nothing. */
  parameterTypes(text: string): Promise<number[]> {
    const { driver, client } = this.link;
    let types: number[] = [];
    const hear = ({ dataTypeIDs }: { dataTypeIDs: number[] }): void => void (types = dataTypeIDs);
    const describe = (resolve: (types: number[]) => void, reject: (error: Error) => void): void => {
      const query = new driver.Query('', (error) => {
        client.connection.off('parameterDescription', hear);
        if (error) reject(translateError(error));
        else resolve(types);
      });
      query.submit = (connection) => {
        connection.on('parameterDescription', hear);
        connection.parse({ name: '', text, types: [] }, false);
        connection.describe({ type: 'S' }, false);
        connection.sync();
      };
      client.query(query);
    };
    return this.through(() => new Promise(describe));
  }

  async rollback(): Promise<void> {
    if (!this.inTransaction) return;
    const { error } = await this.send('ROLLBACK', { endsIdle: true });
    this.inTransaction = false;
    if (error) throw translateError(error);
  }

  /** Sends the protocol's CancelRequest, which a pooler passes on and which needs no free connection slot. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.link.client;
    const request = Buffer.alloc(16);
    [request.length, 80877102, processID, secretKey].forEach((value, index) =>
      request.writeInt32BE(value, index * 4),
    );
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(5000, () => socket.destroy()).write(request);
    return new Promise((resolve) =>
      socket
        .on('error', () => undefined)
        .on('close', () => resolve())
        .resume(),
    );
  }
}
