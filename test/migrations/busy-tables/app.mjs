import { NestFactory } from '@nestjs/core';
import { BcdbModule } from 'nestjs-bcdb';

const options = JSON.parse(process.argv[2]);
const app = await NestFactory.createApplicationContext(BcdbModule.forRoot(options), { logger: console });
app.enableShutdownHooks();
console.log('started');

// It stands for a server, whose requests write to SQLite through a connection in the same process.
const file = process.env.WRITES_TO && new (await import('better-sqlite3')).default(process.env.WRITES_TO);
setInterval(() => file?.exec('UPDATE mice SET old = coalesce(old, 0) + 1 WHERE id = 1'), 5);
