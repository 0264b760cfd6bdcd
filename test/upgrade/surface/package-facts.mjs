import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

/** Loads each entry point by the package's name, in a process of its own as an app would. */
function exportFacts(root, { name, exports }) {
  const entries = Object.keys(exports).filter((entry) => exports[entry].import);
  return Object.entries({ import: 'await import', require: 'require' }).flatMap(([build, load]) => {
    const code = `(async () => {
      for (const entry of ${JSON.stringify(entries)})
        for (const key of Object.keys(${load}('${name}' + entry.slice(1))))
          console.log('${build} of ' + entry + ': ' + key);
    })()`;
    return execFileSync(process.execPath, ['-e', code], { cwd: root, encoding: 'utf8' }).trim().split('\n');
  });
}

function* schematicFacts(collection) {
  for (const [name, { schema }] of Object.entries(readJson(collection).schematics)) {
    yield `schematic ${name}: exists`;
    const { properties = {}, required = [] } = schema ? readJson(join(dirname(collection), schema)) : {};
    for (const [option, { type }] of Object.entries(properties))
      for (const each of [type].flat()) yield `schematic ${name} --${option}: ${each}`;
    for (const option of required) yield `!schematic ${name}: needs --${option}`;
  }
}

export function packageFacts(root, manifest) {
  return [
    ...Object.keys(manifest.exports).map((entry) => `entry points: ${entry}`),
    ...exportFacts(root, manifest),
    ...schematicFacts(join(root, manifest.schematics)),
  ];
}
