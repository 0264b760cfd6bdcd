import { locate, pickSelector, type Selector } from '../../credentials/selector.js';
import { CredentialsError } from '../../support/errors.js';

/** A database that is chosen wrongly still counts as chosen, so that its error is seen. */
export function choosesDatabase(options: Selector): boolean {
  const selector = pickSelector(options);
  try {
    return Boolean(locate(selector));
  } catch (error) {
    if (!(error instanceof CredentialsError) || process.env.DATABASE_URL || selector.url !== undefined)
      throw error;
    return false;
  }
}
