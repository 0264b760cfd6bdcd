import { Migration } from 'nestjs-bcdb/migrations';

export default class SeedMice extends Migration {
  async up(): Promise<void> {
    const [cage] = await this.query('SELECT id FROM cages WHERE name = ?', ['A1']);
    const present = (await this.query('SELECT name FROM mice')).map(({ name }) => name);
    for (const name of ['Mickey', 'Minnie'].filter((each) => !present.includes(each))) {
      this.insert('mice', { name, strain_name: 'C57BL/6', cage_id: cage?.id });
    }
  }
}
