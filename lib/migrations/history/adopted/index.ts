import type { Predecessor, PredecessorSource } from './adopted-history.js';
import { readBering } from './bering.js';
import { readAdopted } from './prisma-and-typeorm.js';

export async function readPredecessors(source: PredecessorSource): Promise<Predecessor[]> {
  return [...(await readBering(source)), ...(await readAdopted(source))];
}
