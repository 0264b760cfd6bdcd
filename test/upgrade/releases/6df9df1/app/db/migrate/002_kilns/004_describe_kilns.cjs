const { Migration } = require('nestjs-bcdb/migrations');

module.exports = class DescribeKilns extends Migration {
  async up() {
    this.external('004_first_notes.sql');
    for (const { id, name } of await this.query('SELECT id, name FROM kilns WHERE id > ?', [0])) {
      await this.query('UPDATE kilns SET notes = ? WHERE id = ?', [`kiln ${name}`, id]);
    }
    this.insert('runs', { script: '2-4' }, { primaryKey: false });
  }

  down() {}
};
