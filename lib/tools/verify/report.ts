import type { Script } from '../../migrations/scripts/script.js';
import type { Difference } from './differences.js';

export type FindingKind =
  | 'up-fails'
  | 'no-down'
  | 'down-fails'
  | 'down-differs'
  | 'up-again-fails'
  | 'up-again-differs'
  | 'leaves-scratch'
  | 'late-fails'
  | 'late-differs'
  | 'drift';

export interface Finding {
  kind: FindingKind;
  /** Absent where no one script is to blame. */
  script?: string;
  file?: string;
  message: string;
  differences: Difference[];
}

export interface Verdict {
  id: string;
  name: string;
  /** `exempt` scripts were only applied. `unchecked` ones come after one that could not be. */
  result: 'passed' | 'irreversible' | 'faulty' | 'exempt' | 'unchecked';
  /** What an irreversible script says for itself. */
  reason?: string;
}

/** What `bcdb verify --json` prints. */
export interface Report {
  scripts: Verdict[];
  /** The scripts that were also run after later ones. */
  late: string[];
  findings: Finding[];
}

export function findingIn(
  script: Script,
  kind: FindingKind,
  message: string,
  differences: Difference[] = [],
): Finding {
  const file = kind.startsWith('down') ? (script.downFile ?? script.file) : script.file;
  return { kind, script: script.id, file, message, differences };
}
