// Compiled by `bcdb adopt` from "src/migrations/3_size.ts".
"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Size1700000000003 = void 0;
const typeorm_1 = require("typeorm");
class Size1700000000003 {
    async up(runner) {
        const cages = await runner.getTable('cages');
        await runner.addColumn(cages, new typeorm_1.TableColumn({ name: 'size', type: 'integer', default: cages.columns.length }));
        await runner.createIndex('cages', new typeorm_1.TableIndex({ name: 'by_size', columnNames: ['size'] }));
        await runner.createView(new typeorm_1.View({ name: 'counts', expression: 'SELECT 1 AS one' }), true);
    }
    async down(runner) {
        await runner.dropView('counts');
        await runner.dropIndex('cages', 'by_size');
        await runner.dropColumn('cages', 'size');
    }
}
exports.Size1700000000003 = Size1700000000003;
