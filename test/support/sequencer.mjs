import { readFileSync } from 'node:fs';
import Sequencer from '@jest/test-sequencer';

const startsMysql = ({ path }) =>
  /each-database|support\/mysql|[oO]nEachDatabase/.test(readFileSync(path, 'utf8'));

/** With no timings yet, Jest goes by a file's size, and a short file that starts every server would run last, alone. */
export default class extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).sort((left, right) => startsMysql(right) - startsMysql(left));
  }
}
