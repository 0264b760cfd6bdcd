import { Migration } from 'nestjs-bcdb/migrations';
import { randomUUID } from 'node:crypto';
import { noteRun } from '../helpers/note-run.mjs';

export default class SeedKilns extends Migration {
  up() {
    this.insert('kilns', [
      {
        name: 'Åsa\\🔥',
        serial: 9007199254740993n,
        weight: 1.5,
        lit: false,
        fired: new Date('2001-08-20T09:00:00.654Z'),
        curve: { peak: 1260, holds: [10, 20] },
        stamp: Buffer.from([0, 255]),
        notes: null,
        token: randomUUID(),
      },
      { name: 'second', fired: () => 'CURRENT_TIMESTAMP', token: randomUUID() },
    ]);
    noteRun(this, '2-2');
  }

  down() {
    this.execute('DELETE FROM kilns');
  }
}
