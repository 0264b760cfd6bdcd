import { Migration } from 'nestjs-bcdb/migrations';

export default class ReshapeGlazes extends Migration {
  transaction = false;

  up(): void {
    this.createTable('scraps');
    this.createTable('glazes', (t) => {
      t.includePrimaryKey = false;
      t.addColumn('code', 'integer', { primaryKey: true });
      t.addColumn('name', 'string', { limit: 10 });
      t.addColumn('spare', 'integer');
      t.addColumn('scrap_id', 'integer', { references: 'scraps' });
    });
    this.addIndex('glazes', 'name', { concurrently: this.databaseMatches('postgresql') });
    this.addUniqueConstraint('glazes', 'spare', { name: 'one_spare' });
    this.addCheckConstraint('glazes', 'has_code', 'code > 0');
    this.dropCheckConstraint('glazes', 'has_code');
    this.dropUniqueConstraint('glazes', { name: 'one_spare' });
    this.dropIndex('glazes', 'name');
    this.dropForeignKey('glazes', 'scrap_id');
    this.changeColumn('glazes', 'name', 'string', { limit: 80 });
    this.setDefaultValue('glazes', 'name', 'clear');
    this.dropColumn('glazes', 'spare');
    this.dropTable('scraps');
    if (this.databaseMatches('postgresql')) {
      this.addCheckConstraint('glazes', 'named', "name <> ''", { validate: false });
      this.validateConstraint('glazes', 'named');
      this.execute('DO $$ BEGIN\n  PERFORM 1; -- a body\nEND $$');
    }
    this.execute("INSERT INTO runs VALUES ('3-1')");
  }

  down(): void {
    this.dropTable('glazes', { primaryKey: false });
  }
}
