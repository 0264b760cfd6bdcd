import { newRelease } from '../../lib/tools/generate/releases.js';
import { addScriptFile, type Rule, scriptFolder, typedName } from '../tree.js';

export function release(options: { name?: string | number }): Rule {
  return (tree) => addScriptFile(tree, newRelease(scriptFolder(tree), typedName(options, 'release cages')));
}
