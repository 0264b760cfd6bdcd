import { Migration } from 'nestjs-bcdb/migrations';

export default class CreateKilns extends Migration {
  change(): void {
    this.createTable('studios', undefined, { id: 'bigint' });
    this.createTable('tokens', (t) => t.addVersionColumn(), { id: 'uuid' });
    this.createTable('potters');
    this.createTable('ovens', (t) => {
      t.addColumn('name', 'string', { nullable: false, limit: 40, defaultValue: "it's new" });
      t.addColumn('notes', 'text');
      t.addColumn('serial', 'bigint');
      t.addColumn('volume', 'float');
      t.addColumn('weight', 'double');
      t.addColumn('price', 'decimal', { precision: 8, scale: 2 });
      t.addColumn('lit', 'boolean', { defaultValue: '1' });
      t.addColumn('bought', 'date');
      t.addColumn('starts', 'time');
      t.addColumn('fired', 'timestamp');
      t.addColumn('token', 'uuid');
      t.addColumn('curve', 'json');
      t.addColumn('stamp', 'binary');
      t.addColumn('cone', { native: 'smallint' });
      t.addColumn('potter_id', 'integer', { references: 'potters', onDelete: 'set null' });
      t.timestamps();
    });
    this.renameTable('ovens', 'kilns');
    this.addColumn('kilns', 'studio', 'bigint');
    this.renameColumn('kilns', 'studio', 'studio_id');
    this.addForeignKey('kilns', 'studio_id', 'studios', { onUpdate: 'cascade' });
    this.addIndex('kilns', ['name', 'cone'], { unique: true });
    this.addUniqueConstraint('kilns', 'serial');
    this.addCheckConstraint('kilns', 'positive_price', 'price > 0');
    this.setNullable('kilns', 'lit', false);
  }
}
