// node query.mjs URL SQL: prints the rows and the time that the bare driver took, as JSON.
const [url, sql] = process.argv.slice(2);

async function connect() {
  if (url.startsWith('sqlite')) {
    const file = new (await import('better-sqlite3')).default(url.replace(/^\w+:/, ''), { timeout: 60_000 });
    return () => (sql.startsWith('SELECT') ? file.prepare(sql).all() : void file.exec(sql));
  }
  if (url.startsWith('mysql')) {
    const connection = await (
      await import('mysql2/promise')
    ).createConnection({ uri: url, multipleStatements: true });
    return async () => (await connection.query(sql))[0];
  }
  const client = new (await import('pg')).default.Client(url);
  await client.connect();
  return async () => (await client.query(sql)).rows;
}

const run = await connect();
const started = performance.now();
const rows = await run();
process.stdout.write(JSON.stringify({ rows, ms: performance.now() - started }), () => process.exit());
