import { Migration } from 'nestjs-bcdb/migrations';

export default class CopyWeights extends Migration {
  transaction = false;

  async up() {
    for (const table of ['weights', 'copies']) {
      this.createTable(table, (t) => {
        t.addColumn('label', 'string');
        t.addColumn('grams', 'integer');
        t.addColumn('serial', 'bigint');
        t.addColumn('chip', 'binary');
        t.addColumn('seen', 'timestamptz');
      });
    }
    const seen = new Date('2001-08-20T09:00:00.654Z');
    this.insert('weights', [
      { label: 'Åsa 🐭', grams: 20, serial: 9007199254740993n, chip: Buffer.from([0, 255]), seen },
      { label: null, grams: 30 },
    ]);
    if (this.databaseMatches('mysql')) this.execute("SET @tag = 'north'");
    if (this.databaseMatches('postgresql')) this.execute("SET app.tag = 'north'");
    const rows = await this.query('SELECT * FROM weights WHERE grams > ? ORDER BY id', [0]);
    await this.query('UPDATE weights SET grams = grams + ?', [100]);
    this.execute('INSERT INTO gate VALUES (1)');
    this.insert('copies', rows);
    const tag = this.databaseMatches('mysql')
      ? '@tag'
      : this.databaseMatches('postgresql')
        ? "current_setting('app.tag')"
        : "'north'";
    this.execute(`UPDATE copies SET label = ${tag} WHERE label IS NULL`);
  }
}
