// Compiled by `bcdb adopt` from "src/migrations/seed.ts".
"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
const cage_entity_js_1 = require('../cage.entity.cjs');
class Seed {
    constructor() {
        this.name = 'Rows1700000000002';
    }
    async up({ manager }) {
        const [, second] = await manager.save(cage_entity_js_1.Cage, [{ label: 'north' }, { label: "it's ?" }]);
        await manager.transaction((inner) => inner.createQueryBuilder().insert().into('mice', ['cage']).values({ cage: second.id }).execute());
        const { affected } = await manager
            .createQueryBuilder()
            .update(cage_entity_js_1.Cage)
            .set({ label: 'south' })
            .where('id IN (:...ids)', { ids: [1, 9] })
            .execute();
        await manager.insert(cage_entity_js_1.Cage, { label: `${affected} of ${await manager.count(cage_entity_js_1.Cage)}` });
    }
    async down(runner) {
        await runner.query('DELETE FROM mice');
        await runner.query('DELETE FROM cages');
    }
}
exports.default = Seed;
