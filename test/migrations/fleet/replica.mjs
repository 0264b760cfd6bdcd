import { once } from 'node:events';
import { migrate } from 'nestjs-bcdb/migrations';

const options = JSON.parse(process.argv[2]);
const driver = { sqlite3: 'better-sqlite3', postgresql: 'pg' }[options.url.split(':')[0]] ?? 'mysql2/promise';
const { default: Driver } = await import(driver);

// SQLite has no line to tap, so the kill comes from inside, before the given call of the driver.
let callsLeft = Number(process.env.KILL_AT_SQLITE_CALL);
if (callsLeft) {
  const { exec } = Driver.prototype;
  Driver.prototype.exec = function (sql) {
    if (--callsLeft === 0) process.kill(process.pid, 'SIGKILL');
    return exec.call(this, sql);
  };
}

process.send('ready');
await once(process, 'message');
process.disconnect();
await migrate({ ...options, logger: console });
