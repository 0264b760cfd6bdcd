const { fromTypeOrm } = require('nestjs-bcdb/typeorm-migration');

const migration = require('./typeorm-001/src/migrations/seed.cjs').default;

module.exports = fromTypeOrm(migration, { entities: [
  require('./typeorm-001/src/cage.entity.cjs').Cage,
] });
