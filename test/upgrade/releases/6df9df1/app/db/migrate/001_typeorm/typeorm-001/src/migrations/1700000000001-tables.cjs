// Compiled by `bcdb adopt` from "src/migrations/1700000000001-tables.ts".
"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Tables1700000000001 = void 0;
const typeorm_1 = require("typeorm");
const id = {
    name: 'id',
    type: 'integer',
    isPrimary: true,
    isGenerated: true,
    generationStrategy: 'increment',
};
class Tables1700000000001 {
    async up(runner) {
        await runner.createTable(new typeorm_1.Table({ name: 'cages', columns: [id, { name: 'label', type: 'varchar', length: '20' }] }));
        await runner.createTable(new typeorm_1.Table({ name: 'mice', columns: [id, { name: 'cage', type: 'integer' }] }), true);
        await runner.createForeignKey('mice', new typeorm_1.TableForeignKey({
            columnNames: ['cage'],
            referencedTableName: 'cages',
            referencedColumnNames: ['id'],
            onDelete: 'CASCADE',
        }));
    }
    async down(runner) {
        await runner.dropTable('mice');
        await runner.dropTable('cages');
    }
}
exports.Tables1700000000001 = Tables1700000000001;
