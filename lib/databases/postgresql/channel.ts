import { connect } from 'node:net';
import type pg from 'pg';
import type { TransactionEdges } from '../database.js';
import type { Row } from '../queryable.js';
import { lostConnection, SqlFailure } from '../sql-failure.js';
import { lastRows, queryRows, translateError } from './replies.js';

/** What the server told the client at start-up, for cancelling. A pooler makes up its own. */
export interface BackendKey {
  processID: number;
  secretKey: number;
}

interface Reply {
  rows: Row[];
  error?: unknown;
  /** How many of the message's statements finished. */
  completed: number;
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
  private pinnedPid?: number;
  private inTransaction = false;
  private readonly awaiting: ((reply: Reply) => void)[] = [];
  private completed = 0;

  constructor(
    private readonly driver: typeof pg,
    private readonly client: pg.Client,
  ) {
    client.connection.on('commandComplete', () => this.completed++);
  }

  /** Call it inside a transaction. */
  pin(pid: number): void {
    this.pinnedPid = pid;
  }

  get isPinned(): boolean {
    return this.pinnedPid !== undefined;
  }

  /** Writes the messages at once, without waiting for earlier replies. `pg` itself would wait, so it only reads. */
  private exchange(messages: readonly string[]): Promise<Reply[]> {
    const { connection } = this.client;
    connection.stream.cork();
    for (const message of messages) connection.query(message);
    connection.stream.uncork();
    const expect = (resolve: (reply: Reply) => void): void => {
      if (this.awaiting.push(resolve) === 1) this.readReply();
    };
    return Promise.all(messages.map(() => new Promise(expect)));
  }

  private readReply(): void {
    this.completed = 0;
    const query = new this.driver.Query<Row>('', (error, result) => {
      this.awaiting.shift()?.({ rows: error ? [] : lastRows(result), error, completed: this.completed });
      // At once, not on a later tick: the next reply may be in the same packet.
      if (this.awaiting.length > 0) this.readReply();
    });
    query.submit = () => undefined;
    this.client.query(query);
  }

  private async send(
    text: string,
    { before, endsIdle }: { before?: string; endsIdle: boolean },
  ): Promise<Reply> {
    if (this.pinnedPid === undefined) return (await this.exchange([text]))[0] as Reply;
    const messages = [...(before ? [before] : []), text, ...(endsIdle ? [holdServer] : [])];
    const replies = await this.exchange(messages);
    const hold = endsIdle ? replies.at(-1) : undefined;
    if (hold && !hold.error && Number(hold.rows[0]?.pid) !== this.pinnedPid) {
      throw lostConnection('the pooler moved it to another server; connect to the database directly');
    }
    return replies[before ? 1 : 0] as Reply;
  }

  async run(statements: readonly string[], { begin, commit = false }: TransactionEdges = {}): Promise<Row[]> {
    const opening = begin ? ['BEGIN'] : [];
    if (begin && this.pinnedPid !== undefined) opening.unshift('COMMIT');
    const batch = [...opening, ...statements, ...(commit ? ['COMMIT'] : [])];

    const bare = !begin && !this.inTransaction;
    const reply = await this.send(batch.join(separator), {
      before: bare ? 'COMMIT' : undefined,
      endsIdle: bare || commit,
    });
    this.inTransaction = !bare && (!commit || Boolean(reply.error));
    if (!reply.error) return reply.rows;
    const failure = translateError(reply.error);
    const index = failedIndex(batch, reply) - opening.length;
    if (failure instanceof SqlFailure && index >= 0 && index < statements.length) failure.index = index;
    throw failure;
  }

  async query(sql: string, params?: readonly unknown[]): Promise<Row[]> {
    if (!params?.length) return this.run([sql]);
    if (this.inTransaction || this.pinnedPid === undefined) return queryRows(this.client, sql, params);
    await this.run([], { begin: true });
    try {
      return await queryRows(this.client, sql, params);
    } finally {
      await this.run([], { commit: true });
    }
  }

  async rollback(): Promise<void> {
    if (!this.inTransaction) return;
    const { error } = await this.send('ROLLBACK', { endsIdle: true });
    this.inTransaction = false;
    if (error) throw translateError(error);
  }

  /** Sends the protocol's CancelRequest, which a pooler passes on and which needs no free connection slot. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.client as pg.Client & BackendKey;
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
