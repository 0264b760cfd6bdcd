// Preloaded into a command-line program, which then describes itself instead of running.
import { Command } from 'commander';
import { factsOfCommand } from './command-facts.mjs';

Command.prototype.parseAsync = async function () {
  console.log([...factsOfCommand(this, `command ${process.argv[2]}`)].join('\n'));
};
