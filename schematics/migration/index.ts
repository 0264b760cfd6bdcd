import { placeScript, scriptFromFields } from '../../lib/tools/generate/new-script.js';
import { addScriptFile, type Rule, scriptFolder, typedName } from '../tree.js';

/** The Nest CLI passes the argument after the name as `path`. */
export function migration(options: { name?: string | number; path?: string }): Rule {
  return (tree) => {
    const place = placeScript(scriptFolder(tree), typedName(options, 'migration create-mice name:string'));
    return addScriptFile(tree, scriptFromFields(place, [options.path ?? '']));
  };
}
