import type { AdoptedHistory, AdoptionSource } from './adopted-history.js';
import { readBering } from './bering.js';
import { readPrismaAndTypeOrm } from './prisma-and-typeorm.js';

export async function readAdoptedHistories(source: AdoptionSource): Promise<AdoptedHistory[]> {
  return [...(await readBering(source)), ...(await readPrismaAndTypeOrm(source))];
}
