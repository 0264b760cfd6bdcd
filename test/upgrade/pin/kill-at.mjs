// Preloaded into the release's CLI. Kills it just before or after it sends the statement in KILL_AT.
import Sqlite from 'better-sqlite3';
import { Socket } from 'node:net';

const { when, statement } = JSON.parse(process.env.KILL_AT);
const die = () => process.kill(process.pid, 'SIGKILL');

// The history row that announces a statement quotes it too. A send before that row is only a trial in a transaction.
let isAnnounced = false;
function isTheStatement(text) {
  const quotesIt = [statement, Buffer.from(statement).toString('hex')].some((form) => text.includes(form));
  const isAnnouncement = quotesIt && text.includes('bcdb_migrations');
  isAnnounced ||= isAnnouncement;
  return quotesIt && isAnnounced && !isAnnouncement;
}

const { exec } = Sqlite.prototype;
Sqlite.prototype.exec = function (sql) {
  if (!isTheStatement(sql)) return exec.call(this, sql);
  if (when === 'after') exec.call(this, sql);
  return die();
};

const { write } = Socket.prototype;
Socket.prototype.write = function (data, ...rest) {
  if (isTheStatement(String(data))) {
    if (when === 'before') die();
    this.prependListener('data', die);
  }
  return write.call(this, data, ...rest);
};
