const { fromTypeOrm } = require('nestjs-bcdb/typeorm-migration');

const migration = require('./typeorm-001/src/migrations/m3_size.cjs').Size1700000000003;

module.exports = fromTypeOrm(migration);
