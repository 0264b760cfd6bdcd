const { fromTypeOrm } = require('nestjs-bcdb/typeorm-migration');

const migration = require('./typeorm-001/src/migrations/1700000000001-tables.cjs').Tables1700000000001;

module.exports = fromTypeOrm(migration);
